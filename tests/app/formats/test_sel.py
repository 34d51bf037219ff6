import cmath
import csv
import io
import json
import math
import re

import numpy as np
import pytest
from click.testing import CliRunner

from support import sel
from support.formats import config, data, labels_of, pair, values_of, warned, zipped
from support.paths import FIXTURES
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import format_stamp
from surgelab.cli import group
from surgelab.formats import read, write
from surgelab.formats.sel.settings import device_header, parse_settings
from surgelab.storage.analyses import load_analysis, save_analysis

MILE_KM = 1.609344


def read_as(path, text):
    path.write_text(text, encoding="utf-8")
    return read(path)


def with_header(folder, text=sel.WAVE_RELAY):
    (folder / "r.HDR").write_text(text)
    return pair(folder)


@pytest.mark.parametrize(("name", "samples", "rate_hz"), [("sel.cev", 64, 960), ("sel_text.eve", 44, 240)])
def test_a_report_counts_its_rate_by_the_cycle(name, samples, rate_hz):
    record = read(FIXTURES / "inputs" / name)
    assert (record.samples, record.rate_hz) == (samples, rate_hz)


def test_a_compressed_report_gives_instantaneous_values_its_trigger_and_its_status(tmp_path):
    record = read_as(tmp_path / "any.txt", sel.compressed())
    assert values_of(record) == pytest.approx(sel.PRINTED * math.sqrt(2))
    assert labels_of(record)[2:4] == [("IC", "A"), ("VA", "kV")]
    assert (record.rate_hz, record.frequency_hz, record.station) == (16 * 49.95, 50, "WEST YARD")
    assert format_stamp(record.clock.trigger_ns) == "2026-03-05T10:11:12.045000000"
    assert record.clock.trigger_ns - record.clock.start_ns == round(1e9 / 49.95)
    assert {s.name: int(s.values.sum()) for s in record.status_channels} == {"TRIP": 28, "50G": 28, "52A": 20}
    assert not record.warnings


def test_a_report_brings_its_settings_and_its_own_answer(tmp_path):
    header = read_as(tmp_path / "r.cev", sel.compressed()).header
    assert header.z1_ohm == pytest.approx(cmath.rect(20, math.radians(80)))
    assert (header.length_km, header.length_unit_assumed, header.rotation) == (45, True, "ACB")
    assert [(zone.number, zone.reach_ohm) for zone in header.zones] == [(1, 16), (2, 24)]
    assert (header.fault_type, header.locations[0].distance_km) == ("CG", 12.3)


def test_secondary_values_take_the_settings_ratios(tmp_path):
    channels = read_as(tmp_path / "r.cev", sel.compressed(primary="NO")).channels
    assert [(c.secondary, c.ratio) for c in channels[2:4]] == [(True, 200), (True, 1000)]


def test_a_row_that_fails_its_checksum_is_a_gap(tmp_path):
    record = read_as(tmp_path / "r.cev", sel.compressed().replace("\n153.1,", "\n753.1,", 1))
    assert np.isnan(values_of(record)).all(axis=1).nonzero()[0].tolist() == [1]
    assert warned(record, "row 2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (sel.compressed().replace(", ,", '," ",').replace(",>,", ',">",'), "checksum"),
        (sel.compressed().partition('"SETTINGS')[0] * 2, "one event"),
    ],
    ids=["quoted", "two events"],
)
def test_an_altered_report_is_refused_for_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_as(tmp_path / "r.cev", text)


@pytest.mark.parametrize("heading", ["VB    VC", "VB\xa0   VC\0", "VB    VC\x1b[0m"])
def test_a_printed_report_parts_numbers_that_run_together(tmp_path, heading):
    record = read_as(tmp_path / "r.eve", sel.printed().replace("VB    VC", heading))
    assert values_of(record) == pytest.approx(sel.PRINTED[::4] * math.sqrt(2))
    assert (record.rate_hz, record.header.fault_type) == (200, "CG")
    assert format_stamp(record.clock.start_ns) == "2026-03-05T10:11:12.025000000"
    assert warned(record, "filtered")


def test_a_printed_report_with_a_row_lost_is_refused(tmp_path):
    lines = sel.printed().split("\n")
    del lines[lines.index("[2]") + 2]
    with pytest.raises(InputError, match="cycle 2"):
        read_as(tmp_path / "r.eve", "\n".join(lines))


