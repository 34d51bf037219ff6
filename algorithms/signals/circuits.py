"""Chooses, among a record's sets of channels, the voltages and the currents that belong together."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from surgelab.algorithms.model.analysis import Quantity, TerminalSetup
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.placement import words
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.signals.channels import Indexes, channel_sets, circuit_words, field_pair, plain, to_si
from surgelab.algorithms.signals.poles import is_direct_current, with_pole_channels

_NOT_MEASURED_HERE = re.compile(
    r"^[IVU][ABC]R$|remot[eoa]|\brem\b|对侧"  # what the far end sent a differential relay
    r"|^[DΔ][IVU]Z?[ABC]$|\b(diff|delta|restraint|bias)\b|расч"  # what a relay computed
    r"|\bTERRA\b",  # ATP's branch to earth, which is the fault's own switch
    re.IGNORECASE,
)
_NAMED_KV = re.compile(r"(\d+(?:\.\d+)?)[ _]?(?:kv|кв)", re.IGNORECASE)


@dataclass(frozen=True)
class CircuitParameters:
    live_fraction: float = fitted(0.2, "corpus, public/field")
    faint_fraction: float = fitted(0.005, "public/formats")
    """Of the largest set's swing: a set above the first is wired, and one above the second is if it is smooth."""
    smooth_correlation: float = derived(0.8, "a sinusoid of 12 samples a cycle has 0.87 between neighbours; noise, 0")
    same_fraction: float = derived(0.05, "two protection transformers on one conductor agree within 5 %")
    level_fraction: float = derived(0.15, "systems run within 10 % of their rating, and ratings lie further apart")
    clear_ratio: float = fitted(1.2, "public/formats")
    """One set's disturbance must exceed another's by this ratio to be preferred."""


CIRCUITS = CircuitParameters()


@dataclass(frozen=True)
class ChannelSets:
    """Indexes into the record's channels: phases A, B and C, or H_x and H_y. A set may be one lone channel."""

    voltages: Indexes | None
    currents: Indexes | None
    field: Indexes | None
    voltage_guess: str = ""
    current_guess: str = ""
    """What to tell the user, where other channels might as well be the line's."""
    several_lines: bool = False
    """The currents were guessed among several bays', not among a relay's own inputs, such as W and X."""


_found: WeakKeyDictionary[Record, dict[tuple[Indexes | None, Indexes | None], ChannelSets]] = WeakKeyDictionary()


def find_sets(record: Record, voltages: Indexes | None = None, currents: Indexes | None = None) -> ChannelSets:
    """The line's channels, given any that the user has chosen (empty for none).

    Of several circuits, the currents are those that the event disturbs most. The voltages are those that share words
    of the currents' names, or have the level that these name; failing that, those that the event disturbs most, then
    those most nearly in phase with the load, then the nearest in the file.
    """
    known = _found.setdefault(record, {})
    if (voltages, currents) not in known:
        known[voltages, currents] = _choose(record, voltages, currents)
    return known[voltages, currents]


def sets_in_use(setup: TerminalSetup, line: Line | None) -> ChannelSets:
    setup = with_pole_channels(setup) if is_direct_current(line, [setup]) else with_named_circuit(setup, line)
    return find_sets(setup.record, setup.voltages, setup.currents)


def with_named_circuit(setup: TerminalSetup, line: Line | None) -> TerminalSetup:
    """Of several circuits, chooses the one that is named after the line, or after a station at another of its ends."""
    if line is None or setup.currents is not None or len(sets := channel_sets(setup.record, "current")) < 2:
        return setup
    others = [node for node in line.nodes if node != setup.name]
    names = [line.name, *others, *(line.terminal(node).station for node in others)]
    # A letter or two is as likely to be a phase or an input's number.
    wanted = [set(words(plain(name))) for name in names if len(name) > 2 and words(name)]
    named = [one for one in sets if any(name <= circuit_words(setup.record, one) for name in wanted)]
    named = [one for one in _circuits(setup.record) if one in named] if 0 < len(named) < len(sets) else []
    return replace(setup, currents=named[0]) if len(named) == 1 else setup


