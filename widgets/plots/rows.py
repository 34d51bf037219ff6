"""The rows that a terminal can show, and their curves."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from surgelab.algorithms.detectors import PREDICTORS, detect
from surgelab.algorithms.display.envelope import Envelope, Plotted
from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.relay.derived import DERIVED_ROWS, derived_row
from surgelab.algorithms.display.relay.ends import RelayEnd, relay_ends
from surgelab.algorithms.display.relay.sequence import TerminalSequence, leading_changes
from surgelab.algorithms.display.relay.status import status_changes
from surgelab.algorithms.display.scale import Unit
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.record import Channel
from surgelab.algorithms.model.samples import Samples, Squared, scaled
from surgelab.algorithms.signals.phases import even_values
from surgelab.algorithms.signals.values import Phases, Signals, Trace
from surgelab.algorithms.solution import Solution
from surgelab.widgets.plots.curves import Curve
from surgelab.widgets.plots.further_rows import OVERLAY, FurtherChannel, further_channels
from surgelab.widgets.theme import colours

T = TypeVar("T")

WAVELET_LEVELS = range(1, 7)
CHANGING = "changing"
"""Stands for every status channel that changes, whatever the event."""
Level = tuple[Signals, DetectorSettings]


@dataclass(frozen=True, eq=False)
class Row:
    terminal: str
    key: str
    title: str
    curves: tuple[Curve, ...]
    unit: Unit
    trace: Trace | None = None
    """Set for a filter's output, which is drawn about zero."""
    squared: bool = False

    @property
    def binary(self) -> bool:
        return self.key.startswith("status:")

    @property
    def has_threshold(self) -> bool:
        return self.key in ("detector", "squared")


def standard_rows() -> dict[str, str]:
    """Keys and names, in the order in which they are stacked."""
    return {
        "phases": tr("Phases"),
        "other-phases": tr("Phases of the other quantity"),
        "aerial": tr("Aerial mode"),
        "other-aerial": tr("Other aerial mode"),
        "ground": tr("Ground mode"),
        "detector": tr("Detector"),
        "squared": tr("Detector, squared"),
        "ground-detector": tr("Detector on the ground mode"),
    }


def offered_rows(terminals: Sequence[Signals]) -> dict[str, str]:
    """The standard rows that some terminal has."""
    present = {
        "other-phases": any(map(_other_phases, terminals)),
        "other-aerial": any(signals.modes.other_aerial is not None for signals in terminals),
        "ground": any(signals.modes.ground is not None for signals in terminals),
        "ground-detector": any(signals.ground_trace for signals in terminals),
    }
    names = standard_rows()
    if not all(signals.frequency_hz for signals in terminals):
        names |= {"phases": tr("Poles"), "other-phases": tr("Poles of the other quantity")}
    return {key: name for key, name in names.items() if present.get(key, True)}


def _other_phases(signals: Signals) -> Phases | None:
    return next((p for p in (signals.currents, signals.voltages) if p and p.quantity != signals.phases.quantity), None)


def level_rows() -> dict[str, str]:
    return {f"level:{level}": tr("Level {level}", level=level) for level in WAVELET_LEVELS}


def channel_rows(signals: Signals) -> dict[str, str]:
    return {f"channel:{k}:{channel.name}": channel.name for k, channel in enumerate(signals.setup.record.channels)}


def status_rows(signals: Signals) -> dict[str, str]:
    return {f"status:{k}:{status.name}": status.name for k, status in enumerate(signals.setup.record.status_channels)}


def derived_rows(solution: Solution) -> dict[str, str]:
    """Those that some terminal has the channels for."""
    quantities = {kind for end in relay_ends(solution) for kind in (*end.sets, *["power"] * end.complete)}
    return {key: render(name) for key, name in DERIVED_ROWS.items() if key.rpartition("-")[2] in quantities}


def changing_rows(solution: Solution) -> dict[str, set[str]]:
    """For each terminal, the keys of the status channels that change in any of its records."""
    found = {}
    for signals in solution.signals:
        keys, further = list(status_rows(signals)), further_channels(solution, signals.name)
        found[signals.name] = {keys[change.index] for change in status_changes(signals.setup.record)}
        changing = {
            (f.record, c.index) for f in solution.further.get(signals.name, ()) for c in status_changes(f.record)
        }
        found[signals.name] |= {key for key, c in further if c.binary and (c.further.record, c.index) in changing}
    return found


