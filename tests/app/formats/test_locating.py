"""What the readers give, carried through to a location."""

from dataclasses import replace

import numpy as np
import pytest

import surgelab
from surgelab.algorithms.model.record import Clock
from surgelab.formats import write
from surgelab.storage.examples import example

EVENT = example("two-ended")
LINE = EVENT.folder / "line.toml"
RECORDS = {setup.name: setup.record for setup in EVENT.load().terminals}


@pytest.fixture(scope="module")
def clean():
    return surgelab.locate(RECORDS, line=LINE)


@pytest.mark.parametrize("suffix", [".cfg", ".cff", ".csv", ".h5"])
def test_every_written_format_locates_to_the_same_place(tmp_path, clean, suffix):
    paths = {name: tmp_path / f"{name}{suffix}" for name in RECORDS}
    for name, path in paths.items():
        write(RECORDS[name], path)
    location = surgelab.locate(paths, line=LINE)
    assert (location.status, location.fault_type) == ("located", clean.fault_type)
    assert location.distance_km == pytest.approx(clean.distance_km, abs=1e-4)


def damaged(folder, record, name, kind, rows):
    """The record with some rows gone from its CSV or its .dat, or marked as missing."""
    if kind == "missing values":
        gap = np.isin(np.arange(record.samples), np.arange(record.samples)[rows])
        channels = tuple(replace(c, values=np.where(gap, np.nan, c.values)) for c in record.channels)
        write(replace(record, channels=channels), path := folder / f"{name}.cfg")
    elif kind == "lost lines":
        write(record, path := folder / f"{name}.csv")
        lines = path.read_bytes().splitlines(keepends=True)
        head, body = lines[: -record.samples], lines[-record.samples :]
        del body[rows]
        path.write_bytes(b"".join(head + body))
    else:
        write(record, path := folder / f"{name}.cfg")
        table = np.fromfile(path.with_suffix(".dat"), np.uint8).reshape(record.samples, -1)
        np.delete(table, rows, axis=0).tofile(path.with_suffix(".dat"))
    return path


KINDS = ["missing values", "lost lines", "lost binary rows"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_gap_before_the_fault_leaves_its_place(tmp_path, clean, kind):
    location = surgelab.locate(
        RECORDS | {"A": damaged(tmp_path, RECORDS["A"], "A", kind, slice(1200, 1300))}, line=LINE
    )
    assert (location.status, location.distance_km) == ("located", pytest.approx(clean.distance_km, abs=0.02))
    assert any("missing" in warning for warning in location.warnings)


@pytest.mark.parametrize("kind", KINDS)
def test_a_gap_over_the_front_gives_no_wrong_place(tmp_path, clean, kind):
    first = round(min(front.time_s for front in clean.wavefronts if front.terminal == "A") * RECORDS["A"].rate_hz)
    path = damaged(tmp_path, RECORDS["A"], "A", kind, slice(first - 25, first + 15))
    location = surgelab.locate(RECORDS | {"A": path}, line=LINE)
    assert location.status != "located" or abs(location.distance_km - EVENT.distance_km) <= location.uncertainty_km


@pytest.mark.parametrize("kind", KINDS)
def test_gaps_in_a_healthy_line_are_no_event(tmp_path, kind):
    times_s, noise = np.arange(6000) / 1e6, np.random.default_rng(1).normal
    paths = {}
    for k, (name, record) in enumerate(RECORDS.items()):
        waves = [100 * np.cos(2 * np.pi * (60 * times_s - p / 3)) + noise(0, 0.01, len(times_s)) for p in range(3)]
        channels = tuple(replace(c, values=values) for c, values in zip(record.channels, waves, strict=False))
        healthy = replace(record, channels=channels, rate_hz=1e6, clock=Clock(10**18, error_s=0.0))
        paths[name] = damaged(tmp_path, healthy, name, kind, slice(2000 + 50 * k, 4000 + 50 * k))
    assert surgelab.locate(paths, line=LINE).status == "no_event"


def test_two_oscilloscopes_are_not_taken_for_synchronised(tmp_path):
    """Each triggered on its own front, which would put every fault in the middle of the line."""
    paths = {}
    for name, record in RECORDS.items():
        front = min(f.time_s for f in surgelab.locate(RECORDS, line=LINE).wavefronts if f.terminal == name)
        columns = np.column_stack([record.times_s() - front, *(channel.values for channel in record.channels)])
        header = ",".join(["TIME", *(channel.name for channel in record.channels)])
        np.savetxt(paths.setdefault(name, tmp_path / f"{name}.csv"), columns, delimiter=",", header=header, comments="")
    location = surgelab.locate(paths, line=LINE)
    assert location.status != "located" or location.distance_km == pytest.approx(EVENT.distance_km, abs=0.5)
    assert any("cannot be trusted" in warning for warning in location.warnings)
