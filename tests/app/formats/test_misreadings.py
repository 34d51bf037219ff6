"""Files that read plausibly in a wrong way."""

import re

import numpy as np
import pytest
import scipy.io

from support.formats import (
    STORED,
    TIMES_S,
    WAVES,
    config,
    data,
    labels_of,
    pair,
    pisa,
    table,
    values_of,
    warned,
    zipped,
)
from support.paths import FIXTURES
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import format_stamp
from surgelab.formats import read
from surgelab.formats.tabular.dates import iso_dates
from surgelab.formats.tabular.numbers import decimal_marks, parse_number

INPUTS = FIXTURES / "inputs"
PMU = (INPUTS / "pmu.csv").read_text()


def read_as(path, text):
    path.write_text(text, encoding="utf-8")
    return read(path)


@pytest.mark.parametrize(("year", "step"), [("1999", 1), ("2013", 1000)])
def test_stamps_count_microseconds_before_2013_whatever_the_decimals(tmp_path, year, step):
    record = read(pair(tmp_path, config(year=year, rates="0\n0,40"), data(stamps=range(0, 40 * step, step))))
    assert record.rate_hz == pytest.approx(1e6)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize("rates", ["1\n1000000,40", "0\n0,40"])
def test_lost_first_rows_move_the_start(tmp_path, kind, rates):
    record = read(pair(tmp_path, config(kind, rates=rates), data(kind, STORED[20:], range(21, 41))))
    assert format_stamp(record.clock.start_ns).endswith("47.763494215")
    assert warned(record, "sample 21")


def test_numbers_that_run_on_from_an_earlier_record_move_nothing(tmp_path):
    record = read(pair(tmp_path, dat=data(numbers=range(21, 61))))
    assert format_stamp(record.clock.start_ns).endswith("47.763474215")


def test_a_title_in_a_dat_is_no_sample(tmp_path):
    assert np.array_equal(values_of(read(pair(tmp_path, dat=b"Export\r\n\r\nn,t,a,b,c,x,y\r\n" + data()))), WAVES)


def test_a_dat_that_a_spreadsheet_saved_with_thousands_points(tmp_path):
    grouped = re.sub(rb"(?<=\d)(?=\d{3};)", b".", data(stored=STORED * 9).replace(b",", b";"))
    assert np.array_equal(values_of(read(pair(tmp_path, dat=grouped))), WAVES * 9)


@pytest.mark.parametrize(("unit", "side", "kept"), [("В/кВ", "s", "В"), ("kV/V", "s", "V"), ("V/kV", "p", "kV")])
def test_a_unit_for_each_side_of_the_transformer(tmp_path, unit, side, kept):
    cfg = config().replace(",kV,", f",{unit},").replace("2000,5,s", f"150,100,{side}")
    channel = read(pair(tmp_path, cfg)).channels[0]
    assert (channel.unit, channel.ratio) == (kept, 1500)


@pytest.mark.parametrize("combined", [False, True])
def test_a_zip_is_not_unpacked_far_beyond_its_declared_samples(tmp_path, combined):
    rows = data() * 5000
    whole = f"--- file type: CFG ---\r\n{config()}--- file type: DAT ASCII ---\r\n".encode() + rows
    with pytest.raises(InputError, match="far more than its declared samples"):
        read(zipped(tmp_path / "r.zip", {"r.cff": whole} if combined else {"r.cfg": config(), "r.dat": rows}))


@pytest.mark.parametrize("idle_rows", [0, 10])
def test_currents_of_a_switch_that_closes_are_questioned(tmp_path, idle_rows):
    currents = np.where(np.arange(40)[:, None] < idle_rows, 0, WAVES)
    (tmp_path / "r.pl4").write_bytes(pisa([(9, f"FLT{p}", "") for p in "ABC"], TIMES_S, currents))
    assert warned(read(tmp_path / "r.pl4"), "the fault's own") == bool(idle_rows)


@pytest.mark.parametrize("order", [("t1", "y1", "t2", "y2"), ("t1", "t2", "y1", "y2")])
def test_each_curve_keeps_its_own_time(tmp_path, order):
    later = TIMES_S * 2 - 1e-5
    curves = {"t1": TIMES_S, "y1": np.cos(TIMES_S * 2e5), "t2": later, "y2": np.cos(later * 2e5)}
    scipy.io.savemat(tmp_path / "r.mat", {name: curves[name] for name in order})
    record = read(tmp_path / "r.mat")
    assert [channel.name for channel in record.channels] == ["y1", "y2"]
    assert record.channels[1].values == pytest.approx(curves["y1"], abs=0.03)
    assert warned(record, "interpolated", "y2")


def test_numbers_that_a_spreadsheet_regrouped_are_not_a_million_times_larger():
    record = read(INPUTS / "excel_grouped.csv")
    assert np.nanmax(np.abs(values_of(record))) < 2.5
    assert warned(record, "1,182,514", "spreadsheet")


