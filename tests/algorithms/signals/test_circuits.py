import numpy as np
import pytest

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Line, Section, Terminal
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.signals.circuits import find_sets, sets_in_use

ANGLES = 2 * np.pi * np.arange(240) / 40


def three(name, unit, peak, during=1.0, shift_deg=0, circuit=""):
    """Three phases, of which A is multiplied by `during` in the record's second half."""
    waves = [peak * np.sin(ANGLES - np.radians(120 * k + shift_deg)) for k in range(3)]
    waves[0][120:] *= during
    return [Channel(name.format(p), unit, wave, circuit=circuit) for p, wave in zip("ABC", waves, strict=True)]


def volts(name, level_kv=230, during=0.7, **more):
    return three(name, "kV", level_kv * (2 / 3) ** 0.5, during, **more)


def amperes(name, load=300, during=1.0, **more):
    return three(name, "A", load, during, **more)


def record(*sets):
    return Record(tuple(channel for one in sets for channel in one), 2000, frequency_hz=50)


def chosen(*sets, **given):
    """The places of the chosen sets among these, and whether each is a guess."""
    found = find_sets(record(*sets), **given)
    return found.voltages[0] // 3, found.currents[0] // 3, bool(found.voltage_guess), bool(found.current_guess)


@pytest.mark.parametrize(
    ("other", "own", "currents"),
    [
        (volts("V{} SPUR", during=0.3), volts("V{} NORTH"), amperes("I{} NORTH", during=9)),
        (volts("V{}1", during=0.3), volts("V{}2"), amperes("I{}2", during=9)),
        (volts("V{}", during=0.3, circuit="Bay 1"), volts("V{}", circuit="Bay 2"), amperes("I{}", circuit="Bay 2")),
        (volts("V{}Y", 69, during=0.3), volts("V{}Z"), amperes("I{} 230 kV", during=9)),
    ],
)
def test_voltages_go_with_the_currents_by_name_circuit_or_level(other, own, currents):
    assert chosen(other, own, currents) == (1, 2, False, False)


def test_without_names_the_dip_and_then_the_load_choose_and_it_is_a_guess():
    currents = amperes("I{}", during=9)
    assert chosen(volts("V{}Y"), volts("V{}Z", 69, during=0.9), currents) == (0, 2, True, False)
    assert chosen(volts("V{}Y", shift_deg=-15), volts("V{}Z", 69, shift_deg=-45), currents) == (0, 2, True, False)


def test_the_only_voltages_are_a_guess_where_their_level_is_another():
    assert chosen(volts("V{}", 69), amperes("I{} NORTH_230kV")) == (0, 1, True, False)


BUS_OF_TWO = volts("V{} EAST", during=0.9), volts("V{} ELM"), amperes("I{} EAST", 900, 1.2), amperes("I{} ELM", 300, 9)


def test_the_faulted_circuit_is_guessed_unless_the_user_chose_either_half_of_another():
    assert chosen(*BUS_OF_TWO) == (1, 3, False, True)
    assert chosen(*BUS_OF_TWO, currents=(6, 7, 8)) == chosen(*BUS_OF_TWO, voltages=(0, 1, 2)) == (0, 2, False, False)


def test_the_circuit_named_after_the_far_station_is_the_lines_even_if_healthy():
    line = Line((Section("A", "B", 50),), terminals=(Terminal("B", station="East"),))
    found = sets_in_use(TerminalSetup("A", record(*BUS_OF_TWO)), line)
    assert (found.voltages, found.currents, found.current_guess) == ((0, 1, 2), (6, 7, 8), "")


def test_a_relays_remote_computed_and_repeated_channels_are_no_other_circuits():
    others = amperes("I{}R", during=20), amperes("DIZ{}", during=12), volts("V{}R", during=0.2), volts("DV{}", 20, 9)
    magnitudes = [
        Channel(f"J1 I{p}", "A", 40 * np.abs(one.values) + 1) for p, one in zip("abc", amperes(""), strict=True)
    ]
    own = volts("V{}"), amperes("I{}W", during=9), amperes("I{}", during=9, shift_deg=5)
    assert chosen(*others, magnitudes, *own) == (5, 7, False, False)


def test_two_breakers_give_way_to_their_sum():
    sets = volts("V{}"), amperes("I{}W", 500, 9), amperes("I{}X", -200, 9), amperes("I{}", 300, 9)
    assert chosen(*sets) == (0, 3, False, False)


def test_a_synchronism_checks_one_phase_is_no_set_of_voltages():
    check = volts("V{}Z", during=0.1)
    check[1].values[:] = check[2].values[:] = 0
    assert chosen(check, volts("V{}Y"), amperes("I{}")) == (1, 2, False, False)


@pytest.mark.parametrize("second_a", [0, 10, 200])
def test_a_relays_line_currents_are_preferred_to_its_inputs(second_a):
    inputs = amperes("I{}W", 300, 9), amperes("I{}X", second_a, 9)
    assert chosen(volts("V{}"), *inputs, amperes("I{}", 300 + second_a, 9)) == (0, 3, False, False)