def _choose(record: Record, voltages: Indexes | None, currents: Indexes | None) -> ChannelSets:
    voltage_guess, current_guess, bays = "", "", False
    if currents is None and (rivals := _circuits(record)):
        if voltages:
            rivals = _best(rivals, lambda one: _affinity(record, voltages or (), one))
        currents = _best(rivals, lambda one: _disturbance(record, one), CIRCUITS.clear_ratio)[0]
        if len(rivals) > 1:
            bays = not all(circuit_words(record, one) <= set("wx") for one in rivals)
            current_guess = Message(
                "The record has {n} sets of currents; {names} change most, and are guessed to be the line's.",
                n=len(rivals),
                names=_names(record, currents),
            )
    if voltages is None and (rivals := _measured(record, "voltage")):
        voltages, sure = _voltages_for(record, rivals, currents or ())
        names = {"names": _names(record, voltages), "currents": _names(record, currents or ())}
        if not sure and currents:
            voltage_guess = Message("That the voltages {names} belong with {currents} is a guess.", **names)
        elif not sure:
            voltage_guess = Message("The record has several sets of voltages; {names} are a guess.", **names)
    return ChannelSets(voltages or None, currents or None, field_pair(record), voltage_guess, current_guess, bays)


def _voltages_for(record: Record, rivals: list[Indexes], currents: Indexes) -> tuple[Indexes, bool]:
    """The likeliest set, and whether the names leave no other."""
    named = _distinct(record, _best(rivals, lambda one: _affinity(record, one, currents)))
    left = _best(named, lambda one: _disturbance(record, one) / (_swing(record, one) or 1.0), CIRCUITS.clear_ratio)
    if currents:
        left = _best(left, lambda one: _power_factor(record, one, currents), CIRCUITS.clear_ratio)
    chosen = min(left, key=lambda one: abs(one[0] - currents[0])) if currents else left[0]
    return chosen, len(named) == 1 and _affinity(record, chosen, currents) >= 0


def _best(sets: list[Indexes], score: Callable[[Indexes], float], ratio: float = 1.0) -> list[Indexes]:
    """Those whose score is the highest, or within a ratio of it."""
    if len(sets) < 2:
        return sets
    scores = [score(one) for one in sets]
    return [one for one, value in zip(sets, scores, strict=True) if value * ratio >= max(scores)]


def _measured(record: Record, quantity: Quantity) -> list[Indexes]:
    """The sets that are measured here: no remote, computed or unwired ones."""
    sets = channel_sets(record, quantity)
    sets = _best(sets, lambda one: not _NOT_MEASURED_HERE.search(record.channels[one[0]].name.strip()))
    # A relay's magnitudes, and a battery's voltage, never change sign.
    sets = _best(sets, lambda one: bool((values := _values(record, one)).min() < 0 < values.max()))
    if len(sets) < 2:
        return sets
    largest = max(_swing(record, one) for one in sets)
    sets = _best(sets, lambda one: _is_wired(_values(record, one), largest))
    if quantity == "voltage":
        # A synchronism check takes one or two phases of its inputs.
        sets = _best(
            sets, lambda one: (s := np.ptp(_values(record, one), axis=1)).min() > CIRCUITS.live_fraction * s.max()
        )
    return sets


def _is_wired(values: Floats, largest: float) -> bool:
    swing, centred = np.ptp(values, axis=1).max(), values - values.mean(axis=1, keepdims=True)
    smooth = np.sum(centred[:, 1:] * centred[:, :-1]) > CIRCUITS.smooth_correlation * np.sum(centred**2)
    return bool(swing >= largest * (CIRCUITS.faint_fraction if smooth else CIRCUITS.live_fraction))


def _distinct(record: Record, sets: list[Indexes]) -> list[Indexes]:
    """The first of those that are copies of each other."""
    values = {one: _values(record, one) for one in sets} if len(sets) > 1 else {}
    return [one for k, one in enumerate(sets) if not any(_same(values[one], values[other]) for other in sets[:k])]


