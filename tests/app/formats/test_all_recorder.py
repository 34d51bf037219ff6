import numpy as np
import pytest

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import format_stamp
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.formats import read, record_files

FIRST_LINE = b"62 2 2023 5 3 16 28 33 292870.72 625.00000 0 0 7 4.32 4.32 4.32 \n"


def stored(samples):
    return np.arange(3 * samples).reshape(-1, 3) % 4096 - 2048


def twelve_bits():
    return np.stack(np.divmod(stored(16_384) + 2048, 16)[::-1], axis=-1).astype("u1").tobytes()


@pytest.mark.parametrize(
    ("frames", "samples", "start"),
    [(stored(75_000).astype("<i2").tobytes(), 75_000, "33.292870720"), (twelve_bits(), 16_384, "33.268294720")],
    ids=["16 bits", "12 bits"],
)
def test_each_layout_has_its_values_and_its_stamped_sample(tmp_path, frames, samples, start):
    (tmp_path / "a.all").write_bytes(FIRST_LINE + frames)
    assert record_files(tmp_path) == [tmp_path / "a.all"]
    record = read((tmp_path / "a.all").rename(tmp_path / "renamed.bin"))
    assert np.array_equal(np.column_stack([c.values for c in record.channels]), stored(samples))
    assert format_stamp(record.clock.start_ns) == f"2023-05-03T16:28:{start}"
    assert (record.rate_hz, record.station, find_sets(record).currents) == (625e3, "62", (0, 1, 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(FIRST_LINE + twelve_bits()[:-6], "cut short"), (FIRST_LINE + b"\xff" * 98_304, "12 bits"), (b"\1\2", "16 n")],
    ids=["cut", "other samples", "no first line"],
)
def test_an_unknown_layout_is_refused(tmp_path, content, cause):
    (tmp_path / "a.all").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.all")


def test_an_impossible_date_costs_only_the_clock(tmp_path):
    (tmp_path / "a.all").write_bytes(FIRST_LINE.replace(b" 5 3 ", b" 15 3 ") + twelve_bits())
    record = read(tmp_path / "a.all")
    assert (record.samples, record.clock.start_ns) == (16_384, None)
    assert "unusable" in record.warnings[0]


def test_the_zeros_of_an_unfinished_copy_are_missing_values(tmp_path):
    (tmp_path / "a.all").write_bytes(FIRST_LINE + twelve_bits()[:-6000] + bytes(6000))
    assert "missing: 1,000 in I1" in read(tmp_path / "a.all").warnings[0]