def ordered_states(
    solution: Solution, rows: Mapping[str, Sequence[Row]], found: Sequence[TerminalSequence]
) -> list[Row]:
    """The channels that mark a milestone, then the others as they change from the inception on, then the steady."""
    ranks = {
        (entry.terminal, entry.detail): (place, k) if entry.kind else (len(found) + k, place)
        for place, sequence in enumerate(found)
        for k, entry in enumerate(leading_changes(sequence))
    }
    changing = changing_rows(solution)
    elsewhere = set().union(*changing.values())
    # Like devices share their keys, and what changes at one end alone would add an empty row for the other.
    states = [
        r
        for stack in rows.values()
        for r in stack
        if r.binary and (r.key in changing[r.terminal] or r.key not in elsewhere)
    ]
    return sorted(states, key=lambda row: ranks.get((row.terminal, row.title), (len(found) + len(ranks), 0)))


def default_rows(solution: Solution) -> frozenset[str]:
    """As much as a laptop shows well: the fewer the terminals, the more rows each."""
    count = len(solution.signals)
    if not resolves_waves(solution):
        room = count == 1 or (count == 2 and not any(changing_rows(solution).values()))
        return frozenset((CHANGING, "phases", "other-phases", *["ground"] * room))
    if not any(signals.frequency_hz or signals.phases.is_bipole for signals in solution.signals):
        # A lone pole is its own mode.
        return frozenset(("phases", "detector"))
    return frozenset(("phases", "detector", "aerial", "ground")[: 4 if count == 1 else 3 if count == 2 else 2])


def filter_levels(levels: Sequence[Level], progress: Progress) -> list[Trace | str]:
    """Each level's trace, or why the record has none. On a long record this is work for another thread."""
    traces: list[Trace | str] = []
    for signals, settings in levels:
        progress(len(traces) / len(levels))
        try:
            traces.append(detect(signals.modes.aerial[:], signals.rate_hz, signals.frequency_hz, settings))
        except InputError as error:
            traces.append(render(error.message))
    return traces


