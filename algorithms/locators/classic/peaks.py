"""The peaks that the published rules work from, found with their falling threshold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.detectors import detector_named
from surgelab.algorithms.locators.classic.rules import CLASSIC
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.picking.fronts import automatic_threshold, find_fronts
from surgelab.algorithms.picking.tracing import filtered
from surgelab.algorithms.signals.values import Front, Signals, Trace


@dataclass(frozen=True, eq=False)
class Peaks:
    terminal: str
    trace: Trace
    first: Front
    ground: Front | None
    peak_volts: float
    """The first peak in primary units, for comparing terminals."""

    def lag_s(self) -> float:
        if self.ground is None:
            cause = Message("The classic rules need a ground-mode front, and {name} shows none.", name=self.terminal)
            raise UnsuitedError(sentences(cause, Message("Use the one-ended method.")))
        return max(0.0, self.ground.time_s - self.first.time_s)

    def later(self, fraction: float, longest_s: float, skipping_s: Sequence[float] = ()) -> list[Front]:
        """The fronts whose square exceeds a fraction of the first one's, but for those at the delays to be skipped."""
        start_s, width_s = self.first.time_s, self.trace.width_s
        threshold = math.sqrt(fraction) * abs(self.first.amplitude)
        fronts = find_fronts(self.trace, threshold, start_s + width_s, start_s + longest_s + width_s)
        return [f for f in fronts if all(abs(f.time_s - start_s - own_s) > width_s / 2 for own_s in skipping_s)]

    def second(self, longest_s: float, skipping_s: Sequence[float]) -> tuple[Front, float]:
        """The next front within `longest_s`, lowering the threshold until there is one; and that threshold."""
        end = self.terminal
        for fraction in (CLASSIC.first_threshold, *CLASSIC.lower_thresholds):
            if fronts := self.later(fraction, longest_s, skipping_s):
                if fronts[0].time_s - self.first.time_s < CLASSIC.min_separation * self.trace.width_s:
                    raise UnsuitedError(Message("At {end} the first front rings on into the second peak.", end=end))
                return fronts[0], fraction
        raise UnsuitedError(Message("No second front at {end} is early enough, even at the lowest threshold.", end=end))


def peaks_of(signals: Signals, longest_s: float) -> Peaks | None:
    """With the `auto` detector, the paper's: db2, at the level whose band is the one that the paper's rate gave."""
    if signals.first is None or signals.modes.ground is None:
        return None
    trace, ground_trace, first = signals.trace, signals.ground_trace, signals.first
    if not detector_named(signals.detector.name).is_chosen_filter or ground_trace is None:
        level = max(1, 1 + round(math.log2(signals.rate_hz / CLASSIC.rate_hz)))
        settings = replace(signals.detector, name="dwt", wavelet="db2", level=level)
        modes = signals.modes.aerial, signals.modes.ground
        trace, ground_trace = (filtered(mode, signals.phases, settings, around_s=first.time_s) for mode in modes)
        near_s = first.time_s - trace.width_s, first.time_s + trace.width_s
        first = next(iter(find_fronts(trace, automatic_threshold(trace, first.time_s), *near_s, most=1)), first)
    span_s = first.time_s - trace.width_s, first.time_s + longest_s
    grounds = find_fronts(ground_trace, automatic_threshold(ground_trace, None), *span_s)
    tallest = max((abs(front.amplitude) for front in grounds), default=0.0)
    ground = next((front for front in grounds if abs(front.amplitude) >= CLASSIC.min_ground_front * tallest), None)
    return Peaks(signals.name, trace, first, ground, abs(first.amplitude) * signals.phases.to_si)
