"""Which episode the answer is about, unless the user chooses."""

from collections.abc import Sequence

from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.picking.trigger import TRIGGER


def main_episode(episodes: Sequence[Episode], locations: Sequence[Location | None]) -> int:
    """The first fault on this line or, without one, the largest episode. A location is None where none is known.

    A fault that is sure to be on it comes before an earlier one that only may be.
    Where the records cannot show what is a fault, the first large disturbance stands for it: the breakers that follow
    a fault may launch larger fronts still, and they start at the terminals. What only one of several terminals
    saw gives way to what more did.
    """
    floor = TRIGGER.main_fraction * max(episode.size for episode in episodes)

    def rank(k: int) -> tuple[int, float]:
        episode, location = episodes[k], locations[k]
        if episode.kind == "fault" and episode.zone == "internal":
            return 6, -k
        if not episode.spares_line and episode.kind == "fault" and (location is None or location.on_line):
            return 4 + (location is None or location.status == "located"), -k
        if not episode.spares_line and episode.size >= floor:
            placed = location is None or location.status == "located" or (location.on_line and k == first_large)
            return (2 + placed if len(episode.starts_s) >= min(2, witnesses) else 1), -k
        return 0, episode.size + (episode.kind == "fault")

    large = [k for k, episode in enumerate(episodes) if episode.size >= floor]
    first_large, witnesses = large[0], max(len(episodes[k].starts_s) for k in large)
    return max(range(len(episodes)), key=rank)
