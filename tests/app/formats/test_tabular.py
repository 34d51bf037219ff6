import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.formats import ROWS, TIMES_S, WAVES, labels_of, table, values_of, warned
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import format_stamp
from surgelab.formats import read
from surgelab.formats.tabular.columns import UnclearTableError
from surgelab.formats.tabular.numbers import parse_number
from surgelab.formats.tabular.tables import read_rows, write_rows
from surgelab.formats.tabular.timebase import last_digit_s, time_base

PHASES = [("VA", "kV"), ("VB", "kV"), ("VC", "kV")]
SEMICOLONS = table("time (s);VA (kV);VB (kV);VC (kV)", delimiter=";").replace(".", ",")
SAVED = {
    "clean": table(),
    "semicolons and decimal commas": SEMICOLONS,
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in SEMICOLONS.splitlines()),
    "tabs": table().replace(",", "\t"),
    "spaces": table().replace(",", "   "),
    "spaces and decimal commas": SEMICOLONS.replace(";", "  "),
    "padded": table().replace(",", " , "),
    "trailing delimiters": table().replace("\n", ",,\n"),
    "title and blank rows": "Fault of 10 May, bay 2\n\n" + table().replace("\n", "\n\n") + ",,,\n",
    "unit row": table("Time,VA,VB,VC\ns,kV,kV,kV"),
    "bracketed unit row": table("Test 4,,,\nTIME,VA,VB,VC\n[ms],[kV],[kV],[kV]\n", TIMES_S * 1e3),
    "milliseconds": table("t [ms],VA [kV],VB [kV],VC [kV]", TIMES_S * 1e3),
    "microseconds": table("Zeit / µs,VA / kV,VB / kV,VC / kV", TIMES_S * 1e6),
    "suffixes": table("time_us,VA_kV,VB_kV,VC_kV", TIMES_S * 1e6),
    "run together": table("timeMs,VA_kV,VB_kV,VC_kV", TIMES_S * 1e3),
    "numpy": table("# time(s) VA(kV) VB(kV) VC(kV)", delimiter=" "),
    "index": "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(table().splitlines())),
    "index saved twice": "".join(
        f"{k - 1 if k else 'Unnamed: 0'},{line}\n" for k, line in enumerate(table().splitlines())
    ),
    "time beside each channel": re.sub(r"(?m)^([^,]+),([^,]+),([^,]+),", r"\1,\2,\1,\3,\1,", table()),
    "rate in the title": table("Sample rate: 1 MHz\nVA (kV),VB (kV),VC (kV)", None),
    "wide brackets": table("time（ms）,VA（kV）,VB（kV）,VC（kV）", TIMES_S * 1e3),
    "units twice": table("time (s),VA (kV),VB (kV),VC (kV)\n,-,-,-"),
    "accounting negatives": re.sub(r",-([\d.]+)", r",(\1)", table()),
    "old Mac line ends": table().replace("\n", "\r"),
}


