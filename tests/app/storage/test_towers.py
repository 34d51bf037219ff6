import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.reports import towers_along
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place, Section, Tower
from surgelab.algorithms.model.towers import span_of, tower_warning
from surgelab.storage.towers import read_towers


def line_with(towers, length_km=100.0):
    return Line((Section("A", "B", length_km, towers=tuple(towers)),))


def test_a_route_shorter_than_the_conductor_is_scaled():
    span = span_of(line_with(towers_along(98.0, 197)), Place("A-B", 50.2), 0.6)
    assert span.text == "towers T98 – T99 (search T97 – T100)"
    assert span.past_km == pytest.approx(50.2 * 0.98 - 49.0)
    assert span.position == pytest.approx((50.098392, -3.196784))


def test_an_uncertainty_within_one_span_names_only_that_span():
    assert span_of(line_with(towers_along(100.0, 201)), Place("A-B", 10.25), 0.1).text == "towers T20 – T21"


def test_a_partial_list_is_not_stretched_and_names_nothing_beyond_its_end():
    line = line_with(towers_along(40.0, 81))
    assert span_of(line, Place("A-B", 20.1), 0.0).name == "T40 – T41"
    assert span_of(line, Place("A-B", 60.0), 0.0) is None
    assert "partial" in tower_warning(line.sections[0])


def test_a_list_in_the_wrong_unit_names_no_span():
    line = line_with(towers_along(100_000.0, 201))
    assert span_of(line, Place("A-B", 50.0), 0.1) is None
    assert "units" in tower_warning(line.sections[0])


def test_a_span_across_the_date_line_takes_the_short_way():
    line = line_with([Tower("1", 0, -16.8, 179.999), Tower("2", 0.4, -16.8, -179.997)], 0.4)
    assert span_of(line, Place("A-B", 0.2), 0.0).position == pytest.approx((-16.8, -179.999))


@given(st.floats(0, 100), st.floats(0, 20), st.floats(96, 104), st.integers(2, 300))
def test_the_towers_named_are_the_fewest_that_enclose_the_uncertainty(distance_km, uncertainty_km, route_km, count):
    span = span_of(line_with(towers_along(route_km, count)), Place("A-B", distance_km), uncertainty_km)
    low, at, high = (min(max(distance_km + k * uncertainty_km, 0), 100) * route_km / 100 for k in (-1, 0, 1))
    kms = [tower.distance_km for tower in span.covered]
    assert span.before.distance_km - 1e-9 <= at <= span.after.distance_km + 1e-9
    assert kms[0] - 1e-9 <= low <= kms[1] + 1e-9
    assert kms[-2] - 1e-9 <= high <= kms[-1] + 1e-9


@pytest.mark.parametrize(
    "text",
    [
        "1A,0,50.1,-3\n2,0.5,50.2,-3.5\n",
        "name;distance_km;latitude;longitude\n1A;0;50,1;-3\n2;0,5;50,2;-3,5\n",
        "Lon,Lat,Chainage (m),Tower no\n-3,50.1,0,1A\n\n-3.5,50.2,500,2\n",
        "Torre\tDistância\tLatitude\tLongitude\n2\t0.5\t50.2\t-3.5\n1A\t0\t50.1\t-3\n",
        "Tower,Span length (m),Distance from tower 1A (km),lat,lng\n1A,500,0,50.1,-3\n2,0,0.5,50.2,-3.5\n",
    ],
)
def test_lists_are_read_as_spreadsheets_save_them(tmp_path, text):
    (tmp_path / "towers.csv").write_text(text, encoding="utf-8-sig")
    assert read_towers(tmp_path / "towers.csv") == (Tower("1A", 0, 50.1, -3), Tower("2", 0.5, 50.2, -3.5))


def test_miles_are_converted_and_coordinates_are_optional(tmp_path):
    (tmp_path / "towers.csv").write_text("structure,miles\n1,0\n2,1\n")
    assert read_towers(tmp_path / "towers.csv")[1] == Tower("2", 1.609344)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "two towers"),
        ("name,km\n1,0\n2,far\n", "line 3: the distance"),
        ("1,0\n2,-1\n", "line 2: the distance"),
        ("1,0,512345,4100000\n2,1,512400,4100300\n", "line 1: the latitude"),
        ("1,0,50\n2,1,50\n", "longitude"),
        ("1,0.4\n2,0.3\n3,0.5\n", "neither rise nor fall"),
        (",0\n2,1\n", "no name"),
    ],
)
def test_a_bad_list_names_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "towers.csv").write_text(text)
    with pytest.raises(InputError, match=f"towers.csv.*{cause}"):
        read_towers(tmp_path / "towers.csv")
