"""Finds an HVDC line's poles among a record's channels, and tells a DC line's records from an AC line's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.analysis import Analysis, Quantity, TerminalSetup
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.record import Channel, Record
from surgelab.algorithms.model.samples import scaled, weighted_sum
from surgelab.algorithms.signals.channels import quantity_of, unit_of
from surgelab.algorithms.signals.values import Phases

_MARKS = (("POSITIVE", "NEGATIVE"), ("POS", "NEG"), ("PLUS", "MINUS"), ("+", "-"), ("+", "−"), ("P", "N"), ("正", "负"))
_NUMBERS = (("1", "2"), ("I", "II"))
_NUMBERED_POLE = re.compile(r"POL[EO]|极|P[ _]?1|[UVI]_?D[CL]")
"""Numbers alone are as likely to be phases or inputs."""
_QUANTITIES: tuple[Quantity, Quantity] = ("voltage", "current")


def pole_pair(record: Record, quantity: Quantity) -> tuple[int, int] | None:
    """The channels of the positive and the negative pole: by their names, else by their phase fields."""
    channels = {k: c for k, c in enumerate(record.channels) if _quantity(c) == quantity}
    for label in ("name", "phase"):
        indexes = {getattr(c, label).upper().strip(): k for k, c in reversed(channels.items())}
        pairs = [(k, indexes[other]) for name, k in indexes.items() for other in _negatives(name) if other in indexes]
        if pairs:
            return min(pairs)
    return None


def is_direct_current(line: Line | None, setups: Sequence[TerminalSetup]) -> bool:
    """As the line says. If it gives no frequency, records of nothing but poles do, whatever frequency they state."""
    if line and line.frequency_hz is not None:
        return line.is_dc
    return bool(setups) and all(_has_only_poles(setup.record) for setup in setups)


def with_dc_recognised(analysis: Analysis) -> Analysis:
    """A line that gives no frequency becomes a DC one where its records are."""
    line = analysis.line
    if line and not line.is_dc and is_direct_current(line, analysis.terminals):
        return replace(analysis, line=replace(line, frequency_hz=0.0))
    return analysis


def with_pole_channels(setup: TerminalSetup) -> TerminalSetup:
    """Fills in what the user has not chosen: both poles or, in a record that names none, the clearest channel."""
    record = setup.record
    voltages, currents = (pole_pair(record, quantity) or () for quantity in _QUANTITIES)
    found: list[tuple[int, ...]] = [voltages, currents]
    if not (voltages or currents):
        found = [_clearest(record, quantity) for quantity in _QUANTITIES]
    # Three channels were chosen while the line was taken for an AC one.
    chosen = (setup.voltages, setup.currents)
    kept = [other if own is None or len(own) > 2 else own for own, other in zip(chosen, found, strict=True)]
    return replace(setup, voltages=kept[0], currents=kept[1])


def with_signed_poles(phases: Phases) -> Phases:
    """Some stations record both poles as positive. Their levels then agree, and so do their steepest fronts."""
    if not phases.is_bipole:
        return phases
    positive, negative = phases.values
    levels = [float(np.median(values[: len(values) // 10 + 1])) for values in phases.values]
    if abs(levels[0] - levels[1]) < abs(levels[0] + levels[1]) / 2:
        together, apart = (np.abs(np.diff(weighted_sum(phases.values, (1, sign)))).max(initial=0.0) for sign in (1, -1))
        if together > apart:
            return replace(phases, values=(positive, scaled(negative, -1.0)), negative_inverted=True)
    return phases


def _quantity(channel: Channel) -> Quantity | None:
    is_direct_ampere = not unit_of(channel.unit)[0] and re.match(r"I_?D[CLPN]?(?![A-OQ-Z])", channel.name.upper())
    return "current" if is_direct_ampere else quantity_of(channel)


def _negatives(name: str) -> Iterator[str]:
    """What the negative pole would be called, if this were the positive one."""
    for positive, negative in (*_MARKS, *(_NUMBERS if _NUMBERED_POLE.search(name) else ())):
        for mark in re.finditer(re.escape(positive), name):
            yield name[: mark.start()] + negative + name[mark.end() :]


def _has_only_poles(record: Record) -> bool:
    measured = sum(_quantity(channel) in _QUANTITIES for channel in record.channels)
    return 0 < measured == sum(len(pole_pair(record, quantity) or ()) for quantity in _QUANTITIES)


def _clearest(record: Record, quantity: Quantity) -> tuple[int, ...]:
    """A pole's sensor often fills several channels, at several gains, beside some that are not wired."""

    def clarity(index: int) -> float:
        values = record.channels[index].samples[:]
        steps = np.abs(np.diff(values[np.isfinite(values)]))
        return float(steps.max() / steps.mean()) if steps.any() else 0.0

    indexes = [k for k, channel in enumerate(record.channels) if _quantity(channel) == quantity]
    return (max(indexes, key=clarity),) if indexes else ()
