from dataclasses import replace

import numpy as np
import pytest

from support.waves import BUSY_LINE, LINE, event
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.modes import modes_of
from surgelab.algorithms.signals.phases import phases_of

WAVE = np.sin(np.arange(200) / 10)


def record(*specs):
    """Each spec is name, unit and phase field, joined by commas."""
    fields = [spec.split(",") for spec in specs]
    return Record(tuple(Channel(name, unit, WAVE, *phase) for name, unit, *phase in fields), 1e6)


@pytest.mark.parametrize(
    ("specs", "voltages", "currents"),
    [
        (["IC,A", "IA,A", "IB,A", "VA,kV", "VB,kV", "VC,kV"], (3, 4, 5), (1, 2, 0)),
        (["TW-IL1,A", "TW-IL2,A", "TW-IL3,A", "TW-IE,A", "TW-UL1E,V", "TW-UL2E,V", "TW-UL3E,V"], (4, 5, 6), (0, 1, 2)),
        (["TWA,PU", "TWB,PU", "TWC,PU"], (0, 1, 2), None),
        (["Uа,кВ", "Uв,кВ", "Uс,кВ", "Ia,", "Ib,", "Ic,"], (0, 1, 2), (3, 4, 5)),
        (["north,kA,C", "south,kA,A", "east,kA,B", "f,Hz"], None, (1, 2, 0)),
        (["V_R,V", "V_S,V", "V_T,V"], (0, 1, 2), None),
        (["I L1  1,A", "I L2  2,A", "I L3  3,A", "I LN  4,A"], None, (0, 1, 2)),
        (["9-AI,", "10-AI,", "11-AI,", "F5-UA,V", "F6-UB,V", "F7-UC,V"], (3, 4, 5), None),
        (["IC (11),A", "IA (9),A", "IB (10),A", "IN (12),A"], None, (1, 2, 0)),
        ([f"Phase Voltage {p}/Terminal i,p.u." for p in "ABC"], (0, 1, 2), None),
        ([f"m:u:bus i:{p}," for p in "ABC"], (0, 1, 2), None),
        (["CH1,V"], (0,), None),
    ],
)
def test_phases_are_found_from_names_units_and_phase_fields(specs, voltages, currents):
    found = find_sets(record(*specs))
    assert (found.voltages, found.currents) == (voltages, currents)


def test_an_idle_set_is_skipped_even_when_it_comes_first():
    both = record("IAX,A", "IBX,A", "ICX,A", "IAW,A", "IBW,A", "ICW,A")
    channels = tuple(replace(c, values=c.values / 500) if c.name.endswith("X") else c for c in both.channels)
    assert find_sets(replace(both, channels=channels)).currents == (3, 4, 5)


def test_a_guess_between_two_live_sets_is_told():
    analysis = event(LINE, "A-B", 40, at="A", only="V")
    setup = analysis.terminals[0]
    twice = (
        *setup.record.channels,
        *(replace(c, name=f"{c.name}X", values=c.values / 2) for c in setup.record.channels),
    )
    setup = replace(setup, record=replace(setup.record, channels=twice))
    assert any("VA, VB, VC are a guess" in text for text in solve(analysis.with_terminal(setup)).location.warnings)
    chosen = solve(analysis.with_terminal(replace(setup, voltages=(3, 4, 5))))
    assert chosen.location.warnings == solve(analysis).location.warnings


def test_skew_is_removed_and_ratios_give_primary_values():
    ramp = np.arange(100.0)
    channels = tuple(
        Channel(f"I{p}", "kA", ramp + k / 4, skew_us=k / 4, ratio=200, secondary=True) for k, p in enumerate("ABC")
    )
    phases = phases_of(TerminalSetup("A", Record(channels, 1e6)), "current")
    assert phases.values[2][1:] == pytest.approx(ramp[1:])
    assert (phases.to_primary, phases.to_si) == (200, 200_000)


@pytest.mark.parametrize(
    ("values", "clipped"), [(np.clip(5 * WAVE, -1, 1), True), (np.round(4 * WAVE), False), (WAVE, False)]
)
def test_clipping_is_told_from_a_coarse_converter(values, clipped):
    phases = phases_of(TerminalSetup("A", Record((Channel("V", "V", values),), 1e6)), "voltage")
    assert (phases.clipped[0] is not None) == clipped


@pytest.mark.validation
def test_clarke_modes():
    a, b, c = (np.array([value]) for value in (5.0, 2.0, -4.0))
    modes = modes_of([a, b, c], "abc", np.zeros((3, 1)), "A")
    assert [modes.ground[0], modes.aerial[0], modes.other_aerial[0]] == pytest.approx([1, 4, 6 / 3**0.5])


@pytest.mark.parametrize(
    ("fault_type", "mode"), [("AG", "α (A)"), ("CG", "α (C)"), ("BC", "β (B-C)"), ("AB", "β (A-B)")]
)
def test_the_aerial_mode_suits_the_fault(fault_type, mode):
    assert solve(event(LINE, "A-B", 40, fault_type, at="A")).signals[0].modes.aerial_name == mode


@pytest.mark.parametrize(("line", "quantity"), [(LINE, "voltage"), (BUSY_LINE, "current")])
def test_the_quantity_that_carries_the_fronts_is_chosen(line, quantity):
    assert solve(event(line, "A-B", 40, at="A")).signals[0].phases.quantity == quantity