def test_a_hdr_gives_primary_ohms_kilometres_and_the_reported_location_first(tmp_path):
    header = read(with_header(tmp_path)).header
    assert (header.station, header.travel_time_us, header.series_capacitor_ohm) == ("NORTH", 271.5, 0)
    assert (header.length_km, header.length_unit_assumed) == (50 * MILE_KM, False)
    assert (abs(header.z1_ohm), abs(header.z0_ohm)) == pytest.approx((25, 75))
    places = [(one.method, one.distance_km / MILE_KM) for one in header.locations]
    assert places == [("one-ended-impedance", pytest.approx(13)), ("two-ended-wave", pytest.approx(12.5))]
    packed = zipped(tmp_path / "r.zip", {"r.cfg": config(), "r.dat": data(), "r.hdr": sel.WAVE_RELAY})
    assert read(packed).header == header


@pytest.mark.parametrize(("length", "km"), [(45, 45), (25, 25 * MILE_KM), (100, None)])
def test_a_length_without_a_unit_is_judged_by_the_reactance(length, km):
    assert device_header(parse_settings(sel.SETTINGS.replace("45.00", str(length)))).length_km == km


def test_free_text_is_no_header(tmp_path):
    assert not read(with_header(tmp_path, "Storm. LL = 12, says the crew.")).header


@pytest.mark.parametrize("suffix", [".cfg", ".cff", ".csv", ".h5"])
def test_converting_keeps_the_header_and_a_later_record_does_not_inherit_it(tmp_path, suffix):
    record = read_as(tmp_path / "a.cev", sel.compressed())
    write(record, target := tmp_path / f"out{suffix}")
    assert read(target).header == record.header
    write(read(pair(tmp_path)), target)
    assert not read(target).header


def test_a_saved_analysis_keeps_the_header(tmp_path):
    record = read(with_header(tmp_path))
    save_analysis(Analysis(None, (TerminalSetup("A", record),)), tmp_path / "a.h5")
    assert load_analysis(tmp_path / "a.h5").terminals[0].record.header == record.header


def test_info_shows_the_header(tmp_path):
    path = str(with_header(tmp_path))
    shown = CliRunner().invoke(group, ["info", path]).output
    for fact in ("Length: 80.47 km", "Z1: 25.00 Ω primary at 85.0°", "Fault type: BG", "20.12 km (travelling waves"):
        assert fact in shown
    assert json.loads(CliRunner().invoke(group, ["info", "--json", path]).output)["header"]["travel_time_us"] == 271.5


@pytest.mark.parametrize(
    ("delimiter", "quoting"), [(";", csv.QUOTE_MINIMAL), ("\t", csv.QUOTE_ALL), (",", csv.QUOTE_ALL)]
)
def test_a_report_that_was_saved_again_reads_the_same(tmp_path, delimiter, quoting):
    rows = list(csv.reader(io.StringIO(sel.compressed())))
    if delimiter == ";":
        rows = [[re.sub(r"^(-?\d+)\.", r"\1,", cell) for cell in row] + [""] * (9 - len(row)) for row in rows]
    csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    record, original = read_as(tmp_path / "r.cev", text.getvalue()), read_as(tmp_path / "o.cev", sel.compressed())
    assert values_of(record) == pytest.approx(values_of(original))
    assert (record.rate_hz, record.clock, record.header) == (original.rate_hz, original.clock, original.header)
    assert [int(s.values.sum()) for s in record.status_channels] == [28, 28, 20]
    assert warned(record, "checksums cannot be checked")


@pytest.mark.parametrize("label", ["VA（kV）", "VA ［kV］", "VA【kV】"])
def test_full_width_brackets_keep_the_unit_and_the_scale(tmp_path, label):
    record = read_as(tmp_path / "r.cev", sel.compressed().replace("VA(kV)", label))
    assert labels_of(record)[3] == ("VA", "kV")
    assert values_of(record) == pytest.approx(sel.PRINTED * math.sqrt(2))


def test_status_words_that_were_emptied_or_mangled_are_told_of(tmp_path):
    unsummed = re.sub(r'"([0-9A-F]{4})"\n', r"\1\n", sel.compressed())
    emptied = read_as(tmp_path / "r.cev", re.sub('"(A0|01)"', "", unsummed))
    assert not emptied.status_channels and warned(emptied, "left out: TRIP, 50G, 52A")
    assert warned(read_as(tmp_path / "r.cev", unsummed.replace('"01"', "1")), "status values are missing")
