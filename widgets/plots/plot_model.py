"""What the signal plots show at this moment: the solution, the user's view of it and the selection."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from surgelab.algorithms.display.episodes import chosen_episode
from surgelab.algorithms.display.prediction import (
    NO_TRIAL,
    Prediction,
    Trial,
    aerial_speed_km_s,
    predict,
    resolves_waves,
)
from surgelab.algorithms.display.relay.derived import DERIVED_ROWS
from surgelab.algorithms.display.relay.instants import relay_span
from surgelab.algorithms.display.relay.sequence import Entry, sequences
from surgelab.algorithms.display.relay.view_settings import view_settings
from surgelab.algorithms.display.scale import Scale, TimeSpan
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.location import Role, Wavefront
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.algorithms.signals.values import Trace
from surgelab.algorithms.solution import Solution
from surgelab.widgets.plots.curves import Curve
from surgelab.widgets.plots.rows import (
    CHANGING,
    Level,
    Row,
    RowMaker,
    changing_rows,
    default_rows,
    filter_levels,
    level_rows,
    ordered_states,
    standard_rows,
)
from surgelab.widgets.plots.time_axis import TimeAxis, TimeMode
from surgelab.widgets.plots.working import Runner

CursorKey = tuple[str, Role, str]
MIN_SAMPLES_SHOWN = 8
# The waves are traced again at every move of a cursor; this many hold all of a tee's named reflections.
QUICK_LEGS = 80


@dataclass(frozen=True)
class Display:
    rows: frozenset[str] | None = None
    """None leaves them to suit the event."""
    time_mode: TimeMode = "relative"
    secondary: bool = False
    predictions: bool = True


@dataclass(frozen=True)
class HeldThreshold:
    """A threshold under the mouse, ahead of the solution. Its row keeps its scale meanwhile."""

    terminal: str
    row: str
    height: Scale
    value: float


class PlotModel(QObject):
    redrawn = Signal()
    """The curves or their axes changed."""
    moved = Signal()
    """Only the span of time in view changed."""
    marked = Signal()
    """Only what lies over them changed: cursors, notes, predictions or the selection."""
    edited = Signal(Analysis, str, bool)

    def __init__(self, parent: QObject, latest: Callable[[], Analysis | None], run: Runner) -> None:
        super().__init__(parent)
        self._latest, self._run = latest, run
        self.display = Display()
        self.unit = KILOMETRES
        self.clear()

    def clear(self) -> None:
        """Forgets the event, but not how the user likes events shown."""
        if self.display.rows is not None:
            general = self.display.rows.intersection((*standard_rows(), *level_rows(), *DERIVED_ROWS, CHANGING))
            if general and any(key.startswith("status:") for key in self.display.rows):
                general |= {CHANGING}
            self.display = replace(self.display, rows=general or None)
        self.solution: Solution | None = None
        self.rows: dict[str, tuple[Row, ...]] = {}
        self.states: list[Row] = []
        """The status channels among the rows, those that mark a milestone first."""
        self.milestones: dict[CursorKey, Entry] = {}
        """The sequence of events, as cursors that can be measured from but not moved."""
        self.overview: dict[str, Curve] = {}
        self.offsets_s: Mapping[str, float] = {}
        self.origin_ns: int | None = None
        self.span = TimeSpan(0.0, 1e-3)
        self.following = True
        """The view frames the event by itself until the user moves it."""
        self.magnified: dict[tuple[str, str], float] = {}
        self.selected: CursorKey | None = None
        self.reference: CursorKey | None = None
        """The cursor selected before, from which Δt counts."""
        self.trial = NO_TRIAL
        self.prediction: Prediction | None = None
        self.swept: TimeSpan | None = None
        """What a drag is marking out to zoom on."""
        self.held_threshold: HeldThreshold | None = None
        self._dragging = False
        self._maker = RowMaker()
        self.redrawn.emit()

    @property
    def analysis(self) -> Analysis | None:
        """The one to edit."""
        return self._latest() or (self.solution.analysis if self.solution else None)

    def show_solution(self, solution: Solution) -> None:
        previous, self.solution = self.solution, solution
        if previous and previous.chosen != solution.chosen:
            self.following, self.selected, self.reference = True, None, None
        moved = not self._dragging and self._align(solution)
        self._predict()
        if previous is None or _row_inputs(previous) != _row_inputs(solution):
            self._make_rows(solution)
        elif not moved and previous.automatic is solution.automatic:
            self.marked.emit()
            return
        self._set_span(self.focus() if self.following and not self._dragging else self.span)

    def show_trial(self, trial: Trial) -> None:
        self.trial = trial
        self._predict()
        self.marked.emit()

    def change_display(self, **changes: Any) -> None:
        """With no changes, makes the rows again in the theme's colours."""
        self.display = replace(self.display, **changes)
        if self.solution:
            self._align(self.solution)
            self._make_rows(self.solution)
            self._predict()
            self._set_span(self.focus() if self.following else self.span)

    def row_keys(self) -> frozenset[str]:
        if self.solution is None:
            return self.display.rows or frozenset()
        keys = default_rows(self.solution) if self.display.rows is None else self.display.rows
        return keys.union(*changing_rows(self.solution).values()) - {CHANGING} if CHANGING in keys else keys

    @property
    def by_cycles(self) -> bool:
        """No record is fast enough to show waves, so an interval is cycles and never a distance."""
        return self.solution is not None and not resolves_waves(self.solution)

    def state_title(self, row: Row) -> str:
        marked = next(
            (e for e in self.milestones.values() if (e.terminal, e.detail) == (row.terminal, row.title)), None
        )
        return tr("{event}: {channel}", event=marked.name, channel=row.title) if marked else row.title

    def show_rows(self, keys: frozenset[str] | None) -> None:
        self.change_display(rows=keys)

    def magnify(self, row: Row, factor: float) -> None:
        key = row.terminal, row.key
        self.magnified[key] = min(max(self.magnified.get(key, 1.0) * factor, 1.0), 1e6)
        self.redrawn.emit()

    def look_at(self, span: TimeSpan) -> None:
        self.following, self.span = False, self._allowed(span)
        self.moved.emit()

    def zoom(self, factor: float, about_s: float) -> None:
        self.look_at(self.span.zoomed(factor, about_s, self._shortest_s()))

    def zoom_step(self, factor: float) -> None:
        """About the selected cursor where that is in view, else about the middle."""
        cursor = self.cursor(self.selected)
        about_s = self.plot_time(cursor) if cursor else self.span.middle_s
        self.zoom(factor, about_s if self.span.start_s <= about_s <= self.span.end_s else self.span.middle_s)

    def zoom_to_event(self) -> None:
        self.following, self.magnified = True, {}
        self._set_span(self.focus())

    def zoom_to_record(self) -> None:
        self.look_at(self.extent())

    def extent(self) -> TimeSpan:
        """From the first sample of any record to the last."""
        spans = [(self.offsets_s[name], self.offsets_s[name] + curve.end_s) for name, curve in self.overview.items()]
        curves = ((name, curve) for name, rows in self.rows.items() for row in rows for curve in row.curves)
        spans += [(self.offsets_s[name] + curve.start_s, self.offsets_s[name] + curve.end_s) for name, curve in curves]
        if not spans:
            return self.span
        start_s, end_s = min(start for start, _ in spans), max(end for _, end in spans)
        return TimeSpan(start_s, max(end_s, start_s + self._shortest_s()))

    def focus(self) -> TimeSpan:
        """The event, with room for the detector's response to rise and fall: on a short line that takes longer."""
        if self.solution is None:
            return self.span
        if self.by_cycles:
            return relay_span(self.solution)
        start_s, end_s = self.solution.focus_s
        width_s = max((signals.trace.width_s for signals in self.solution.signals), default=0.0)
        return TimeSpan(min(start_s, -2 * width_s), max(end_s, 8 * width_s))

    def axis(self) -> TimeAxis:
        mode = "aligned" if self.by_cycles and self.display.time_mode == "distance" else self.display.time_mode
        return TimeAxis(mode, self.origin_ns, aerial_speed_km_s(self.solution), self.unit)

    def cursors(self) -> list[Wavefront]:
        """Terminal by terminal, in order of time."""
        fronts = list(self.solution.wavefronts if self.solution else ())
        fronts += [Wavefront(name, role, entry.time_s, node) for (name, role, node), entry in self.milestones.items()]
        return [w for name in self.rows for w in sorted(fronts, key=lambda w: w.time_s) if w.terminal == name]

    def cursor(self, key: CursorKey | None) -> Wavefront | None:
        return next((front for front in self.cursors() if front.key == key), None)

    def movable(self, key: CursorKey | None) -> Wavefront | None:
        return None if key in self.milestones else self.cursor(key)

    def plot_time(self, front: Wavefront) -> float:
        return front.time_s + self.offsets_s[front.terminal]

    def select(self, key: CursorKey | None) -> None:
        if key != self.selected:
            self.selected, self.reference = key, key and self.selected
            self.marked.emit()

    def go_to(self, front: Wavefront) -> None:
        self.select(front.key)
        self.reveal(self.plot_time(front))

    def centre_on(self, terminal: str, time_s: float) -> None:
        """Selects any milestone at that time of the terminal's record."""
        self.select(next((k for k, e in self.milestones.items() if (e.terminal, e.time_s) == (terminal, time_s)), None))
        self.look_at(self.span.shifted(time_s + self.offsets_s[terminal] - self.span.middle_s))

    def reveal(self, time_s: float) -> None:
        if not self.span.start_s <= time_s <= self.span.end_s:
            self.look_at(self.span.shifted(time_s - self.span.middle_s))

    def edit(self, analysis: Analysis, label: str, *, dragging: bool = False) -> None:
        """During a drag the curves hold still, though the first arrival, which is time zero, may move."""
        self._dragging = dragging
        self.edited.emit(analysis, label, dragging)
        if not dragging and self.solution and (self._align(self.solution) or self.held_threshold):
            self.held_threshold = None
            self._set_span(self.span)

    def choose_episode(self, index: int) -> None:
        if self.solution and index == self.solution.chosen:
            self.zoom_to_event()
        elif self.analysis:
            self.edit(self.analysis.with_episode(index), tr("choice of episode"))

    def _align(self, solution: Solution) -> bool:
        """Takes up the solution's time zero, and moves the view with it so that the curves stay where they are."""
        offsets_s, episode = dict(solution.offsets_s), chosen_episode(solution) if self.by_cycles else None
        if self.display.time_mode in ("aligned", "distance"):
            offsets_s |= {name: -at_s for name, at_s in episode.starts_s.items()} if episode else {}
            offsets_s |= {front.terminal: -front.time_s for front in solution.wavefronts if front.role == "first"}
        common = [name for name in offsets_s if name in self.offsets_s]
        if common:
            self.span = self.span.shifted(offsets_s[common[0]] - self.offsets_s[common[0]])
        moved, self.offsets_s, self.origin_ns = offsets_s != self.offsets_s, offsets_s, solution.origin_ns
        return moved

    def _make_rows(self, solution: Solution) -> None:
        self.rows = self._maker.make(solution, self.row_keys(), secondary=self.display.secondary)
        found = (
            sequences(solution)
            if self.by_cycles or any(row.binary for rows in self.rows.values() for row in rows)
            else []
        )
        marks = [entry for sequence in found for entry in sequence.milestones] if self.by_cycles else []
        self.milestones = {(entry.terminal, "marker", f"#{k}"): entry for k, entry in enumerate(marks)}
        self.states = ordered_states(solution, self.rows, found)
        self.overview = {signals.name: self._maker.aerial_curve(signals) for signals in solution.signals}
        if levels := self._maker.awaited:
            self._run(tr("Wavelet levels"), partial(filter_levels, levels), partial(self._show_levels, levels))

    def _show_levels(self, levels: list[Level], traces: list[Trace | str]) -> None:
        if self.solution and levels is self._maker.awaited:
            self._maker.take_levels(levels, traces)
            self._make_rows(self.solution)
            self.redrawn.emit()

    def _predict(self) -> None:
        wanted = self.display.predictions or self.trial != NO_TRIAL
        self.prediction = predict(self.solution, self.trial, QUICK_LEGS) if self.solution and wanted else None

    def _shortest_s(self) -> float:
        return MIN_SAMPLES_SHOWN * min((curve.step_s for curve in self.overview.values()), default=1e-6)

    def _set_span(self, span: TimeSpan) -> None:
        self.span = self._allowed(span)
        self.redrawn.emit()

    def _allowed(self, span: TimeSpan) -> TimeSpan:
        shortest_s = self._shortest_s()
        if span.length_s < shortest_s:
            span = TimeSpan(span.middle_s - shortest_s / 2, span.middle_s + shortest_s / 2)
        return span.within(self.extent())


def _row_inputs(solution: Solution) -> object:
    return (
        solution.signals,
        solution.chosen,
        solution.findings,
        solution.by_relays,
        view_settings(solution.analysis).roles,
    )
