"""Wrong ratios, polarities and channels give a refusal or a doubt that names them, never a confident place."""

from dataclasses import replace

import pytest

from support.locators import LINE, relay_records, reshaped, solved
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Source, Terminal
from surgelab.algorithms.simulation import neighbour_section
from surgelab.formats import read, read_source


def complaint(records, line=LINE):
    solution = solved(line, records)
    assert solution.location is None or solution.location.status == "ambiguous"
    return solution.refusal or solution.location.warnings[0]


def with_b(records, **changes):
    return records | {"B": TerminalSetup("B", records["B"], **changes)}


@pytest.mark.parametrize("section", ["A-B", neighbour_section(LINE, "B")])
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"voltage_gain": 3**0.5}, "cannot be on one line"),
        ({"voltage_gain": 1e3}, "more than any line's"),
        ({"currents": (3, 5, 4)}, "two are swapped"),
        ({"voltages": (0, 2, 1), "currents": (3, 5, 4)}, "do not turn the same way"),
    ],
)
def test_one_end_set_up_wrongly(section, changes, named):
    assert named in complaint(with_b(relay_records(20.0, section=section), **changes))


@pytest.mark.parametrize("gain", [0.6, 1 / 400])
def test_a_wrong_ratio_is_named_and_leaves_a_neighbours_fault_off_the_line(gain):
    inside = solved(LINE, with_b(relay_records(20.0), current_gain=gain)).location
    assert "ratio" in inside.warnings[0]
    # Next to no current is taken for an open breaker, and the other end then places the fault alone.
    assert inside.status == "ambiguous" if gain > 0.5 else inside.distance_km == pytest.approx(20, abs=0.5)
    beyond = with_b(relay_records(20.0, section=neighbour_section(LINE, "B")), current_gain=gain)
    assert solved(LINE, beyond).location.status == "external"


def test_phases_named_one_step_on_at_one_end():
    assert complaint(with_b(relay_records(), voltages=(1, 2, 0), currents=(4, 5, 3)))


@pytest.mark.parametrize("index", range(6))
def test_one_reversed_channel(index):
    record = relay_records()["A"]
    channels = tuple(replace(c, values=-c.values) if k == index else c for k, c in enumerate(record.channels))
    assert "reversed" in complaint({"A": replace(record, channels=channels)})


def test_a_system_that_turns_a_c_b_is_sound():
    records = {n: TerminalSetup(n, r, voltages=(0, 2, 1), currents=(3, 5, 4)) for n, r in relay_records().items()}
    location = solved(LINE, records).location
    assert (location.status, location.distance_km) == ("located", pytest.approx(90, abs=0.2))


@pytest.mark.parametrize("km", [40.0, 70.0, 90.0, 110.0])
def test_an_infinite_bus_does_not_put_the_fault_behind_it(km):
    line = replace(LINE, terminals=(Terminal("A", source=Source(230, 1e8, 12, 8)), LINE.terminals[1]))
    location = solved(line, {"A": relay_records(km, "BC", 1.0, line)["A"]}).location
    assert (location.status, location.distance_km) == ("located", pytest.approx(km, abs=1.5))


@pytest.mark.parametrize(("other", "gain", "guessed"), [("{}2", 0.5, True), ("{}R", 2.0, False)])
def test_a_record_of_several_circuits(other, gain, guessed):
    record = relay_records()["A"]
    more = (replace(c, name=other.format(c.name)) for c in reshaped(record, lambda v: gain * v).channels[3:])
    location = solved(LINE, {"A": replace(record, channels=(*record.channels, *more))}).location
    assert location.distance_km == pytest.approx(90, abs=1.5)
    assert any("IA, IB, IC change most" in warning for warning in location.warnings) == guessed
    assert len(location.cautions) == guessed


@pytest.mark.parametrize("l1_mh_km", [0.408, 0.0013, 182.0])
def test_an_inductance_in_ohms_in_henries_or_for_the_whole_line(l1_mh_km):
    line = replace(LINE, sections=(replace(LINE.sections[0], l1_mh_km=l1_mh_km),))
    assert "0.55 to 2.5" in complaint({"A": relay_records()["A"]}, line)


def test_real_records_of_a_whole_station_and_of_a_reversed_voltage(shared):
    folder, line = shared / "public" / "formats", replace(LINE, frequency_hz=None)
    assert "reversed" in complaint({"A": read(folder / "drewsilcock/real_1999_bin.cfg")}, line)
    assert "214" in solved(line, {"A": read(folder / "zhangsonggui/ygz.cfg")}).location.cautions[0]
    channels = ",".join(f"220kVxgx_214开关_{kind}{phase}" for kind in "UI" for phase in "abc")
    assert solved(line, {"A": read_source(f"zhangsonggui/ygz.cfg:{channels}", folder)}).location.fault_type == "AG"