def opened(tmp_path, text, encoding="utf-8", name="t.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read(tmp_path / name)


@pytest.mark.parametrize("form", SAVED)
def test_tables_as_people_save_them(tmp_path, form):
    record = opened(tmp_path, SAVED[form])
    assert np.array_equal(values_of(record), WAVES)
    assert (labels_of(record), record.rate_hz, record.warnings) == (PHASES, 1e6, ())
    assert (record.clock.simulated, record.clock.start_ns, record.clock.error_s) == (True, 0, None)


@pytest.mark.parametrize(
    ("encoding", "time"),
    [
        ("utf-8-sig", "t (μs)"),
        ("utf-16", "t (µs)"),
        ("cp1252", "t (µs)"),
        ("cp1251", "Время (мкс)"),
        ("cp866", "Время (мкс)"),
        ("gbk", "时间(微秒)"),
    ],
)
def test_encodings(tmp_path, encoding, time):
    assert opened(tmp_path, table(f"{time},VA,VB,VC", TIMES_S * 1e6), encoding, "t.DAT").rate_hz == 1e6


TEKTRONIX_NOTES = [
    "Record Length,40,",
    "Sample Interval,1e-6,",
    "Source,CH2,",
    "Vertical Units,V,",
    *[",,"] * (ROWS - 4),
]
SCOPES = {
    "Keysight": (table("x-axis,1,2,3\nsecond,Volt,Volt,Volt", TIMES_S - 1e-5), ("1", "Volt")),
    "Tektronix": (table("Model,MSO54\nHorizontal Units,s\nSample Interval,1e-06\n\nTIME,CH1,CH2,CH3"), ("CH1", "")),
    "old Tektronix": (
        "".join(f"{n},{t:.6f},{v},\n" for n, t, v in zip(TEKTRONIX_NOTES, TIMES_S, WAVES[:, 0], strict=True)),
        ("CH2", "V"),
    ),
    "Rigol": (
        table("X,CH1,CH2,CH3,Start,Increment,\nSequence,Volt,Volt,Volt,-2e-05,1e-06", range(ROWS), row="{},"),
        ("CH1", "Volt"),
    ),
    "Pico": (table("Time,Channel A,Channel B,Channel C\n(us),(V),(V),(V)\n", TIMES_S * 1e6), ("Channel A", "V")),
    "Siglent": (
        table("Record Length,Analog:40\nSource,CH1,CH2,CH3\nSecond,Volt,Volt,Volt", TIMES_S - 1e-5),
        ("CH1", "Volt"),
    ),
    "Yokogawa": (
        table(
            '"TraceName","U1","U2","U3"\n"BlockSize",40,40,40\n"VUnit","V","V","V"\n"HResolution",1e-6,1e-6,1e-6',
            None,
            row=",{}",
        ),
        ("U1", "V"),
    ),
}


@pytest.mark.parametrize("maker", SCOPES)
def test_an_oscilloscope_is_read_and_its_time_is_no_clock(tmp_path, maker):
    record = opened(tmp_path, SCOPES[maker][0])
    assert np.array_equal(record.channels[0].values, WAVES[:, 0])
    assert (labels_of(record)[0], record.rate_hz, record.clock.error_s) == (SCOPES[maker][1], 1e6, math.inf)


@pytest.mark.parametrize(("rate_hz", "per_s"), [(1e6, 1), (1e3, 1), (1e6, 1e3), (2e5, 1e3)])
def test_milliseconds_without_a_unit_are_not_taken_for_seconds(tmp_path, rate_hz, per_s):
    text = "time,VA\n" + "".join(f"{t * per_s:.9g},{math.sin(314 * t):.5f}\n" for t in np.arange(2000) / rate_hz)
    if per_s == 1:
        assert opened(tmp_path, text).rate_hz == rate_hz
    else:
        with pytest.raises(UnclearTableError, match="time-unit"):
            opened(tmp_path, text)


def test_a_phase_that_happens_to_rise_is_not_time(tmp_path):
    with pytest.raises(UnclearTableError, match="no column is time"):
        opened(tmp_path, "VA,VB\n" + "".join(f"{k / 1e3},{-k / 1e3}\n" for k in range(ROWS)))


def test_the_first_time_starts_the_clock(tmp_path):
    assert opened(tmp_path, table(times=TIMES_S + 0.0123456)).clock.start_ns == 12_345_600


def test_a_column_of_dates_keeps_nanoseconds(tmp_path):
    rows = [f"2026-05-10 07:36:47.{763474215 + 1000 * k}-03:00,{value}" for k, value in enumerate(WAVES[:, 0])]
    record = opened(tmp_path, "\n".join(["stamp,IA (A)", *rows]))
    assert (format_stamp(record.clock.start_ns), record.clock.utc_offset_min) == ("2026-05-10T07:36:47.763474215", -180)
    assert (record.rate_hz, labels_of(record)) == (1e6, [("IA", "A")])


def test_a_phase_letter_is_not_a_unit(tmp_path):
    assert labels_of(opened(tmp_path, table("t (s),V(a),V_A,Phase A"))) == [("V(a)", ""), ("V_A", ""), ("Phase A", "")]


def test_an_assumed_unit_is_told(tmp_path):
    for head in ("t,VA,VB,VC", ""):
        assert warned(opened(tmp_path, table(head)), "read as time in seconds")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("VA,VB,VC", None), "no column is time"),
        (table("t,VA,VB,VC", TIMES_S * 1e6), "its unit"),
        (table("t (min),a,b,c"), "its unit"),
    ],
    ids=range(3),
)
def test_an_unclear_table_asks(tmp_path, text, words):
    with pytest.raises(UnclearTableError, match=rf"t\.csv: .*{words}"):
        opened(tmp_path, text)


