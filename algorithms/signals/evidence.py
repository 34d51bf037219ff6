"""What a locating method is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from surgelab.algorithms.model.analysis import Settings
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.signals.values import Signals


@dataclass(frozen=True)
class Timing:
    """The records on one time axis: shared time = time in a record + its offset."""

    offsets_s: Mapping[str, float]
    sigmas_s: Mapping[str, float]
    """The standard error of each trusted clock."""
    origin_ns: int | None = None
    """The absolute time of the axis's zero, in the first terminal's zone."""
    warnings: tuple[str, ...] = ()
    caution: str = ""
    """The warning, if any, that the stamps contradict each other."""
    corrected: frozenset[str] = frozenset()
    """The terminals whose stamps were whole seconds or 1,024 weeks out, and so do not give the date."""

    @property
    def trusted(self) -> frozenset[str]:
        """The terminals whose clocks agree well enough to time fronts. The others' offsets are a best guess."""
        return frozenset(self.sigmas_s)


@dataclass(frozen=True, eq=False)
class Evidence:
    line: Line
    signals: tuple[Signals, ...]
    """The ticked terminals."""
    timing: Timing
    settings: Settings
    frequency_hz: float
    model: Mapping[str, Any] | None = None
    """The trained network, for the neural method."""
    episode: Episode | None = None
    """What is being located. None where the records show nothing."""

    def at(self, terminal: str) -> Signals:
        return next(signals for signals in self.signals if signals.name == terminal)
