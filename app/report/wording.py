"""An answer's parts in words, for the report, the exports and the folder's table."""

from surgelab.algorithms.display.answers import front_name
from surgelab.algorithms.display.episodes import chosen_episode, dating_terminal, episode_stamp, surge_place
from surgelab.algorithms.display.episodes import stamp_text as stamp_text
from surgelab.algorithms.display.prediction import first_times_s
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
    if (at := dating_terminal(solution)) is None:
        return "", Message("the records carry no date")
    clock, episode = solution.at(at).setup.record.clock, chosen_episode(solution)
    if (front_s := first_times_s(solution).get(at, solution.at(at).onset_s)) is not None:
        stamp, source = stamp_text(clock, front_s)[:-3], Message("first arrival at {node}", node=at)
    elif episode and at not in episode.starts_s:
        stamp, source = episode_stamp(solution, episode), Message("inception, by the clock at {node}", node=at)
    elif episode:
        stamp, source = episode_stamp(solution, episode), Message("inception at {node}", node=at)
    else:
        stamp, source = stamp_text(clock)[:-3], Message("start of the record at {node}", node=at)
    return stamp, joined("; ", [zone_text(clock), source])
