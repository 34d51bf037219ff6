"""Episodes from the power-frequency course of records that hold whole cycles."""

from surgelab.algorithms.episodes.records import EventRecords
from surgelab.algorithms.model.episode import Findings


def find_by_cycles(records: EventRecords) -> Findings | None:
    """None where the records hold too few cycles, or no power frequency."""
    return None
