"""The answer that an analysis gave when it was saved. A later release may locate the same records differently."""

from dataclasses import dataclass, replace

from surgelab.algorithms.display.answers import readable
from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message
from surgelab.version import VERSION

SAME_KM = 0.005
"""Half the last digit shown: another machine's rounding stays far below it."""


@dataclass(frozen=True)
class SavedAnswer:
    release: str
    status: str
    section: str | None
    distance_km: float | None
    uncertainty_km: float | None
    fault_type: str | None
    fronts: tuple[Cursor, ...]
    """Those that the distance was computed from."""
    text: str
    """The whole answer, as `surgelab locate` printed it."""

    @classmethod
    def of(cls, location: Location, line: Line) -> "SavedAnswer":
        answer = location.status, location.section, location.distance_km, location.uncertainty_km, location.fault_type
        fronts = tuple(Cursor(w.terminal, w.role, w.time_s, w.node) for w in location.wavefronts if w.used)
        return cls(VERSION, *answer, fronts, str(readable(location, line)))

    @property
    def headline(self) -> str:
        return self.text.partition("\n")[0]

    def matches(self, location: Location | None) -> bool:
        return (
            location is not None
            and (self.status, self.section, self.fault_type) == (location.status, location.section, location.fault_type)
            and abs((self.distance_km or 0.0) - (location.distance_km or 0.0)) < SAME_KM
            and abs((self.uncertainty_km or 0.0) - (location.uncertainty_km or 0.0)) < SAME_KM
        )

    def beside(self, location: Location) -> Location:
        """The present answer, with a warning where it is not this one."""
        if self.matches(location):
            return location
        saved = {"release": self.release, "answer": self.headline}
        warning = Message("This is not the answer that was saved. SurgeLab {release} gave: {answer}.", **saved)
        return replace(location, warnings=(warning, *location.warnings))

    def with_fronts(self, analysis: Analysis) -> Analysis:
        """The analysis with its cursors on the fronts that gave this answer."""
        markers = (cursor for cursor in analysis.cursors if cursor.role == "marker")
        return replace(analysis, cursors=(*markers, *self.fronts), chosen_section=self.section)
