"""The Feeder tab: the feeder with the fault on it, each area's earth current, and V₀ from both sides."""

import pyqtgraph as pg

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.feeder.method import LATERAL
from surgelab.algorithms.model.messages import Distance, Message, joined
from surgelab.widgets.controls import Text, column, row
from surgelab.widgets.diagram import LineDiagram
from surgelab.widgets.locators.page import ValueTable, caption, fault_marker, set_legend
from surgelab.widgets.locators.phasors_page import StudyPage
from surgelab.widgets.plots.base import ThemedPlot
from surgelab.widgets.theme import colours


class FeederPage(StudyPage):
    def __init__(self) -> None:
        super().__init__()
        self.diagram = LineDiagram()
        self.diagram.setMinimumHeight(170)
        self.areas = ValueTable(tr("Areas"))
        self.laterals = Text(tone="warning")
        self.profile = ThemedPlot(name=tr("Zero-sequence voltage"))
        self.profile.setMinimumHeight(150)
        self.form.setMaximumWidth(210)
        top = row(self.verdict, caption(tr("Form")), self.form)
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
        laterals = [text for label, text in location.details if label == LATERAL] if location else []
        names = joined("; ", laterals)
        self.laterals.say(tr("At a tap: the fault may be along {names}.", names=names) if laterals else "")
        rows = [
            (
                render(area.name),
                render(Message("{length}", length=Distance(area.trunk_km)), self.unit) if area.trunk else "",
                tr("{amperes:.2f} A", amperes=abs(current)),
                tr("faulted") if place and line.section(place.section) in area.trunk else "",
            )
            for area, current in self.study.earth_currents.items()
        ]
        self.areas.show_rows((tr("Area"), tr("Length"), tr("Current lost to earth"), ""), rows, max_rows=4)
        self.areas.setVisible(bool(rows))

        profile = self.study.profile
        self.profile.setVisible(profile is not None)
        if profile is None or place is None:
            return
        for volts, colour in zip(profile.volts, colours().phases[::2], strict=True):
            self.profile.plot(profile.distances_km / self.unit.km, volts, pen=pg.mkPen(colour, width=2), antialias=True)
        legend = [tr("V₀ carried from {node}", node=node) for node in profile.meters]
        set_legend(self.profile, *zip(legend, colours().phases[::2], strict=True), (tr("the fault"), colours().fault))
        self.profile.addItem(fault_marker(line.distance_km(profile.meters[0], place) / self.unit.km))
        self.profile.set_labels(tr("{unit} from {node}", unit=self.unit.name, node=profile.meters[0]), "V")
        self.profile.enableAutoRange()
