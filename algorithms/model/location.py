"""The answer: where the fault is, how sure that is, and why."""

from dataclasses import dataclass
from typing import Literal

from surgelab.algorithms.model.episode import Episode, EpisodeKind
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.messages import Message

Status = Literal["located", "ambiguous", "external", "no_event"]
Role = Literal["first", "fault-echo", "far-echo", "junction", "neighbour", "ground", "marker"]

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
POLE_FAULT_NAMES = {
    "PG": Message("positive pole to ground"),
    "NG": Message("negative pole to ground"),
    "PN": Message("pole to pole"),
}
POLE_FAULT_TYPES = tuple(POLE_FAULT_NAMES)
ROLE_NAMES: dict[Role, Message] = {
    "first": Message("first arrival"),
    "fault-echo": Message("fault reflection"),
    "far-echo": Message("far-end reflection"),
    "junction": Message("junction reflection"),
    "neighbour": Message("neighbour's reflection"),
    "ground": Message("ground mode"),
    "marker": Message("marker"),
}


@dataclass(frozen=True)
class Wavefront:
    """A front at a terminal and what it is taken to be. Terminal, role and node together identify its cursor."""

    terminal: str
    role: Role
    time_s: float
    """From the first sample of the terminal's record."""
    node: str = ""
    """Where a reflection turned round; for a marker or a neighbour, a label that tells it from the others."""
    sigma_s: float = 0.0
    polarity: int = 0
    by_hand: bool = False
    used: bool = False
    """The distance is computed from this front; the others only support it."""

    @property
    def key(self) -> tuple[str, Role, str]:
        return self.terminal, self.role, self.node


@dataclass(frozen=True)
class Correction:
    """What a place was before the line's confirmed faults moved it."""

    uncorrected_km: float
    uncorrected_uncertainty_km: float
    faults: int
    """How many confirmed faults were believed."""


@dataclass(frozen=True)
class Candidate:
    section: str
    distance_km: float
    uncertainty_km: float
    likelihood: float
    """Its probability among the places considered, 0 to 1."""
    reason: str = ""
    wavefronts: tuple[Wavefront, ...] = ()
    speed_km_s: float | None = None
    speed_sigma_km_s: float = 0.0
    correction: Correction | None = None

    @property
    def place(self) -> Place:
        return Place(self.section, self.distance_km)


@dataclass(frozen=True)
class Location:
    status: Status
    method: str
    section: str | None = None
    distance_km: float | None = None
    uncertainty_km: float | None = None
    """A 95 % half-width."""
    fault_type: str | None = None
    detector: str | None = None
    reason: str = ""
    """Why, in a sentence or two."""
    formula: tuple[str, ...] = ()
    """The formula, then the same with its numbers: a line each."""
    details: tuple[tuple[str, str], ...] = ()
    """Intermediate values, as label and text."""
    candidates: tuple[Candidate, ...] = ()
    """The rivals of an ambiguous answer, likeliest first."""
    wavefronts: tuple[Wavefront, ...] = ()
    warnings: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    """Those of the warnings that belong beside the headline: the likeliest causes of a wrong or doubtful answer."""
    clocks_doubted: bool = False
    """Other evidence contradicts the place that the clocks give."""
    speed_km_s: float | None = None
    """The aerial speed that the reflections gave, where the line has none."""
    speed_sigma_km_s: float = 0.0
    clock_errors_us: tuple[tuple[str, float], ...] = ()
    """How far a terminal's stamps were found to run ahead of the best clock's."""
    likelihood: float | None = None
    """This place's probability, where the method weighs places against each other."""
    episode_kind: EpisodeKind | None = None
    """What the place is the place of."""
    episodes: tuple["LocatedEpisode", ...] = ()
    """All that happened in the records, in order of time; this answer is one of them."""
    correction: Correction | None = None

    @property
    def place(self) -> Place | None:
        return None if self.section is None or self.distance_km is None else Place(self.section, self.distance_km)

    @property
    def timed_place(self) -> Place | None:
        """The place that the fronts' times give, before any correction."""
        return Place(self.section, self.correction.uncorrected_km) if self.section and self.correction else self.place

    @property
    def on_line(self) -> bool:
        """The fault is, or may be, on the line. An external one can still carry the place that a formula gave."""
        return self.status in ("located", "ambiguous")

    @property
    def other_warnings(self) -> tuple[str, ...]:
        """For where the cautions are shown apart."""
        return tuple(warning for warning in self.warnings if warning not in self.cautions)

    def as_candidate(self, likelihood: float) -> Candidate:
        """This answer as another's rival. It must have a place."""
        assert self.section is not None and self.distance_km is not None
        place, speed = (self.section, self.distance_km), (self.speed_km_s, self.speed_sigma_km_s)
        why = self.reason, self.wavefronts
        return Candidate(*place, self.uncertainty_km or 0.0, likelihood, *why, *speed, self.correction)

    def all_candidates(self) -> list[Candidate]:
        """The best guess, then its rivals."""
        rest = max(0.0, 1 - sum(rival.likelihood for rival in self.candidates))
        best = [self.as_candidate(rest if self.likelihood is None else self.likelihood)] if self.place else []
        return [*best, *self.candidates]


@dataclass(frozen=True)
class LocatedEpisode:
    episode: Episode
    location: Location | None
    """None where `refusal` says why there is no answer."""
    refusal: str
    start_s: float
    """From the first terminal's first sample."""
