"""The list in which rows are ticked on and off."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QMenu, QTreeWidget, QTreeWidgetItem, QWidget, QWidgetAction

from surgelab.algorithms.display.text import tr
from surgelab.widgets.plots.further_rows import OVERLAY, further_groups
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.rows import channel_rows, derived_rows, level_rows, offered_rows, status_rows

KEY_ROLE = Qt.ItemDataRole.UserRole
State = Qt.CheckState


class RowMenu(QMenu):
    """Stays open while rows are ticked, and the plots follow behind it."""

    def __init__(self, parent: QWidget, model: PlotModel) -> None:
        super().__init__(parent)
        self._model = model
        self.tree = _Tree()
        holder = QWidgetAction(self)
        holder.setDefaultWidget(self.tree)
        self.addAction(holder)
        self.addSeparator()
        self.predictions = self.addAction(tr("Predicted arrivals"))
        self.predictions.setCheckable(True)
        self.predictions.triggered.connect(lambda shown: model.change_display(predictions=shown))
        self.addAction(tr("Rows that suit the event"), lambda: model.show_rows(None))
        self.aboutToShow.connect(self._fill)
        # Ticking a group changes its rows one by one; the plots follow once.
        self._ticked = QTimer(self, singleShot=True, interval=0)
        self._ticked.timeout.connect(self._show_ticked)
        self.tree.itemChanged.connect(lambda: self._ticked.start())

    def _fill(self) -> None:
        terminals = self._model.solution.signals if self._model.solution else ()
        channels = {key: name for signals in terminals for key, name in channel_rows(signals).items()}
        changing: dict[str, str] = {}
        steady: dict[str, str] = {}
        for signals in terminals:
            statuses = signals.setup.record.status_channels
            for (key, name), status in zip(status_rows(signals).items(), statuses, strict=True):
                (changing if status.values.any() and not status.values.all() else steady)[key] = name
        self.tree.blockSignals(True)
        self.tree.clear()
        self._add_rows(
            self.tree.invisibleRootItem(), offered_rows(terminals) | {OVERLAY: tr("Overlay the ticked channels")}
        )
        for title, rows in (
            (tr("R.m.s., sequences and power"), derived_rows(self._model.solution) if self._model.solution else {}),
            (tr("Wavelet levels"), level_rows()),
            (tr("Channels"), channels),
            (tr("Status channels that change"), changing),
            (tr("Steady status channels"), {k: name for k, name in steady.items() if k not in changing}),
            *(further_groups(self._model.solution).items() if self._model.solution else ()),
        ):
            if rows:
                group = QTreeWidgetItem(self.tree, [title])
                group.setFlags(group.flags() | Qt.ItemFlag.ItemIsAutoTristate)
                self._add_rows(group, rows)
                group.setExpanded(group.checkState(0) == State.PartiallyChecked)
        self.tree.blockSignals(False)
        self.predictions.setChecked(self._model.display.predictions)
        self.tree.setFocus()

    def _add_rows(self, parent: QTreeWidgetItem, rows: Mapping[str, str]) -> None:
        shown = self._model.row_keys()
        for key, name in rows.items():
            item = QTreeWidgetItem(parent, [name])
            item.setData(0, KEY_ROLE, key)
            item.setCheckState(0, State.Checked if key in shown else State.Unchecked)

    def _show_ticked(self) -> None:
        items = self.tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
        keys = (item.data(0, KEY_ROLE) for item in items if item.checkState(0) == State.Checked)
        self._model.show_rows(frozenset(filter(None, keys)))


class _Tree(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Rows"))
        self.setHeaderHidden(True)
        self.setFrameShape(QTreeWidget.Shape.NoFrame)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A click anywhere on a row ticks it; on a group's name, opens it."""
        item = self.itemAt(point := event.position().toPoint())
        before = (item.checkState(0), item.isExpanded()) if item else None
        super().mouseReleaseEvent(event)
        if item and before == (item.checkState(0), item.isExpanded()) and self.visualItemRect(item).contains(point):
            if item.childCount():
                item.setExpanded(not item.isExpanded())
            else:
                item.setCheckState(0, State.Unchecked if item.checkState(0) == State.Checked else State.Checked)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().averageCharWidth() * 42, self.fontMetrics().height() * 17)
