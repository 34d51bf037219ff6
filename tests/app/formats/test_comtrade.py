import hashlib
import math
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.formats import ROWS, STORED, WAVES, combined, config, data, pair, values_of, warned, zipped
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import format_stamp
from surgelab.formats import read
from surgelab.formats.comtrade.aligned import aligned_columns

TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")


@pytest.mark.parametrize("data_type", TYPES)
def test_every_data_type(tmp_path, data_type):
    record = read(pair(tmp_path, config(data_type.lower(), offset=2, skew=0.25), data(data_type)))
    assert np.array_equal(values_of(record), WAVES + 2)
    assert [(c.phase, c.skew_us, c.ratio, c.secondary) for c in record.channels][1] == ("B", 0.25, 400, True)
    assert [(s.name, s.values.sum()) for s in record.status_channels] == [("Trip", 20), ("Open", 40)]
    assert format_stamp(record.clock.start_ns) == "2026-05-10T07:36:47.763474215"
    assert (record.rate_hz, record.frequency_hz, record.station, record.warnings) == (1e6, 60, "North", ())
    assert record.files[1].sha256 == hashlib.sha256(data(data_type)).hexdigest()


@pytest.mark.parametrize(
    ("year", "stamp", "expected", "resolution_ns"),
    [
        ("", "05/10/26,07:36:47.763474", "2026-05-10T07:36:47.763474000", 1000),
        ("", "05/10/96,7:36:7.75011", "1996-05-10T07:36:07.750110000", 10_000),
        ("1997", "10/05/2026,07:36:47", "2026-05-10T07:36:47.000000000", 10**9),
        ("2001", " 10/05/2026 , 07:36:47.763474215 ", "2026-05-10T07:36:47.763474215", 1),
        ("1999", "05/13/2026,07:36:47.000001", "2026-05-13T07:36:47.000001000", 1000),
        ("2013", "31/12/2016,23:59:60.500000", "2017-01-01T00:00:00.500000000", 1000),
    ],
)
def test_stamps(tmp_path, year, stamp, expected, resolution_ns):
    record = read(pair(tmp_path, config(year=year, start=stamp)))
    assert (format_stamp(record.clock.start_ns), record.clock.resolution_ns) == (expected, resolution_ns)
    assert warned(record, "swapped") == stamp.startswith("05/13")


@pytest.mark.parametrize(
    "stamp",
    ["32/00/0,10:27:36.2", "09/44/2025,15:44:15.167", "", ",", "01/01/0101,00:00:00.0", "10/05/2026,07:36:47763474"],
)
def test_an_impossible_date_opens_the_waveforms(tmp_path, stamp):
    record = read(pair(tmp_path, config(start=stamp)))
    assert np.array_equal(values_of(record), WAVES)
    assert record.clock.start_ns is None
    assert warned(record, "clock is unusable")


@pytest.mark.parametrize(
    ("tail", "offset_min", "error_s"),
    [("1\n-5h30,x\nB,3", -330, 10), ("1\n+10h30,0\n4,0", 630, 1e-6), ("1\nx,x\nf,3", None, math.inf), ("", None, None)],
)
def test_zone_and_time_quality(tmp_path, tail, offset_min, error_s):
    clock = read(pair(tmp_path, config(tail=tail))).clock
    assert (clock.utc_offset_min, clock.error_s) == (offset_min, error_s)


def test_several_rates_accumulate(tmp_path):
    record = read(pair(tmp_path, config(rates="2\n1000,2\n100,4"), data(stored=STORED[:4], stamps=[0] * 4)))
    assert record.times_s() == pytest.approx([0, 0.001, 0.011, 0.021])
    assert record.rate_hz == 1000
    assert warned(record, "resamples")


@pytest.mark.parametrize(
    ("start", "rate_hz"), [("10/05/2026,07:36:47.763474", 4e3), ("10/05/2026,07:36:47.763474215", 4e6)]
)
def test_stamp_only_timing_uses_the_multiplier_and_base(tmp_path, start, rate_hz):
    record = read(pair(tmp_path, config(rates=f"0\n0,{ROWS}", start=start, tail="0.25")))
    assert (record.rate_hz, record.uneven_times_s) == (pytest.approx(rate_hz), None)


def test_stamps_that_wrap_are_unwrapped(tmp_path):
    stamps = [(2**32 - 5000 + 1000 * k) % 2**32 for k in range(ROWS)]
    assert read(pair(tmp_path, config("BINARY", rates=f"0\n0,{ROWS}"), data("BINARY", stamps=stamps))).rate_hz == 1e6


@pytest.mark.parametrize(
    ("stamps", "doubted"),
    [([0] * ROWS, False), ([""] * ROWS, False), (range(ROWS), False), (range(0, 7 * ROWS, 7), True)],
)
def test_the_rate_rules_over_the_stamps(tmp_path, stamps, doubted):
    record = read(pair(tmp_path, dat=data(stamps=stamps)))
    assert (record.rate_hz, record.uneven_times_s, bool(record.warnings)) == (1e6, None, doubted)


