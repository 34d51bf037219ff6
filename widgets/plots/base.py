"""What every plot shares: it follows the theme, and its context menu copies or saves it."""

import html
from typing import TYPE_CHECKING

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication
from PySide6.QtWidgets import QBoxLayout, QLayout, QMenu, QWidget

from surgelab.algorithms.display.text import language, tr
from surgelab.widgets.controls import column, row
from surgelab.widgets.plots.pictures import image_of, save_requests
from surgelab.widgets.theme import colours

# PySide corrupts a class with two Qt bases, so at run time the shared part has none.
if TYPE_CHECKING:
    from pyqtgraph import GraphicsView as _View
else:
    _View = object


class _Themed(_View):
    """The view's accessible name is also the name offered for its picture."""

    theme_changed = Signal()
    """The view has recoloured its background and axes; its owner recolours what it drew."""

    def apply_theme(self) -> None:
        self.setBackground(colours().background)

    def fill_menu(self, menu: QMenu, position: QPoint) -> None:
        """Lets a subclass put its own items above Copy and Save."""

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(image_of(self))

    def save_picture(self) -> None:
        save_requests().requested.emit(self)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu, event.pos())
        menu.addSeparator()
        menu.addAction(tr("Copy"), self.copy_picture)
        menu.addAction(tr("Save as PNG or SVG…"), self.save_picture)
        menu.popup(event.globalPos())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        # The constructor changes the palette too, before there is anything to recolour.
        if event.type() == QEvent.Type.PaletteChange and self.__dict__.get("centralWidget") is not None:
            self.apply_theme()
            self.theme_changed.emit()


class ThemedView(_Themed, pg.GraphicsView):
    """A bare scene, for views that lay out several plots."""


class _LaidOutLegend(pg.LegendItem):
    def updateSize(self) -> None:
        """The plot's layout places it; pyqtgraph's own would jump to the top left whenever it is filled again."""


class _NumberAxis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [language().number(text) for text in super().tickStrings(values, scale, spacing)]


class ThemedPlot(_Themed, pg.PlotWidget):
    """One plot with axes. Legends and `pg.TextItem(html=…)` render HTML: give them `html.escape`d text."""

    def __init__(self, parent: QWidget | None = None, *, name: str = "", bottom: pg.AxisItem | None = None) -> None:
        axes = {"left": _NumberAxis("left"), "bottom": bottom or _NumberAxis("bottom")}
        super().__init__(parent, enableMenu=False, axisItems=axes)
        self.setAccessibleName(name)
        self.plotItem.setContentsMargins(4, 8, 10, 2)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).enableAutoSIPrefix(False)
            self.plotItem.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=1)
        self.apply_theme()

    def set_labels(self, bottom: str, left: str = "") -> None:
        """Names the axes in plain text."""
        for side, text in (("bottom", bottom), ("left", left)):
            self.plotItem.getAxis(side).setLabel(html.escape(text), color=colours().muted)

    def legend_below(self, columns: int) -> pg.LegendItem:
        """A legend that covers no curve. Its owner fills and clears it."""
        legend = _LaidOutLegend(colCount=columns, verSpacing=-5, horSpacing=6)
        self.plotItem.layout.addItem(legend, 4, 1)
        return legend

    def apply_theme(self) -> None:
        super().apply_theme()
        for side in ("left", "bottom", "right", "top"):
            axis = self.plotItem.getAxis(side)
            axis.setPen(colours().grid)
            axis.setTickPen(colours().muted)
            axis.setTextPen(colours().muted)


def between_bars(tools: QBoxLayout, plot: QWidget | QLayout, pointed: QWidget, *beside: QWidget) -> QBoxLayout:
    """A tab's layout: its tools, its plot, and a line that reads out what is under the pointer."""
    status = row(pointed, *beside, spacing=12)
    status.setStretch(0, 1)
    for bar in (tools, status):
        bar.setContentsMargins(8, 3, 8, 3)
    return column(tools, plot, status, spacing=0)