def _circuits(record: Record) -> list[Indexes]:
    """One set of currents for each circuit. Two breakers' currents give way to their sum, where that is recorded."""
    # Where IA is much like IAW, it is still the line's: it holds whatever little IAX adds.
    sets = sorted(_measured(record, "current"), key=lambda one: circuit_words(record, one) in ({"w"}, {"x"}))
    parts: set[Indexes] = set()
    for whole in sets:
        breakers = [one for one in sets if circuit_words(record, whole) < circuit_words(record, one)]
        for one, other in combinations(breakers, 2):
            if _same(_values(record, whole), _values(record, one) + _values(record, other)):
                parts |= {one, other}
    return _distinct(record, [one for one in sets if one not in parts])


def _same(one: Floats, other: Floats) -> bool:
    """Each phase swings as far in both, and in step. A relay's copy of an input is filtered, and so a little late."""
    swings, others = np.ptp(one, axis=1), np.ptp(other, axis=1)
    alike = np.abs(swings - others).max() <= CIRCUITS.same_fraction * swings.max()
    return bool(alike and np.sum(one * other) >= CIRCUITS.smooth_correlation * np.sum(one * one))


def _affinity(record: Record, voltages: Indexes, currents: Indexes) -> float:
    """The words that two sets' names share; below zero where the currents name another level than the voltages have."""
    shared = len(circuit_words(record, voltages) & circuit_words(record, currents))
    named = _NAMED_KV.search(" ".join(f"{record.channels[k].name} {record.channels[k].circuit}" for k in currents))
    if not named or not (level_kv := _level_kv(record, voltages)):
        return shared
    return shared + 1 if abs(level_kv - float(named[1])) <= CIRCUITS.level_fraction * level_kv else -1


def _level_kv(record: Record, voltages: Indexes) -> float:
    """Between phases, √(va² + vb² + vc²) before the event; zero where the line was dead or the ratio is not known."""
    values = _values(record, voltages)
    volts = float(np.linalg.norm(values[:, 0])) if len(voltages) == 3 else 0.0
    return volts / 1e3 if volts > max(1e3, CIRCUITS.live_fraction * np.abs(values).max()) else 0.0


def _cycle(record: Record) -> int:
    """A cycle in samples, or one sample where the record is too short or its frequency unknown."""
    cycle = round(record.rate_hz / record.frequency_hz) if record.frequency_hz else 1
    return cycle if 0 < 2 * cycle < record.samples else 1


def _disturbance(record: Record, indexes: Indexes) -> float:
    """max |x(t) − x(t − T)|, with T a cycle; without cycles, the largest change of slope."""
    values, cycle = _values(record, indexes), _cycle(record)
    changes = values[:, cycle:] - values[:, :-cycle] if cycle > 1 else np.diff(values, 2)
    return float(np.abs(changes).max(initial=0.0))


def _power_factor(record: Record, voltages: Indexes, currents: Indexes) -> float:
    """Of the first cycle. A voltage from beyond a delta winding is 30° off."""
    volts, amperes = (_values(record, one)[:, : _cycle(record)] for one in (voltages, currents))
    apparent = float(np.linalg.norm(volts) * np.linalg.norm(amperes))
    return abs(float(np.sum(volts * amperes))) / apparent if apparent else 0.0


def _swing(record: Record, indexes: Indexes) -> float:
    return float(np.ptp(_values(record, indexes), axis=1).max())


def _values(record: Record, indexes: Indexes) -> Floats:
    """In primary volts or amperes, with zero for what is missing."""
    channels = (record.channels[k] for k in indexes)
    return np.array([np.nan_to_num(np.asarray(c.samples), posinf=0.0, neginf=0.0) * to_si(c) for c in channels])


def _names(record: Record, indexes: Sequence[int]) -> str:
    return ", ".join(record.channels[k].name for k in indexes)
