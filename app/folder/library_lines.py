"""Finds each record of a folder its line in the library, together with the other records of its moment."""

from collections.abc import Sequence

from surgelab.algorithms.model.placement import words
from surgelab.algorithms.signals.fingerprint import same_place
from surgelab.folder.pairing import close_in_time
from surgelab.folder.record_info import RecordInfo
from surgelab.storage.library import Library, LibraryLine, lines_ending_at


def library_matches(library: Library, records: Sequence[RecordInfo]) -> list[list[LibraryLine]]:
    """For each record, the lines that it may be of. Where other stations saw the event, a line must end at one."""
    ends = [[record.clues] for record in records]
    far: list[list[int]] = [[] for _ in records]
    for pair in close_in_time(records) if library.lines else ():
        for own, other in (pair, pair[::-1]):
            if same_place(records[own].fingerprint, records[other].fingerprint):
                ends[own].append(records[other].clues)
            elif words(records[own].clues.station) != words(records[other].clues.station):
                far[own].append(other)
    matches = []
    for end, others in zip(ends, far, strict=True):
        found = {entry.path: entry for k in others for entry in lines_ending_at(library, [end, ends[k]])}
        rivals = Library(tuple(found.values())) if others else library
        matches.append(lines_ending_at(rivals, [end]) or list(found.values()))
    return matches
