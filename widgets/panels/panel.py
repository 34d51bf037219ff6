"""What the panels have in common."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Scroller, column


class Panel(QWidget):
    """Shows the analysis as it stands and the newest solution, which may lag behind it."""

    edited = Signal(object, str)
    """The changed analysis, and the undo step's name."""

    def __init__(self) -> None:
        super().__init__()
        self.analysis = Analysis(None, ())
        self.solution: Solution | None = None
        self.unit = KILOMETRES
        self._shown: object = None

    @property
    def location(self) -> Location | None:
        return self.solution.location if self.solution else None

    def show_state(self, analysis: Analysis, solution: Solution | None) -> None:
        self.analysis, self.solution = analysis, solution
        if (inputs := (self.unit, self.inputs())) != self._shown:
            self._shown = inputs
            self.refresh()

    def inputs(self) -> object:
        """All that the panel shows. While it stays equal, as through a cursor's drag, the panel is left alone."""
        return self.analysis, self.solution

    def refresh(self) -> None:
        raise NotImplementedError


class Sidebar(Scroller):
    def __init__(self, *panels: QWidget | None) -> None:
        super().__init__()
        self.hold(column(*panels, spacing=12, margin=10))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 34)


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(4)
    for label, field in rows:
        layout.addRow(label, field)
    return layout
