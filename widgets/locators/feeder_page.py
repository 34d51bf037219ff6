"""The Feeder tab: the feeder with the fault on it, each area's earth current, and V₀ from both sides."""

import pyqtgraph as pg
from PySide6.QtCore import Qt

from surgelab.widgets.controls import Text, column, row
from surgelab.widgets.diagram import LineDiagram
from surgelab.widgets.locators.page import ValueTable, caption, titled
from surgelab.widgets.locators.phasors_page import StudyPage
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours


class FeederPage(StudyPage):
    def __init__(self) -> None:
        super().__init__()
        self.diagram = LineDiagram()
        self.diagram.setMinimumHeight(170)
        self.areas = ValueTable(self.tr("Areas"))
        self.laterals = Text(tone="warning")
        self.profile = ThemedPlot(name=self.tr("Zero-sequence voltage"))
        self.profile.setMinimumHeight(150)
        self.form.setMaximumWidth(210)
        top = row(self.verdict, caption(self.tr("Form")), self.form)
        top.setStretch(0, 1)
        self.form.setMinimumContentsLength(22)
        layout = column(top, self.laterals, self.diagram, self.areas, self.profile, margin=6)
        layout.setStretch(2, 1)
        layout.setStretch(4, 1)
        self.setLayout(layout)

    def redraw(self) -> None:
        super().redraw()
        self.profile.plotItem.clear()
        if self.solution is None or (line := self.solution.analysis.line) is None:
            return
        location = self.study.location
        place = location.place if location else None
        self.diagram.show_line(line, [signals.name for signals in self.solution.signals])
        self.diagram.show_fault(place)
        named = [text for label, text in location.details if label == "Lateral"] if location else []
        self.laterals.say(
            self.tr("At a tap: the fault may be along {names}.").format(names=" or ".join(named)) * bool(named)
        )
        rows = [
            (
                area.name,
                self.unit.text(sum(section.length_km for section in area.trunk)) if area.trunk else "",
                f"{abs(current):.2f} A",
                self.tr("faulted") if place and line.section(place.section) in area.trunk else "",
            )
            for area, current in self.study.earth_currents.items()
        ]
        self.areas.show_rows((self.tr("Area"), self.tr("Length"), self.tr("Current lost to earth"), ""), rows, most=4)
        self.areas.setVisible(bool(rows))

        profile = self.study.profile
        self.profile.setVisible(profile is not None)
        if profile is None or place is None:
            return
        for volts, colour in zip(profile.volts, colours().phases[::2], strict=True):
            self.profile.plot(profile.distances_km / self.unit.km, volts, pen=pg.mkPen(colour, width=2), antialias=True)
        legend = [self.tr("V₀ carried from {node}").format(node=node) for node in profile.meters]
        titled(self.profile, *zip(legend, colours().phases[::2], strict=True), (self.tr("the fault"), colours().fault))
        at = line.distance_km(profile.meters[0], place) / self.unit.km
        self.profile.addItem(pg.InfiniteLine(at, pen=pg.mkPen(colours().fault, style=Qt.PenStyle.DashLine)))
        bottom = self.tr("{unit} from {node}").format(unit=self.unit.name, node=profile.meters[0])
        self.profile.set_labels(bottom, self.tr("V"))
        self.profile.enableAutoRange()
