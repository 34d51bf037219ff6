import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from support.reports import changed, solved, towers_along, with_towers
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.location import Candidate
from surgelab.report.exports import write_export

KML = {"": "http://www.opengis.net/kml/2.2"}


@pytest.fixture(scope="module")
def mapped():
    return changed(with_towers(solved(), towers_along(113.42, 301)), title="=1+1 <b>&\x01")


def expected_position(distance_km):
    towers = distance_km / 113.42 * 300
    return pytest.approx([-3 - towers / 500, 50 + towers / 1000], abs=2e-6)


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_the_result_lists_each_rival_and_runs_no_formula(mapped, tmp_path):
    location = replace(mapped.location, status="ambiguous", candidates=(Candidate("A-B", 70.0, 0.1, 0.3, "@SUM(1)"),))
    write_export(replace(mapped, location=location), tmp_path / "result.csv")
    best, rival = rows_of(tmp_path / "result.csv")
    assert best["event"].startswith("'=1+1")
    assert (best["status"], float(best["distance_km"])) == ("ambiguous", pytest.approx(location.distance_km, abs=1e-4))
    assert (rival["status"], rival["reason"]) == ("candidate", "'@SUM(1)")
    assert [float(rival["longitude"]), float(rival["latitude"])] == expected_position(70.0)


def test_the_wavefronts_give_the_distance_again(tmp_path):
    write_export(solved(), tmp_path / "event wavefronts.csv")
    a, b = (row for row in rows_of(tmp_path / "event wavefronts.csv") if row["role"] == "first")
    lead_s = float(b["stamp"][17:]) - float(a["stamp"][17:])
    assert (float(b["plot_us"]) - float(a["plot_us"])) * 1e-6 == pytest.approx(lead_s, abs=2e-9)
    speed_km_s = solved().analysis.line.sections[0].v1_km_s
    assert (113.42 - speed_km_s * lead_s) / 2 == pytest.approx(solved().location.distance_km, abs=0.05)


def test_geojson_puts_longitude_first(mapped, tmp_path):
    write_export(mapped, tmp_path / "place.geojson")
    fault, search, *towers = json.loads((tmp_path / "place.geojson").read_text())["features"]
    assert fault["geometry"] == {"type": "Point", "coordinates": expected_position(mapped.location.distance_km)}
    assert search["geometry"]["type"] == "LineString"
    assert [tower["properties"]["name"] for tower in towers] == ["T96", "T97"]


def test_kml_is_well_formed_and_calls_no_guess_a_fault(mapped, tmp_path):
    rival = Candidate("A-B", 70.0, 0.1, 0.3)
    location = replace(mapped.location, status="ambiguous", candidates=(rival,), warnings=("<i>late</i>",))
    write_export(replace(mapped, location=location), tmp_path / "place.KML")
    marks = ElementTree.parse(tmp_path / "place.KML").findall(".//Placemark", KML)
    points = {mark.findtext("name", "", KML): mark.findtext("Point/coordinates", "", KML) for mark in marks}
    assert not any(name.startswith("Fault") for name in points)
    assert list(map(float, points["Candidate 2: 70.00 km from A"].split(","))) == expected_position(70.0)
    assert "&lt;i&gt;late" in marks[0].findtext("description", "", KML)


@pytest.mark.parametrize(("name", "cause"), [("place.kml", "needs a tower list"), ("place.shp", "must end in")])
def test_a_refused_export_leaves_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        write_export(solved(), tmp_path / name)
    assert not any(tmp_path.iterdir())
