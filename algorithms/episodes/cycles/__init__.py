"""Episodes from the power-frequency course of records that hold whole cycles."""

from dataclasses import replace

from surgelab.algorithms.episodes.cycles.differential import Differential, meters_all_ends
from surgelab.algorithms.episodes.cycles.polarity import polarity_of
from surgelab.algorithms.episodes.cycles.search import Search
from surgelab.algorithms.episodes.cycles.timeline import aligned_by_load, courses_of
from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.model.episode import Findings


def find_by_cycles(records: EventRecords) -> Findings | None:
    """None where the records hold too few cycles, or no power frequency.

    The steps: sliding phasors on one axis → polarity → alignment → differential → each change's verdict and stages.
    """
    courses = courses_of(records)
    if not courses:
        return None
    polarity = polarity_of(courses)
    courses = [course.reversed() if course.name in polarity.reversed_at else course for course in courses]
    courses = aligned_by_load(courses)
    differential = Differential(courses) if meters_all_ends(courses) else None
    episodes = Search(courses, differential, polarity).episodes()
    if polarity.doubt:
        episodes = tuple(replace(e, doubt=e.doubt or polarity.doubt) if e.kind == "fault" else e for e in episodes)
    return Findings(episodes, polarity.reversed_at, polarity.warnings)
