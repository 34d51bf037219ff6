import pickle

import numpy as np
import pytest

import surgelab
from support.formats import ROWS, STORED, WAVES, config, data, pair, values_of, warned
from support.long_records import treat_as_long
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.samples import StoredSamples
from surgelab.algorithms.signals.phases import phases_of
from surgelab.storage.jobs import read_terminals


@pytest.fixture(autouse=True)
def _long(monkeypatch):
    treat_as_long(monkeypatch, ROWS)
    monkeypatch.setattr("surgelab.formats.loading.LARGE_BYTES", 500)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY", "BINARY32", "FLOAT32"])
def test_samples_stay_as_stored_until_a_program_asks_for_their_array(tmp_path, kind):
    path = pair(tmp_path, config(kind, offset=2), data(kind))
    record = pickle.loads(pickle.dumps(surgelab.read(path)))
    path.with_suffix(".dat").write_bytes(b"")
    channel = record.channels[1]
    assert (type(channel.samples), record.samples) == (StoredSamples, ROWS)
    assert (type(channel.values), channel.values.dtype) == (np.ndarray, np.float64)
    assert np.array_equal(channel.values, WAVES[:, 1] + 2)
    channel.values[3] = 7
    assert phases_of(TerminalSetup("A", record), "voltage").values[1][3] == 7


@pytest.mark.parametrize(("kind", "marker"), [("BINARY", -32768), ("ASCII", 99999), ("FLOAT32", np.nan)])
def test_a_missing_value_is_still_marked_and_told_of(tmp_path, kind, marker):
    stored = STORED.astype(type(marker))
    stored[5, 2] = marker
    record = surgelab.read(pair(tmp_path, config(kind), data(kind, stored)))
    assert warned(record, "1 in VC")
    assert np.isnan(values_of(record)).sum() == 1


def test_clipping_at_full_scale_is_found_in_the_stored_numbers(tmp_path):
    stored = np.clip(60 * STORED, -32767, 32767)
    record = surgelab.read(pair(tmp_path, config("BINARY"), data("BINARY", stored)))
    clipped = phases_of(TerminalSetup("A", record), "voltage").clipped
    assert np.array_equal(clipped[0], np.abs(stored[:, 0]) == 32767)


def test_files_read_side_by_side_keep_their_terminals_and_their_errors(tmp_path):
    paths = {n: [str(pair(tmp_path, config(station=n), names=(f"{n}.cfg", f"{n}.dat")))] for n in "AB"}
    assert [(setup.name, setup.record.station) for setup in read_terminals(paths)] == [("A", "A"), ("B", "B")]
    (tmp_path / "B.dat").write_bytes(b"\0\1" * 900)
    with pytest.raises(surgelab.InputError, match=r"B\.dat"):
        read_terminals(paths)
