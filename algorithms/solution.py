"""An analysis with everything computed from it, as the window, the report and the command line show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.episode import Findings
from surgelab.algorithms.model.location import LocatedEpisode, Location, Wavefront
from surgelab.algorithms.picking.further import FurtherRecord
from surgelab.algorithms.picking.terminal import TerminalReading
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Signals


@dataclass(frozen=True, eq=False)
class Solution:
    analysis: Analysis
    signals: tuple[Signals, ...] = ()
    """The ticked terminals."""
    evidence: Evidence | None = None
    """None without a line."""
    automatic: Location | None = None
    """The answer before any cursor set by hand."""
    location: Location | None = None
    """None where `refusal` says why there is no answer."""
    refusal: str = ""
    wavefronts: tuple[Wavefront, ...] = ()
    """Every cursor to show, found or set by hand; first arrivals are here even without an answer."""
    offsets_s: Mapping[str, float] = field(default_factory=dict)
    """Plot time = time in a record + its offset, with any clock error found removed. Zero is the earliest arrival."""
    origin_ns: int | None = None
    """The absolute time of plot time zero."""
    focus_s: tuple[float, float] = (0.0, 1e-3)
    """The span of plot time that shows the event."""
    readings: tuple[TerminalReading, ...] = ()
    """Kept, like `signals`, so that the next solution need not repeat them."""
    automatic_refusal: str = ""
    """Why `automatic` is None. It holds again whenever the cursors stop giving an answer of their own."""
    findings: Findings = field(default_factory=Findings)
    episodes: tuple[LocatedEpisode, ...] = ()
    """In order of time, each with its own answer."""
    chosen: int | None = None
    """Which of them `signals` and `location` belong to."""
    further: Mapping[str, tuple[FurtherRecord, ...]] = field(default_factory=dict)
    """Each ticked terminal's further records, aligned with its main one."""
    by_relays: "Solution | None" = None
    """What the relay records among those give by themselves."""

    @property
    def of_cycles(self) -> "Solution":
        """For whatever shows the power frequency: the relays' solution where there is one, else this."""
        return self.by_relays or self

    def at(self, terminal: str) -> Signals:
        return next(signals for signals in self.signals if signals.name == terminal)


@dataclass(frozen=True)
class MethodResult:
    """What one method says of the event, or why it cannot say."""

    method: str
    location: Location | None
    refusal: str = ""
