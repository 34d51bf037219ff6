import json
import math
import warnings
from dataclasses import replace

import comtrade
import numpy as np
import pytest
from click.testing import CliRunner

from support.formats import ROWS, TIMES_S, WAVES, config, data, labels_of, pair, table, values_of
from support.paths import FIXTURES
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Channel, Clock, Record, StatusChannel
from surgelab.cli import group
from surgelab.formats import read, write

SUFFIXES = (".cfg", ".cff", ".csv", ".h5")
START_NS = 1_778_398_607_763_474_215
GAPPED = np.where(np.arange(ROWS) == 5, np.nan, WAVES[:, 2])
RECORD = Record(
    (
        Channel("Ток A", "kA", WAVES[:, 0], "A", "Bay 1", 0.25, 400.0, True),
        Channel("=V(b)", "", WAVES[:, 1] * 1e-7, ratio=1.0),
        Channel("VC", "kV", GAPPED, ratio=1.0),
    ),
    1562494.27560291,
    Clock(START_NS, START_NS + 1234, -330, 1e-7),
    tuple(StatusChannel(f"S{k}", np.arange(ROWS) > k) for k in range(17)),
    frequency_hz=50.0,
    station="São João",
    device="Relay 7",
)


def again(tmp_path, record, suffix):
    write(record, tmp_path / f"out{suffix}")
    return read(tmp_path / f"out{suffix}")


def assert_same(record, original):
    for key in ("rate_hz", "clock", "frequency_hz", "station", "device"):
        assert getattr(record, key) == getattr(original, key)
    for channel, source in zip(record.channels, original.channels, strict=True):
        assert vars(channel) | {"values": 0} == vars(source) | {"values": 0}
        assert channel.values == pytest.approx(source.values, abs=1e-9 * np.nanmax(source.values), nan_ok=True)
    assert [(s.name, s.values.tolist()) for s in record.status_channels] == [
        (s.name, s.values.tolist()) for s in original.status_channels
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_is_lost(tmp_path, suffix):
    assert_same(again(tmp_path, RECORD, suffix), RECORD)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_the_first_release_converted_still_opens(suffix):
    assert_same(read(FIXTURES / f"record-1{suffix}"), RECORD)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "clock",
    [
        Clock(START_NS - 215, resolution_ns=1000),
        Clock(20_000_000, simulated=True),
        Clock(-5000, error_s=math.inf, simulated=True),
    ],
)
def test_a_clock_is_written_no_better_than_it_was(tmp_path, suffix, clock):
    assert replace(again(tmp_path, replace(RECORD, clock=clock), suffix).clock, trigger_ns=None) == clock


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_stamp_in_milliseconds_does_not_become_a_precise_one(tmp_path, suffix):
    clock = again(tmp_path, replace(RECORD, clock=Clock(START_NS - 474215, resolution_ns=10**6)), suffix).clock
    assert max(clock.error_s or 0, clock.resolution_ns / 1e9) == 1e-3


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_unusable_clock_stays_unusable(tmp_path, suffix):
    clock = again(tmp_path, replace(RECORD, clock=Clock()), suffix).clock
    assert clock.start_ns is None or clock.error_s == math.inf


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_uneven_times_are_kept_to_the_nanosecond(tmp_path, suffix):
    times_s = np.cumsum([0] + [640e-9] * 19 + [2001e-9] * 20)
    record = again(tmp_path, replace(RECORD, uneven_times_s=times_s), suffix)
    assert record.times_s() == pytest.approx(times_s, abs=1e-12)


@pytest.mark.validation
@pytest.mark.parametrize("suffix", [".cfg", ".cff"])
@pytest.mark.parametrize(
    "change", [{}, {"clock": Clock()}, {"clock": Clock(START_NS)}, {"uneven_times_s": TIMES_S**2 * 1e6 + TIMES_S}]
)
def test_the_comtrade_package_reads_what_is_written(tmp_path, suffix, change):
    record = replace(RECORD, **change)
    write(record, tmp_path / f"out{suffix}")
    with warnings.catch_warnings(action="ignore"):
        peer = comtrade.load(str(tmp_path / f"out{suffix}"), use_double_precision=True)
    assert (peer.rev_year, peer.analog_channel_ids) == ("2013", ["Ток A", "=V(b)", "VC"])
    assert pytest.approx(values_of(record), abs=1e-7, nan_ok=True) == np.array(peer.analog).T
    assert np.array(peer.time) == pytest.approx(record.times_s(), abs=1e-9)
    assert np.array_equal(peer.status, [status.values for status in record.status_channels])


def test_a_strangers_dat_is_not_overwritten(tmp_path):
    (tmp_path / "case.dat").write_text("BEGIN NEW DATA CASE")
    with pytest.raises(InputError, match="would be overwritten"):
        write(RECORD, tmp_path / "case.cfg")


def run(*arguments):
    return CliRunner().invoke(group, [str(argument) for argument in arguments])


def test_info_goes_on_after_a_bad_file(tmp_path):
    result = run("info", "--json", tmp_path / "none.cfg", pair(tmp_path))
    bad, good = map(json.loads, result.stdout.splitlines())
    assert (result.exit_code, bad["status"], "none.cfg: no such file" in bad["error"]) == (1, "error", True)
    assert (good["samples"], good["start"], good["status_channels"]) == (
        ROWS,
        "2026-05-10T07:36:47.763474215",
        ["Trip", "Open"],
    )
    assert good["channels"][0].items() >= {"name": "VA", "unit": "kV", "min": WAVES[:, 0].min(), "max": 125}.items()


def test_info_for_people(tmp_path):
    result = run("info", pair(tmp_path, config(station="\x1b[2JNorth"), data()[:500]))
    assert all(words in result.stdout for words in ("1,000,000 Hz", "Voltages  VA, VB, VC", "Warning:", "locked"))
    assert (result.exit_code, "\x1b" in result.stdout) == (0, False)


def test_convert_takes_what_a_table_lacks(tmp_path):
    (source := tmp_path / "t.csv").write_text(table("a,b,c", None))
    assert "--rate" in run("convert", source, tmp_path / "out.cfg").stderr
    assert run("convert", f"{source}:c,a", tmp_path / "out.cfg", "--rate", "2e6", "--unit", "a=kA").exit_code == 0
    record = read(tmp_path / "out.cfg")
    assert (labels_of(record), record.rate_hz) == ([("c", ""), ("a", "kA")], 2e6)
    source.write_text(table("x,a,b,c", TIMES_S * 1e6))
    assert run("convert", source, tmp_path / "out.h5", "--time-column", "x", "--time-unit", "us").exit_code == 0
    assert read(tmp_path / "out.h5").rate_hz == 1e6


@pytest.mark.parametrize(
    ("target", "words"),
    [("r.DAT", "part of the input"), ("r.xlsx", "end the name"), ("no/r.csv", "cannot be written")],
)
def test_convert_refuses(tmp_path, target, words):
    result = run("convert", pair(tmp_path), tmp_path / target)
    assert (result.exit_code, words in result.stderr, (tmp_path / "r.dat").read_bytes()) == (1, True, data())
