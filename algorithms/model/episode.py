"""One thing that happened in the records: what it was, when, and whether on this line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from surgelab.algorithms.model.messages import Message

EpisodeKind = Literal["fault", "surge", "switching", "disturbance"]
Zone = Literal["internal", "external", "unknown"]
StageKind = Literal["evolution", "clearing", "reclosing"]

KIND_NAMES: dict[EpisodeKind, Message] = {
    "fault": Message("Fault"),
    "surge": Message("Surge"),
    "switching": Message("Switching"),
    "disturbance": Message("Disturbance"),
}


@dataclass(frozen=True)
class Stage:
    """A change within an episode, or in its wake. The dead time runs from a clearing to the reclosing that follows."""

    kind: StageKind
    terminal: str
    time_s: float
    """From the first sample of that terminal's record."""
    fault_type: str | None = None
    """What the fault became, for an evolution."""


@dataclass(frozen=True)
class Episode:
    kind: EpisodeKind
    """`surge` is fronts with no fault current after them; `disturbance` is where the records cannot show which."""
    zone: Zone
    """Whether the currents place it between the terminals. Where they cannot, the locator decides."""
    starts_s: Mapping[str, float]
    """The inception at each terminal that saw it, from the first sample of that terminal's record."""
    reason: str = ""
    onsets_s: Mapping[str, float] = field(default_factory=dict)
    """The same, only at the terminals where a travelling-wave front marks it."""
    size: float = 1.0
    """Against the other episodes of the same records."""
    duration_s: float | None = None
    """None where it outlasts the records, or they do not show its end."""
    fault_type: str | None = None
    stages: tuple[Stage, ...] = ()
    closed_at: str = ""
    """The terminal whose breaker began the episode by closing on to the dead line."""
    struck: bool = False
    """Lightning began the fault, so its fronts come from where that struck."""
    began_earlier: bool = False
    """It was under way when the records start, so `starts_s` is only where they first show it."""
    doubt: str = ""
    """Why it may be no fault on this line, whatever place is found for it."""
    window_s: float | None = None
    """The stretch that it was judged from, where no end was looked for."""

    @property
    def extent_s(self) -> float | None:
        """How much of the records belongs to it. Unlike `duration_s`, this is no measurement to show."""
        return self.window_s if self.duration_s is None else self.duration_s

    @property
    def spares_line(self) -> bool:
        """The records show that this line has no fault."""
        return self.kind in ("surge", "switching") or self.zone == "external"


@dataclass(frozen=True)
class Findings:
    """What a search of the records gives."""

    episodes: tuple[Episode, ...] = ()
    """In order of time."""
    reversed_at: frozenset[str] = frozenset()
    """The terminals whose currents are wired out of the line. The episodes allow for it, and so must the locators."""
    warnings: tuple[str, ...] = ()