class RowMaker:
    """Makes rows, and keeps what it derived from each array for as long as some row shows it."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[object, Any]] = {}
        self._earlier: dict[Hashable, tuple[object, Any]] = {}
        self._secondary = False
        self._wavelet = ""
        self.awaited: list[Level] = []
        """The wavelet levels whose rows stay empty until `take_levels` brings their traces."""

    def make(self, solution: Solution, keys: Iterable[str], *, secondary: bool = False) -> dict[str, tuple[Row, ...]]:
        self._kept, self._earlier, self.awaited = {}, self._kept, []
        self._secondary, self._wavelet = secondary, solution.analysis.settings.detector.wavelet
        wanted, rows = set(keys), {}
        ends = {end.name: end for end in relay_ends(solution)}
        for signals in solution.signals:
            offered = (*standard_rows(), *level_rows(), *channel_rows(signals), *status_rows(signals))
            made = [self._row(signals, key) for key in offered if key in wanted]
            if end := ends.get(signals.name):
                shift_s = end.offset_s - solution.offsets_s[signals.name]
                made += [self._derived_row(end, key, shift_s) for key in DERIVED_ROWS if key in wanted]
            further = (pair for pair in further_channels(solution, signals.name) if pair[0] in wanted)
            alone = OVERLAY in wanted
            stack = (*filter(None, made), *(self._further_row(signals, *pair, alone=alone) for pair in further))
            rows[signals.name] = self._overlaid(stack) if alone else stack
        self._earlier = {}
        return rows

    def take_levels(self, levels: Sequence[Level], traces: Sequence[Trace | str]) -> None:
        for (signals, settings), trace in zip(levels, traces, strict=True):
            self._kept[id(signals.modes.aerial), settings] = signals.modes.aerial, trace

    def aerial_curve(self, signals: Signals) -> Curve:
        return self._curve("", colours().aerial, signals.modes.aerial, signals.rate_hz)

    def traces(self, solution: Solution) -> dict[str, tuple[Curve, ...]]:
        """Each terminal's detector output, for the lattice: the aerial mode's, then any ground mode's."""
        rows = self.make(solution, ("detector", "ground-detector"))
        return {terminal: tuple(row.curves[0] for row in stack) for terminal, stack in rows.items()}

    def _trace_curve(self, trace: Trace, colour: str, *, squared: bool = False) -> Curve:
        values = self._keep(trace.values, "squared", lambda: Squared(trace.values)) if squared else trace.values
        return replace(self._curve("", colour, values, 1 / trace.step_s), start_s=trace.start_s)

    def _row(self, signals: Signals, key: str) -> Row | None:
        modes, palette, names = signals.modes, colours(), standard_rows()
        match key:
            case "phases":
                return self._phases_row(signals, key, signals.phases)
            case "other-phases" if phases := _other_phases(signals):
                return self._phases_row(signals, key, phases)
            case "aerial":
                return self._mode_row(signals, key, modes.aerial_name, modes.aerial, palette.aerial)
            case "other-aerial" if modes.other_aerial is not None:
                return self._mode_row(signals, key, modes.other_name, modes.other_aerial, palette.phases[2])
            case "ground" if modes.ground is not None:
                return self._mode_row(signals, key, "", modes.ground, palette.ground)
            case "detector" | "squared":
                return self._trace_row(signals, key, names[key], signals.trace, palette.detector)
            case "ground-detector" if signals.ground_trace:
                return self._trace_row(signals, key, names[key], signals.ground_trace, palette.ground)
        return self._numbered_row(signals, key)

    def _numbered_row(self, signals: Signals, key: str) -> Row | None:
        match key.split(":", 2):
            case ["level", level]:
                return self._level_row(signals, key, int(level))
            case ["channel", index, _]:
                return self._channel_row(signals, key, signals.setup.record.channels[int(index)])
            case ["status", index, _]:
                return self._status_row(signals, key, int(index))
        return None

    def _phases_row(self, signals: Signals, key: str, phases: Phases) -> Row:
        curves = []
        for k, (name, values) in enumerate(zip(phases.names, phases.values, strict=True)):
            curve = self._curve(name, colours().phases[k % 3], values, phases.rate_hz)
            if phases.clipped and (flags := phases.clipped[k]) is not None:
                curve = replace(curve, clipped=self._keep(flags, "indexes", partial(np.flatnonzero, flags)))
            curves.append(curve)
        titles = {"voltage": tr("Voltages"), "current": tr("Currents"), "magnetic": tr("Magnetic field")}
        return Row(signals.name, key, titles[phases.quantity], tuple(curves), self._unit(phases))

    def _derived_row(self, end: RelayEnd, key: str, shift_s: float) -> Row | None:
        if (row := derived_row(end, key, secondary=self._secondary)) is None:
            return None
        traces, palette = end.traces, colours()
        tints = palette.phases if key.startswith("rms") else (palette.detector, palette.cursor, palette.ground)
        curves = tuple(
            Curve(name, colour, Envelope(values), traces.start_s + shift_s, traces.step_s)
            for (name, values), colour in zip(row.curves, tints, strict=False)
        )
        return Row(end.name, key, render(row.title), curves, row.unit)

    def _mode_row(self, signals: Signals, key: str, name: str, values: Samples, colour: str) -> Row:
        name, has_modes = render(name), signals.modes.ground is not None
        title = f"{standard_rows()[key]} {name}".strip() if has_modes else name
        curve = self._curve("", colour, values, signals.rate_hz)
        return Row(signals.name, key, title, (curve,), self._unit(signals.phases))

    def _trace_row(self, signals: Signals, key: str, title: str, trace: Trace, colour: str) -> Row:
        # A predictor's error is in units of its own.
        squared, unit = key == "squared", Unit() if trace.detector in PREDICTORS else self._unit(signals.phases)
        curve = self._trace_curve(trace, colour, squared=squared)
        unit = replace(unit, power=2) if squared else unit
        return Row(signals.name, key, f"{title}: {render(trace.label)}", (curve,), unit, trace, squared)

    def _level_row(self, signals: Signals, key: str, level: int) -> Row:
        settings = DetectorSettings("modwt", wavelet=self._wavelet, level=level)
        if (known := (id(signals.modes.aerial), settings)) not in self._earlier:
            self.awaited.append((signals, settings))
            return Row(signals.name, key, f"{level_rows()[key]}…", (), Unit())
        _, trace = self._kept[known] = self._earlier[known]
        if isinstance(trace, str):
            return Row(signals.name, key, trace, (), Unit())
        top_khz = signals.rate_hz / 2**level / 1e3
        band = language().number(f"{top_khz / 2:.4g} – {top_khz:.4g} kHz")
        return self._trace_row(signals, key, band, trace, colours().detector)

    def _channel_row(self, signals: Signals, key: str, channel: Channel) -> Row:
        record = signals.setup.record
        values = self._keep(channel, "even", lambda: even_values(record, channel))
        gain = (channel.ratio or 1.0) ** (channel.secondary - self._secondary)
        curve = self._curve("", colours().aerial, values, record.rate_hz)
        return Row(signals.name, key, channel.name, (curve,), Unit.of(channel.unit, gain))

    def _status_row(self, signals: Signals, key: str, index: int) -> Row:
        record = signals.setup.record
        status = record.status_channels[index]

        def even() -> Plotted:
            if record.uneven_times_s is None:
                return status.values.view(np.int8)
            return np.floor(even_values(record, Channel("", "", status.values.astype(np.float64))))

        values = self._keep(status, "even", even)
        return Row(signals.name, key, status.name, (self._curve("", colours().good, values, record.rate_hz),), Unit())

    def _overlaid(self, stack: Sequence[Row]) -> tuple[Row, ...]:
        """The rows of single channels, from whichever record, joined into one for each unit."""
        palette = colours()
        inks, rows = (*palette.phases, palette.detector, palette.cursor, palette.ground), list(stack)
        single = [row for row in stack if row.key.startswith(("channel:", "further:"))]
        for symbol in dict.fromkeys(row.unit.symbol for row in single):
            first, *others = alike = [row for row in single if row.unit.symbol == symbol]
            curves = (self._rescaled(row, first.unit, inks[k % len(inks)]) for k, row in enumerate(alike))
            rows[rows.index(first)] = replace(first, title=tr("Overlay"), curves=tuple(curves))
            rows = [row for row in rows if row not in others]
        return tuple(rows)

    def _rescaled(self, row: Row, unit: Unit, colour: str) -> Curve:
        (curve,), factor = row.curves, row.unit.gain / unit.gain
        envelope = self._keep(curve.envelope, factor, lambda: Envelope(scaled(curve.envelope.values, factor)))
        return replace(curve, name=row.title, colour=colour, envelope=envelope)

    def _further_row(self, signals: Signals, key: str, channel: FurtherChannel, *, alone: bool) -> Row:
        """Unless `alone`, it is drawn over the main record's channel of the same phase."""
        record, (phases, k) = channel.further.record, (not alone and channel.counterpart(signals)) or (None, 0)
        values = self._keep(record, (key, phases and phases.to_si), lambda: channel.values(phases))
        colour = colours().good if channel.binary else colours().detector
        curve = self._curve(record.name if phases else "", colour, values, record.rate_hz)
        curve, title = replace(curve, start_s=channel.further.offset_s), f"{channel.name} · {record.name}"
        if phases:
            beneath = self._curve(signals.setup.record.name, colours().aerial, phases.values[k], phases.rate_hz)
            return Row(signals.name, key, channel.name, (beneath, curve), self._unit(phases))
        if channel.binary:
            return Row(signals.name, key, title, (curve,), Unit())
        own = record.channels[channel.index]
        gain = (own.ratio or 1.0) ** (own.secondary - self._secondary)
        return Row(signals.name, key, title, (curve,), Unit.of(own.unit, gain))

    def _unit(self, phases: Phases) -> Unit:
        return Unit.of(phases.unit, (self._secondary and phases.to_secondary) or phases.to_primary)

    def _curve(self, name: str, colour: str, values: Plotted, rate_hz: float) -> Curve:
        return Curve(name, colour, self._keep(values, "envelope", lambda: Envelope(values)), 0.0, 1 / rate_hz)

    def _keep(self, source: object, purpose: Hashable, derive: Callable[[], T]) -> T:
        # Holding the source keeps its id from being given to another array.
        key = id(source), purpose
        if key not in self._kept:
            self._kept[key] = self._earlier.get(key) or (source, derive())
        derived: T = self._kept[key][1]
        return derived
