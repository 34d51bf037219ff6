from dataclasses import replace

import numpy as np
import pytest

from support.devices import LINE, backup, healthy, relay, unlocked, waves
from support.locators import late, reshaped
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.placement import grouped, moved, with_records
from surgelab.algorithms.model.record import Clock
from surgelab.algorithms.picking.further import align_further, measured_alike, relay_setup, same_terminal
from surgelab.algorithms.picking.terminal import read_terminal

TRUE_OFFSET_S = (relay("A").clock.start_ns - waves("A").clock.start_ns) / 1e9


def aligned(main, record):
    setup = TerminalSetup("A", main, further=(record,))
    (found,) = align_further(setup, read_terminal(setup).trigger, LINE.frequency_hz)
    return found


@pytest.mark.parametrize(
    ("late_s", "alignment"),
    [(0, "clock"), (3 * 3600, "clock"), (-1024 * 7 * 86400, "clock"), (0.02, "inception"), (-1, "inception")],
)
def test_a_relays_record_lies_where_it_should_whatever_its_clock(late_s, alignment):
    found = aligned(waves("A"), unlocked(late(relay("A"), late_s)))
    assert (found.alignment, found.offset_s) == (alignment, pytest.approx(TRUE_OFFSET_S, abs=1e-3))
    assert found.clock_error_s == (None if alignment == "clock" else pytest.approx(late_s, abs=1e-3))


def test_without_a_date_the_inception_aligns_and_without_that_nothing_does():
    found = aligned(
        relay("A"), replace(reshaped(backup("A"), lambda values: values[30:]), clock=Clock(), frequency_hz=None)
    )
    assert (found.alignment, found.offset_s) == ("inception", pytest.approx(30 / 2000, abs=5e-4))
    assert aligned(waves("A"), replace(healthy("A"), clock=Clock())).alignment == "start"


@pytest.mark.parametrize("record", [relay("A"), unlocked(relay("A", device="TW"))])
def test_locked_clocks_or_one_devices_are_believed_though_the_current_rises_later(record):
    assert aligned(waves("A"), late(record, 0.02)).offset_s == pytest.approx(TRUE_OFFSET_S + 0.02)


def test_relays_measure_alike_at_one_end_only_and_only_in_a_fault():
    assert measured_alike(relay("A"), reshaped(backup("A"), lambda values: values / 400, "I"))
    assert not measured_alike(relay("A"), relay("B")) and not measured_alike(relay("A", 70.0), relay("B", 70.0))
    assert not measured_alike(relay("A"), relay("A", 20.0)) and not measured_alike(healthy("A"), healthy("A"))


def test_a_filtered_record_measures_as_the_raw_one_with_its_offset_does():
    since_s = relay("A").times_s() - 0.08
    offset = np.exp(-since_s / 0.1) * (since_s > 0)
    raw = reshaped(relay("A"), lambda values: values + offset * np.abs(values).max(), "I")
    assert measured_alike(raw, relay("A"))


def test_a_fast_record_that_holds_cycles_is_matched_by_them_too():
    at = np.arange(relay("A").samples * 100 - 100) / 100
    fast = reshaped(relay("A", station="T400"), lambda values: np.interp(at, np.arange(len(values)), values))
    assert same_terminal(replace(fast, rate_hz=2e5), relay("A"))
    assert not same_terminal(replace(fast, rate_hz=2e5), relay("B"))


def test_a_default_station_name_does_not_join_two_ends():
    records = [replace(r, station="STATION", name="r") for r in (waves("A"), relay("A"), relay("B"))]
    assert len(grouped(Analysis(None, ()), [(None, record) for record in records], same_terminal)) == 3


def names(analysis):
    return {terminal.name: [record.name for record in terminal.records] for terminal in analysis.terminals}


@pytest.mark.parametrize("line", [LINE, None])
def test_a_whole_event_sorts_itself_into_terminals_with_the_fastest_first(line):
    records = [backup("B", station="21B"), relay("A"), waves("B"), relay("B"), waves("A")]
    unnamed = [(None, replace(record, name=f"r{k}x")) for k, record in enumerate(records)]
    ends = names(with_records(Analysis(line, ()), unnamed, same_terminal)).values()
    assert sorted((main, sorted(rest)) for main, *rest in ends) == [("r2x", ["r0x", "r3x"]), ("r4x", ["r1x"])]


def test_a_terminals_choices_stay_with_its_main_record():
    main, other = waves("A"), relay("A")
    analysis = Analysis(LINE, (TerminalSetup("A", main, polarity=-1, further=(other,)),))
    after = moved(analysis, other, "B")
    assert names(after) == {"A": [main.name], "B": [other.name]} and after.terminal("A").polarity == -1
    assert moved(analysis, main, None).terminals == (TerminalSetup("A", other),)


def test_the_choice_of_a_relay_follows_its_record():
    first, second = relay("A"), backup("A")
    chosen = TerminalSetup("A", second, currents=(5, 4, 3))
    analysis = Analysis(LINE, (TerminalSetup.of("A", [waves("A"), first, second]).with_relay(chosen),))
    assert relay_setup(moved(analysis, first, None).terminal("A")) == chosen
    assert relay_setup(moved(analysis, second, None).terminal("A")) == TerminalSetup("A", first)


def test_the_record_with_voltages_and_currents_serves_for_phasors():
    whole = relay("A")
    currents = replace(whole, channels=whole.channels[3:], rate_hz=4000)
    assert relay_setup(TerminalSetup("A", waves("A"), further=(currents, whole))).record is whole
    assert relay_setup(TerminalSetup("A", currents, further=(whole,))).record is whole
    assert relay_setup(TerminalSetup("A", whole, further=(backup("A"),))) is None
