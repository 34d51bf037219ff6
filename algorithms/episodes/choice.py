"""Which episode the answer is about, unless the user chooses."""

from collections.abc import Sequence

from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.picking.trigger import TRIGGER


def main_episode(episodes: Sequence[Episode], locations: Sequence[Location | None]) -> int:
    """The first fault on this line or, without one, the largest episode. A location is None where none is known.

    A fault that is sure to be on it comes before an earlier one that only may be.
    Where the records cannot show what is a fault, the first large disturbance stands for it: the breakers that follow
    a fault may launch larger fronts still, and they start at the terminals.
    """
    floor = TRIGGER.main_fraction * max(episode.size for episode in episodes)

    def rank(k: int) -> tuple[int, float]:
        episode, location = episodes[k], locations[k]
        if episode.kind == "fault" and episode.zone == "internal":
            return 5, -k
        if not episode.spares_line and episode.kind == "fault" and (location is None or location.on_line):
            return 3 + (location is None or location.status == "located"), -k
        if not episode.spares_line and episode.size >= floor:
            return 1 + (location is None or location.status == "located" or (location.on_line and k == first_large)), -k
        return 0, episode.size + (episode.kind == "fault")

    first_large = next(k for k, episode in enumerate(episodes) if episode.size >= floor)
    return max(range(len(episodes)), key=rank)
