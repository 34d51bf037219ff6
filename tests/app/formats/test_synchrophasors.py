import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from support.locators import loaded, solved
from support.window import wait_idle
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.cli import group
from surgelab.formats.synchrophasors import as_waveforms, meters, read_table
from surgelab.storage.examples import example
from surgelab.storage.jobs import read_terminals
from surgelab.window.records import open_records

NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")
HEADING = [f"{name}_{part}" for name in NAMES for part in ("mag", "ang")]
METERS = ("800", "814", "852")


def frames(meter, count=30, rate_hz=30, slip_hz=0.0):
    """Magnitudes and degrees, in volts and amperes, of the example: load, then the fault."""
    values = np.array([channel.values for channel in loaded("feeder").terminal(meter).record.channels])
    turn = np.exp(-2j * np.pi * np.arange(32) / 32) * np.sqrt(2) / 32
    load, fault = (values[:, at : at + 32] @ turn * np.repeat([1e3, 1], 3) for at in (0, 320))
    phasors = [(load if k < count / 2 else fault) * np.exp(2j * np.pi * slip_hz * k / rate_hz) for k in range(count)]
    return [[x for value in frame for x in (abs(value), np.degrees(np.angle(value)))] for frame in phasors]


def write(path, rows, delimiter=","):
    path.write_text("\n".join(delimiter.join(map(str, row)) for row in rows), encoding="utf-8")
    return path


def place(sources, line=None):
    setups = read_terminals({name: [str(path)] for name, path in sources.items()})
    location = solved(line or loaded("feeder").line, {setup.name: setup for setup in setups}, "auto").location
    assert (location.status, location.fault_type) == ("located", "CG")
    return loaded("feeder").line.distance_km("800", location.place)


def test_a_table_for_each_meter_from_the_command_line(tmp_path):
    for meter in METERS:
        rows = [
            [f"2026-03-01T10:00:00.{k * 1e6 // 30:06.0f}Z", *row] for k, row in enumerate(frames(meter, slip_hz=0.04))
        ]
        write(tmp_path / f"{meter}.csv", [["Timestamp", *HEADING], *rows])
    sources = [f"{meter}={tmp_path / meter}.csv" for meter in METERS]
    done = CliRunner().invoke(
        group, ["locate", "--line", str(example("feeder").folder / "line.toml"), *sources, "--json"]
    )
    answer = json.loads(done.stdout)
    assert (answer["method"], answer["section"]) == ("zero-sequence", "806-808")
    assert answer["distance_km"] == pytest.approx(9.8237, abs=0.02)


def test_one_table_with_a_meter_column_and_a_row_for_load_and_for_fault(tmp_path):
    rows = [[meter, *(str(x).replace(".", ",") for x in row)] for meter in METERS for row in frames(meter, 2)]
    path = write(tmp_path / "t.csv", [["Meter", *HEADING], *rows], ";")
    assert list(meters(read_table(path))) == list(METERS)
    assert place(dict.fromkeys(METERS, path)) == pytest.approx(11.137, abs=0.02)


def test_a_table_of_several_meters_opens_in_the_window(qtbot, window, tmp_path):
    path = write(tmp_path / "t.csv", [["pmu", *HEADING], *([m, *row] for m in METERS for row in frames(m, 2))])
    opened = []
    open_records(window, [path], opened.extend)
    wait_idle(qtbot, window)
    assert [name for name, _ in opened] == list(METERS)
    assert solved(loaded("feeder").line, dict(opened), "auto").location.distance_km == pytest.approx(9.8237, abs=0.02)


def test_one_wide_table_with_units_and_a_lost_frame(tmp_path):
    heading = [
        f"{m} {n} {p}" for m in METERS for n in NAMES for p in (f"magnitude ({n[0].replace('I', 'A')})", "angle (deg)")
    ]
    rows = [[1000 * k / 30, *a, *b, *c] for k, (a, b, c) in enumerate(zip(*map(frames, METERS), strict=True))]
    rows[4][3] = ""
    path = write(tmp_path / "t.csv", [["time (ms)", *heading], *rows])
    assert any("1 of 30 frames" in warning for warning in read_table(path).warnings)
    assert place(dict.fromkeys(METERS, path)) == pytest.approx(11.137, abs=0.02)


def test_a_guessed_frequency_does_not_scale_the_line(tmp_path):
    path = write(tmp_path / "t.csv", [["pmu", *HEADING], *([m, *row] for m in METERS for row in frames(m, 2))])
    line = replace(loaded("feeder").line, frequency_hz=50)
    sections = tuple(replace(s, c_nf_km=tuple(map(tuple, 1.2 * np.array(s.c_nf_km)))) for s in line.sections)
    assert place(dict.fromkeys(METERS, path), replace(line, sections=sections)) == pytest.approx(11.137, abs=0.02)


def test_a_records_magnitude_and_angle_channels_become_waveforms():
    columns = np.array(frames("800")).T
    columns[1::2] = np.radians(columns[1::2])
    channels = tuple(
        Channel(name, "rad" if "ang" in name else name[0].replace("I", "A"), values)
        for name, values in zip(HEADING, columns, strict=True)
    )
    rebuilt = as_waveforms(Record(channels, 30.0, Clock(0), frequency_hz=60.0))
    original = loaded("feeder").terminal("800").record
    assert rebuilt.channels[3].values[:64] == pytest.approx(original.channels[3].values[:64], abs=1e-3)
    assert as_waveforms(original) is original


def test_a_table_of_waveforms_is_left_to_the_other_readers(tmp_path):
    assert read_table(write(tmp_path / "t.csv", [["t", *NAMES], range(7)])) is None


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no rows"),
        ([[0, "x", *[1] * 11]], "line 2: “x” is not a number"),
        ([["noon:ish", *[1] * 12]], "line 2: “noon:ish” is not a time"),
        ([[0, *[1] * 12], [0, *[1] * 12]], "line 3: its time is that of an earlier row"),
        ([[0, *[1] * 12], [1e9, *[1] * 12]], "cut them"),
        ([[0, *[1] * 11, ""], [1, *[1] * 11, ""]], "no values for IC"),
    ],
)
def test_a_bad_table_is_refused_by_name(tmp_path, rows, cause):
    with pytest.raises(InputError, match=f"bad.csv.*{cause}"):
        read_table(write(tmp_path / "bad.csv", [["time", *HEADING], *rows]))