@pytest.mark.parametrize(
    ("data_type", "year", "marker"),
    [
        ("BINARY", "1999", -32768),
        ("BINARY32", "2013", -(2**31)),
        ("FLOAT32", "2013", -3.4028234663852886e38),
        ("FLOAT32", "2013", math.inf),
        ("ASCII", "1999", 99999),
        ("ASCII", "2013", ""),
        ("ASCII", "", 999999),
        ("ASCII", "2013", 99999),
    ],
)
def test_missing_values(tmp_path, data_type, year, marker):
    stored = STORED.astype(object)
    stored[7, 1] = marker
    record = read(pair(tmp_path, config(data_type, year), data(data_type, stored)))
    assert np.argwhere(np.isnan(values_of(record))).tolist() == [[7, 1]]
    assert warned(record, "missing", "1 in VB")


def test_99999_within_the_declared_range_is_data_in_2013(tmp_path):
    stored = np.full((ROWS, 3), 99999)
    assert values_of(read(pair(tmp_path, config().replace("32767", "999999"), data(stored=stored)))).min() == 99999 / 8


@pytest.mark.parametrize("data_type", TYPES)
@pytest.mark.parametrize("padding", [b"", bytes(700)])
def test_a_short_file_is_read_as_far_as_it_goes(tmp_path, data_type, padding):
    cut = data(data_type)[: len(data(data_type, STORED[:25])) + 9]
    record = read(pair(tmp_path, config(data_type), cut + padding))
    assert np.array_equal(values_of(record), WAVES[:25])
    assert warned(record, "40", "25")


def test_a_long_file_gives_both_counts_but_padding_is_no_news(tmp_path):
    assert warned(read(pair(tmp_path, config(rates="1\n1000000,30"))), "30", "40")
    assert not read(pair(tmp_path, config("BINARY") + "\x1a" * 9, data("BINARY") + b"\x1a" * 100)).warnings


@pytest.mark.parametrize("data_type", ["ASCII", "BINARY"])
def test_skipped_sample_numbers_keep_later_samples_at_their_times(tmp_path, data_type):
    kept = [k for k in range(ROWS) if not 10 <= k < 14]
    record = read(pair(tmp_path, config(data_type), data(data_type, STORED[kept], [k + 1 for k in kept])))
    assert record.times_s() == pytest.approx(np.array(kept) * 1e-6)
    assert warned(record, "4 samples are missing", "after sample 10")


def test_a_leap_in_the_stamps_is_a_gap(tmp_path):
    stamps = [1000 * (k + 50 * (k >= 100)) for k in range(200)]
    record = read(pair(tmp_path, config(rates="1\n1000000,200"), data(stored=np.tile(STORED, (5, 1)), stamps=stamps)))
    assert record.times_s() == pytest.approx(np.array(stamps) * 1e-9)


def test_bytes_added_in_the_middle_end_the_reading(tmp_path):
    whole = data("BINARY")
    record = read(pair(tmp_path, config("BINARY"), whole[:330] + b"\x07\x07" + whole[330:]))
    assert np.array_equal(values_of(record), WAVES[:20])
    assert warned(record, "damaged")


def test_an_unreadable_row_is_a_gap(tmp_path):
    rows = data().split(b"\r\n")
    rows[5] = b"6,5000,1#,?"
    record = read(pair(tmp_path, dat=b"\r\n".join(rows)))
    assert np.isnan(values_of(record)).any(axis=1).tolist() == [k == 5 for k in range(ROWS)]
    assert warned(record, "row 6")


@pytest.mark.parametrize(
    ("dat", "doubted"),
    [
        (data().replace(b",", b";"), False),
        (data().decode().encode("utf-16"), False),
        (data().replace(b",1\r\n", b",\r\n1\r\n"), False),
        (data().replace(b"\r\n", b",0\r\n"), True),
    ],
    ids=["semicolons", "utf-16", "wrapped rows", "a spare field"],
)
def test_text_rows_in_other_shapes(tmp_path, dat, doubted):
    record = read(pair(tmp_path, dat=dat))
    assert (np.array_equal(values_of(record), WAVES), bool(record.warnings)) == (True, doubted)


def test_a_stamp_out_of_order_still_opens_with_a_warning(tmp_path):
    stamps = [0 if k == 9 else 1000 * k for k in range(ROWS)]
    record = read(pair(tmp_path, config(rates=f"0\n0,{ROWS}"), data(stamps=stamps)))
    assert (record.rate_hz, warned(record, "stamps are damaged")) == (pytest.approx(1e6), True)


