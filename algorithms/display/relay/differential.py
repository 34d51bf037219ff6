"""The differential current against the restraint, from the currents at the line's ends."""

from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from surgelab.algorithms.display.relay.ends import RelayEnd, relay_ends
from surgelab.algorithms.display.relay.view_settings import view_settings
from surgelab.algorithms.display.scale import TimeSpan, Unit, round_step
from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.messages import Message, joined, listed, sentences
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.phasors.aligned import aligned_phasors
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.solution import Solution

PHASES = ("A", "B", "C")
AMPERES = Unit("A")
USUAL_SLOPE_PERCENT = 30.0
PICKUP_MARGIN = 2.5
"""A pick-up is usually set this far above the charging current, which is the differential under load."""
LEAST_PICKUP_FRACTION = 0.02
"""Of the largest restraint, for a line whose charging current does not show."""

_loads: WeakKeyDictionary[Evidence, dict[str, Complexes]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class DifferentialView:
    """A row for each phase, in primary amperes."""

    times_s: Floats
    """In plot time."""
    operate_a: Floats
    restraint_a: Floats
    pickup_a: float
    slope_percent: float
    note: Message

    def threshold_a(self, restraint_a: Floats) -> Floats:
        return np.maximum(self.pickup_a, restraint_a * self.slope_percent / 100)

    def characteristic(self, most_a: float) -> tuple[Floats, Floats]:
        """Its corners, up to a restraint."""
        restraint_a = np.array([0.0, min(100 * self.pickup_a / self.slope_percent, most_a), most_a])
        return restraint_a, self.threshold_a(restraint_a)

    def index(self, plot_s: float) -> int | None:
        return int(np.abs(self.times_s - plot_s).argmin()) if self.times_s[0] <= plot_s <= self.times_s[-1] else None

    def rows(self, index: int | None) -> list[tuple[str, ...]]:
        """Each phase with its differential and its restraint."""
        return [
            (phase, *("–" if index is None else AMPERES.text(float(row[index])) for row in rows))
            for phase, *rows in zip(PHASES, self.operate_a, self.restraint_a, strict=True)
        ]

    @property
    def verdict(self) -> Message:
        above = (self.operate_a > self.threshold_a(self.restraint_a)) & (self.times_s >= 0)
        crossings = [
            Message("{phase} at {ms:z.1f} ms", phase=phase, ms=1e3 * float(self.times_s[row.argmax()]))
            for phase, row in zip(PHASES, above, strict=True)
            if row.any()
        ]
        if not crossings:
            return Message("Every phase stays below the characteristic.")
        return Message("Above the characteristic: {phases}.", phases=joined(", ", crossings))


def differential_ends(solution: Solution) -> list[RelayEnd]:
    """Empty unless two or more ends of the line have three currents in amperes."""
    line = solution.analysis.line
    ends = [end for end in relay_ends(solution) if "current" in end.sets and end.unit("current").symbol == "A"]
    ends = [end for end in ends if line is None or end.name in line.ends]
    return ends if len(ends) > 1 else []


def differential_view(solution: Solution, span: TimeSpan) -> DifferentialView | None:
    """I_diff = |Σ I| and I_restraint = Σ |I| over the ends, with every current into the line.

    None where the records have no cycle in common within the span.
    """
    if not (ends := differential_ends(solution)):
        return None
    start_s = max(span.start_s, *(end.traces.start_s + end.offset_s for end in ends))
    end_s = min(span.end_s, *(float(end.traces.times_s[-1]) + end.offset_s for end in ends))
    times_s = np.arange(start_s + 1e-9, end_s, min(end.traces.step_s for end in ends))
    if len(times_s) < 2:
        return None
    states = np.array([end.traces.turning(times_s - end.offset_s) for end in ends])
    turns = _turns(ends, states[:, VOLTAGES, 0])
    currents = states[:, CURRENTS] * (1.0 if turns is None else turns[:, None, None])
    operate_a, restraint_a = np.abs(currents.sum(axis=0)), np.abs(currents).sum(axis=0)
    choices = view_settings(solution.analysis)
    standing_a = PICKUP_MARGIN * operate_a[:, 0].max() if times_s[0] < 0 else 0.0
    usual_a = max(float(standing_a), LEAST_PICKUP_FRACTION * float(restraint_a.max()), 1.0)
    step_a = round_step(usual_a / 20)
    pickup_a = max(choices.pickup_a or 0.0, 0.0) or step_a * round(usual_a / step_a)
    slope_percent = max(choices.slope_percent or 0.0, 0.0) or USUAL_SLOPE_PERCENT
    note = _note(solution, ends, by_load=turns is not None, usual=not (choices.pickup_a and choices.slope_percent))
    return DifferentialView(times_s, operate_a, restraint_a, pickup_a, slope_percent, note)


def _turns(ends: list[RelayEnd], voltages: Complexes) -> Complexes | None:
    """What puts each end's angles where the impedance locator has them: by the clocks, or else by the load."""
    evidence = ends[0].source.evidence
    if evidence is None or any(end.source is not ends[0].source or not end.complete for end in ends):
        return None
    if evidence not in _loads:
        _loads[evidence] = {}
        with suppress(UnsuitedError):
            _loads[evidence] = aligned_phasors(evidence).loads
    if not all(end.name in _loads[evidence] for end in ends):
        return None
    loads = np.array([_loads[evidence][end.name][VOLTAGES] for end in ends])
    products = (loads * voltages.conj()).sum(axis=1)
    return np.asarray(products / np.abs(products)) if np.abs(products).min() > 0 else None


def _note(solution: Solution, ends: list[RelayEnd], *, by_load: bool, usual: bool) -> Message:
    line, names, evidence = solution.analysis.line, [end.name for end in ends], ends[0].source.evidence
    missing = [name for name in line.ends if name not in names] if line else []
    timed = by_load or (evidence is not None and set(names) <= evidence.timing.trusted)
    return sentences(
        Message(
            "Differential |Σ I| and restraint Σ |I| at {nodes}, with the charging current left in.", nodes=listed(names)
        ),
        Message("What leaves at {nodes} is not measured, and counts too.", nodes=listed(missing)) if missing else "",
        "" if timed else Message("The ends are aligned on the inception alone, so part of the load may show in it."),
        Message("The characteristic is a usual one, not the relay's.") if usual else "",
    )
