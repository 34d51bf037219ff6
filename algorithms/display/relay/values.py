"""The table of values at the cursors."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.display.relay.derived import SYMBOLS, in_si, power_unit
from surgelab.algorithms.display.relay.ends import ROWS, RelayEnd
from surgelab.algorithms.display.scale import Unit
from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.analysis import Quantity
from surgelab.algorithms.model.messages import Message

COLUMNS = (Message("Sample"), Message("R.m.s."), Message("Fundamental"))
MISSING = "–"
LEAST_FRACTION = 1e-3
"""Of a set's largest phasor. The angle of a smaller one is that of noise."""

Cells = tuple[str, str, str]


@dataclass(frozen=True)
class ValueRow:
    name: str
    cells: tuple[Cells, ...]
    """For each cursor, one for each of `COLUMNS`."""


def value_rows(end: RelayEnd, plot_times_s: Sequence[float], *, secondary: bool = False) -> list[ValueRow]:
    """The phases, their sequences and the power. Angles count from the first channel's at the same cursor."""
    columns = [_column(end, plot_s, secondary) for plot_s in plot_times_s]
    return [ValueRow(cells[0][0], tuple(texts for _, texts in cells)) for cells in zip(*columns, strict=True)]


def other_rows(end: RelayEnd, plot_times_s: Sequence[float], *, secondary: bool = False) -> list[ValueRow]:
    """The samples of the record's other analogue channels."""
    record, taken = end.signals.setup.record, {name for phases in end.sets.values() for name in phases.names}
    own_s, rows = [plot_s - end.offset_s for plot_s in plot_times_s], []
    indexes = [record.nearest_sample(at_s) if 0 <= at_s <= record.duration_s else None for at_s in own_s]
    for channel in (channel for channel in record.channels if channel.name not in taken):
        unit = Unit.of(channel.unit, (channel.ratio or 1.0) ** (channel.secondary - secondary))
        values = (math.nan if k is None else float(channel.samples[k]) for k in indexes)
        rows.append(ValueRow(channel.name, tuple((_text(unit, value), "", "") for value in values)))
    return rows


def angles_text(end: RelayEnd) -> Message:
    reference = next(iter(end.sets.values())).names[0]
    return Message(
        "R.m.s. values and phasors are of the cycle that ends at the cursor. Angles count from {channel}.",
        channel=reference,
    )


def _column(end: RelayEnd, plot_s: float, secondary: bool) -> list[tuple[str, Cells]]:
    traces, k, rows = end.traces, end.index(plot_s), []
    blank = [complex(math.nan)] * 6
    phasors, sequences = (blank, blank) if k is None else (list(traces.phasors[:, k]), list(traces.sequences[:, k]))
    turn = cmath.rect(1.0, -cmath.phase(phasors[ROWS[next(iter(end.sets))].start]))
    for quantity, phases in end.sets.items():
        unit, own = end.unit(quantity, secondary=secondary), ROWS[quantity]
        least = LEAST_FRACTION * max(map(abs, phasors[own]))
        for phase, name in enumerate(phases.names):
            rms = math.nan if k is None else float(traces.rms[own.start + phase, k])
            sample = _text(unit, _sample(end, quantity, phase, plot_s))
            rows.append((name, (sample, _text(unit, rms), _polar(unit, phasors[own][phase] * turn, least))))
        for order, phase in (("₁", 1), ("₂", 2), ("₀", 0)):
            rows.append((SYMBOLS[quantity] + order, ("", "", _polar(unit, sequences[own][phase] * turn, least))))
    if end.complete:
        power, unit = complex(math.nan if k is None else traces.power[k]), power_unit(end, secondary=secondary)
        for name, symbol, value in (("P", "W", power.real), ("Q", "var", math.nan if k is None else power.imag)):
            rows.append((name, ("", "", _text(replace(unit, symbol=symbol * in_si(end)), value))))
    return rows


def _sample(end: RelayEnd, quantity: Quantity, phase: int, plot_s: float) -> float:
    phases = end.sets[quantity]
    index, values = round((plot_s - end.offset_s) * phases.rate_hz), phases.values[phase]
    return float(values[index]) * phases.to_si if 0 <= index < len(values) else math.nan


def _text(unit: Unit, value: float) -> str:
    return unit.text(value) if math.isfinite(value) else MISSING


def _polar(unit: Unit, value: complex, least: float) -> str:
    if not abs(value) > least:
        return _text(unit, abs(value))
    degrees = language().number(f"{math.degrees(cmath.phase(value)):z.1f}").replace("-", "−")
    return tr("{size} ∠ {degrees}°", size=unit.text(abs(value)), degrees=degrees)