def test_status_channels_alone(tmp_path):
    cfg = "\n".join(line for line in config("BINARY").replace("5,3A", "2,0A").splitlines() if ",kV," not in line)
    record = read(pair(tmp_path, cfg, b"".join(struct.pack("<IIH", k + 1, 0, 2) for k in range(ROWS))))
    assert (record.samples, record.channels, record.status_channels[1].values.all()) == (ROWS, (), True)


@pytest.mark.parametrize(
    ("encoding", "station"),
    [
        ("utf-8-sig", "Estação"),
        ("utf-16", "Estação"),
        ("utf-16-be", "Süd"),
        ("cp1252", "Estação de Medição"),
        ("cp1252", "Süd"),
        ("cp1251", "ПС Восточная"),
        ("cp866", "ПС Восточная"),
        ("cp1251", "ТЭЦ-2"),
        ("cp866", "СИРИУС"),
        ("gbk", "南京变电站"),
        ("gbk", "录波器"),
    ],
)
def test_encodings(tmp_path, encoding, station):
    assert read(pair(tmp_path, config(station=station).encode(encoding))).station == station


def test_the_encoding_can_be_named(tmp_path, monkeypatch):
    monkeypatch.setenv("SURGELAB_ENCODING", "cp1250")
    assert read(pair(tmp_path, config(station="Łódź").encode("cp1250"))).station == "Łódź"


@pytest.mark.parametrize("picked", ["é, 1.CFG", "É, 1.dat", "é, 1.hdr"])
def test_any_part_in_any_letter_case_opens_the_record(tmp_path, picked):
    pair(tmp_path, names=("É, 1.cfg", "é, 1.DAT"))
    (tmp_path / "é, 1.hdr").write_text("notes")
    assert np.array_equal(values_of(read(tmp_path / picked)), WAVES)


@pytest.mark.parametrize("data_type", TYPES)
@pytest.mark.parametrize("name", ["r.cff", "r.txt"])
def test_combined_file(tmp_path, data_type, name):
    (tmp_path / name).write_bytes(combined(data_type))
    assert np.array_equal(values_of(read(tmp_path / name)), WAVES)


def test_a_zip_writes_nothing_whatever_its_members_are_called(tmp_path):
    (folder := tmp_path / "in").mkdir()
    path = zipped(folder / "r.ZIC", {"../x.CFG": config(), "../X.dat": data(), "__MACOSX/._x.cfg": "?"})
    assert np.array_equal(values_of(read(path)), WAVES)
    assert sorted(tmp_path.rglob("*")) == [folder, path]


@pytest.mark.parametrize(
    ("cfg", "dat", "words"),
    [
        (config(rates="1\n1000000,999999999999"), None, "the limit is 100,000,000"),
        (config().replace("5,3A", "99999,99997A"), None, "the limit is 10,000"),
        (config().replace("0.125", "x"), None, "line 3: the multiplier of VA"),
        (config().replace("0.125", "0,125"), None, "decimal commas"),
        (config("HEX"), None, "data type"),
        (config()[:70], None, "line 4|ends before"),
        (config(), b"", "no samples"),
        (config(), data("BINARY"), "the data are binary"),
        (config("BINARY32"), data("BINARY"), "do not fit"),
        (config(), b"1,0,5\n2,1,6\n", "3 fields in a row"),
        (config(rates="0\n0,40"), data(stamps=[0] * ROWS), "neither a sampling rate"),
    ],
    ids=range(11),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, cfg, dat, words):
    with pytest.raises(InputError, match=rf"r\.cfg: .*({words})"):
        read(pair(tmp_path, cfg, dat))


@pytest.mark.parametrize(("gone", "picked"), [("r.cfg", "r.dat"), ("r.dat", "r.cfg")])
def test_a_lone_part_names_the_other(tmp_path, gone, picked):
    pair(tmp_path)
    (tmp_path / gone).unlink()
    with pytest.raises(InputError, match=f"{gone}.* not beside it"):
        read(tmp_path / picked)


def test_a_zip_that_claims_too_much_is_refused_unopened(tmp_path):
    packed = bytearray(zipped(tmp_path / "r.zic", {"x.cfg": config(), "x.dat": data()}).read_bytes())
    struct.pack_into("<I", packed, packed.rindex(b"PK\1\2") + 24, 4_000_000_000)
    (tmp_path / "r.zic").write_bytes(packed)
    with pytest.raises(InputError, match="unpacks to 4,000 MB; the limit"):
        read(tmp_path / "r.zic")


@given(st.lists(st.lists(st.integers(-99999, 999999), min_size=3, max_size=3), min_size=1, max_size=30))
def test_aligned_rows_read_as_their_numbers(rows):
    text = "".join(",".join(f"{value:06d}" for value in row) + "\r\n" for row in rows).encode()
    assert np.column_stack(aligned_columns(text, 3)).tolist() == rows
    assert aligned_columns(text + b"0001.5,000002,000003\r\n", 3) is None