@pytest.mark.parametrize(
    ("columns", "last"),
    [
        ([["0.5", "1,234"]], 1234),
        ([["0,5", "1,234"]], 1.234),
        ([["0,5"], ["1.234"]], 1234),
        ([["0,5"], ["7.25", "1.234"]], 1.234),
        ([["1,234,567", "1,234"]], 1234),
        ([["1,234"]], 1.234),
        ([["0.5", "(1,234)"]], -1234),
    ],
)
def test_the_clear_numbers_of_a_column_or_else_of_the_table_give_the_decimal_mark(columns, last):
    assert parse_number(columns[-1][-1], decimal_marks(columns)[-1]) == last


def test_a_heading_wrapped_in_its_cell_keeps_its_unit(tmp_path):
    record = read_as(tmp_path / "r.csv", table('"time\n(ms)","VA\n(kV)",VB (kV),VC (kV)', TIMES_S * 1e3))
    assert (record.rate_hz, labels_of(record)[0]) == (pytest.approx(1e6), ("VA", "kV"))


@pytest.mark.parametrize(
    "text",
    [
        (INPUTS / "pmu_title.csv").read_text(),
        (INPUTS / "pmu_thousands.csv").read_text(),
        PMU.replace(",", ";").replace(".", ",").replace(";150", ";15.0"),
        PMU.replace("\n", "\n," + "V,deg," * 3 + "A,deg,A,deg,A,deg\n", 1),
        PMU.replace("-0.547", "(0.547)").replace("-3.038", "3.038-") + "Total,1,2\n",
        "```\n" + re.sub(r"(?m)^\d+", r"\g<0>.0", PMU) + "```\n",
    ],
    ids=["title", "thousands", "decimal commas", "units", "accounting", "pasted"],
)
def test_synchrophasors_read_alike_however_they_were_saved(tmp_path, text):
    record, plain = read_as(tmp_path / "r.csv", text), read(INPUTS / "pmu.csv")
    assert labels_of(record) == labels_of(plain)
    assert np.array_equal(values_of(record), values_of(plain))


@pytest.mark.parametrize(
    ("date", "iso", "doubted"),
    [
        ("25/05/2026 7:36:47.5", "2026-05-25T07:36:47.5", False),
        ("5/25/2026 7:36:47.5 PM", "2026-05-25T19:36:47.5", False),
        ("10.05.2026 07:36:47,5", "2026-05-10T07:36:47,5", False),
        ("10-Out-2026 07:36:47", "2026-10-10T07:36:47", False),
        ("10/05/2026 07:36:47", "2026-05-10T07:36:47", True),
        ("5/10/2026 12:36:47 AM", "2026-05-10T00:36:47", True),
    ],
)
def test_a_date_is_doubted_only_where_day_and_month_could_swap(date, iso, doubted):
    dates, notes = iso_dates([date])
    assert (dates, bool(notes)) == ([iso], doubted)


@pytest.mark.parametrize("heading", ["time,VA,VB,VC,IA,IB,IC", "time,VA_mag,VA_ang,VB_mag,VB_ang,VC_mag,VC_ang"])
def test_records_and_synchrophasors_take_such_dates(tmp_path, heading):
    rows = "".join(f"10/05/2026 07:36:47.{20 * k:03d},{k % 3}.5,0,1,-120,1,120\n" for k in range(8))
    record = read_as(tmp_path / "r.csv", f"{heading}\n{rows}")
    assert format_stamp(record.clock.start_ns) == "2026-05-10T07:36:47.000000000"
    assert warned(record, "day and month")


def test_missing_status_values_are_no_zeros(tmp_path):
    rows = "".join(f"{k / 1000},,{'' if k == 6 else int(k > 3)},{k % 3}\n" for k in range(9))
    record = read_as(tmp_path / "r.csv", "time (s),TRIP (status),52A (status),VA（kV）\n" + rows)
    assert [(s.name, int(s.values.sum())) for s in record.status_channels] == [("52A", 5)]
    assert warned(record, "left out: TRIP") and warned(record, "held: 52A")
    assert labels_of(record) == [("VA", "kV")]


@pytest.mark.parametrize(("lost", "left"), [("IC_ang", "IC_mag"), ("VB_mag", "VB_ang")])
def test_half_a_phasor_is_told_of(tmp_path, lost, left):
    assert warned(read_as(tmp_path / "pmu.csv", PMU.replace(lost, "spare")), f"left out: {left}.")


@pytest.mark.parametrize("version", ["4", "5"])
def test_a_mat_file_whose_copy_did_not_finish_is_refused(tmp_path, version):
    scipy.io.savemat(path := tmp_path / "r.mat", dict.fromkeys("tab", np.arange(200) / 1e3), format=version)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 6 // 10].ljust(len(whole), b"\0"))
    with pytest.raises(InputError, match="may not have finished"):
        read(path)


def test_missing_status_values_of_a_text_comtrade_are_not_zeros(tmp_path):
    rows = [row.split(b",") for row in data().splitlines()]
    rows[30][5] = b""
    record = read(pair(tmp_path, dat=b"".join(b",".join(row[:6]) + b",\r\n" for row in rows)))
    (trip,) = record.status_channels
    assert trip.values.tolist() == [False] * 20 + [True] * 20
    assert warned(record, "left out: Open") and warned(record, "the last state is held: Trip")