def test_damage_is_missing_values_and_is_told(tmp_path):
    lines = table().splitlines()
    lines[4], lines[9], lines[12] = "3e-06,#REF!,,9.9e37", "8e-06,1,2,3,4", lines[12].rpartition(",")[0]
    record = opened(tmp_path, "\n".join([*lines, "End of data"]))
    assert np.isnan(values_of(record)[3]).all()
    assert np.round(record.times_s() * 1e6).tolist() == [k for k in range(ROWS) if k not in (8, 11)]
    assert warned(record, "line 5")
    assert warned(record, "missing", "1 in VA")


def test_nothing_is_dropped_in_silence(tmp_path):
    record = opened(tmp_path, table("t (s),VA,VB,VC,note", row="{},ok").replace("\n0,", "\n#REF!,"))
    assert (record.samples, warned(record, "line 2"), warned(record, "Column 5", "left out")) == (ROWS - 1, True, True)


def test_a_stray_byte_does_not_spoil_utf_8(tmp_path):
    (tmp_path / "t.csv").write_bytes("São João,Ток\n".encode() + b"\xa0,1\n")
    assert read_rows(tmp_path / "t.csv")[0] == ["São João", "Ток"]


def test_damage_deep_in_a_long_table_keeps_every_row_in_place(tmp_path):
    lines = [f"{k},{k % 7},ok,{k % 5}" for k in range(7000)]
    lines[4500], lines[6500] = "4500,?!,ok,0", "6500,1,ok,2,3,ok,4"
    record = opened(tmp_path, "\n".join(["t (us),a,note,b", *lines]))
    rows = np.round(record.times_s() * 1e6)
    assert np.array_equal(record.channels[1].values, rows % 5)
    assert (rows[np.isnan(record.channels[0].values)].tolist(), 6500 in rows) == ([4500], False)
    assert warned(record, "2 of the lines", "line 4,502")


def test_grouped_thousands_follow_the_files_decimal_mark(tmp_path):
    record = opened(tmp_path, "t (ms);U (V)\n0;1.234\n0,1;-12.345,5\n0,2;1,234\n0,3;999,5\n")
    assert record.channels[0].values.tolist() == [1234, -12345.5, 1.234, 999.5]


def test_uneven_steps_are_kept_with_a_note(tmp_path):
    times_s = np.cumsum([0] + [1e-6] * 19 + [4e-6] * 20)
    record = opened(tmp_path, table(times=times_s))
    assert record.times_s() == pytest.approx(times_s)
    assert (record.rate_hz, warned(record, "resamples")) == (1e6, True)


def test_time_that_runs_back_is_refused(tmp_path):
    with pytest.raises(InputError, match="time does not rise at sample 21"):
        opened(tmp_path, table(times=TIMES_S % 19.5e-6))


@given(st.sampled_from([4e3, 1 / 3e-6, 1.5625e6, 4.992e6]), st.floats(0, 0.5), st.sampled_from(["single", "digits"]))
def test_rounded_times_are_still_even(rate_hz, start_s, stored):
    exact_s = start_s + np.arange(5000) / rate_hz
    times_s = exact_s.astype(np.float32).astype(float) if stored == "single" else np.round(exact_s, 7)
    base = time_base(times_s, last_digit_s(times_s))
    assert base.uneven_times_s is None
    assert 5000 / base.rate_hz == pytest.approx(5000 / rate_hz, abs=2e-7)


@pytest.mark.parametrize(
    ("text", "number"),
    [(" 1,5 ", 1.5), ("−2.5e3", -2500), ("1.234,5", 1234.5), ("1 234.5", 1234.5), ("1,234,567", 1234567)],
)
def test_parse_number(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "1e999", "1_0", "1,2,3", "12 km"])
def test_parse_number_refuses(text):
    with pytest.raises(InputError, match="not a number"):
        parse_number(text)


def test_written_rows_run_no_formula_and_read_back(tmp_path):
    write_rows(tmp_path / "t.csv", [["name", "km"], ["=1+1", -1.5], ["é, @b", "-2"]])
    assert (tmp_path / "t.csv").read_text("utf-8-sig").splitlines()[1] == "'=1+1,-1.5"
    assert read_rows(tmp_path / "t.csv") == [["name", "km"], ["=1+1", "-1.5"], ["é, @b", "-2"]]
