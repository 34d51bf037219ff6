"""An answer's parts in words, for the report, the exports and the folder's table."""

from surgelab.algorithms.display.answers import front_name
from surgelab.algorithms.display.episodes import chosen_episode, surge_place
from surgelab.algorithms.display.episodes import stamp_text as stamp_text
from surgelab.algorithms.model.analysis import Cursor
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import Location, Wavefront
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import Clock
from surgelab.algorithms.solution import Solution


def on_line(location: Location | None) -> Place | None:
    """The place to send a crew to. An external fault has none."""
    return location.place if location and location.on_line else None


def shown_place(location: Location | None) -> Place | None:
    """A fault's place or a surge's. Whoever shows it says which."""
    return on_line(location) or surge_place(location)


def event_title(solution: Solution) -> str:
    analysis, episode = solution.analysis, chosen_episode(solution)
    untitled = Message("Line event") if episode and episode.spares_line else Message("Line fault")
    return analysis.title or (analysis.line.name if analysis.line else "") or untitled


def front_at(front: Wavefront | Cursor) -> Message:
    return Message("{front} at {terminal}", front=front_name(front), terminal=front.terminal)


def zone_text(clock: Clock) -> str:
    return clock.zone or Message("zone not stated")


def event_time(solution: Solution) -> tuple[str, str]:
    """When it began, and which clock says so. A trusted clock is preferred. Only a front gives microseconds."""
    episode = chosen_episode(solution)
    arrivals_s = {signals.name: signals.onset_s for signals in solution.signals if signals.onset_s is not None}
    arrivals_s |= {front.terminal: front.time_s for front in solution.wavefronts if front.role == "first"}
    by_fronts = bool(arrivals_s)
    arrivals_s = arrivals_s or dict(episode.starts_s if episode else {})
    trusted = solution.evidence.timing.trusted if solution.evidence else frozenset()
    clocks = {s.name: s.setup.record.clock for s in solution.signals if stamp_text(s.setup.record.clock)}
    if not clocks:
        return "", Message("the records carry no date")
    if solution.evidence:
        trusted -= solution.evidence.timing.corrected
    ranks = {n: (n not in arrivals_s, n not in trusted, arrivals_s.get(n, 0) + solution.offsets_s[n]) for n in clocks}
    at = min(ranks, key=ranks.__getitem__)
    arrival, start = Message("first arrival at {node}", node=at), Message("start of the record at {node}", node=at)
    arrival = arrival if by_fronts else Message("inception at {node}", node=at)
    source = joined("; ", [zone_text(clocks[at]), arrival if at in arrivals_s else start])
    return stamp_text(clocks[at], arrivals_s.get(at, 0.0))[: -3 if by_fronts or not arrivals_s else -6], source
