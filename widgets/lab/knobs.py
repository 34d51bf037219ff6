"""One control for one value of a scenario. Each has `changed`, and `show_value`, which does not emit it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSlider, QWidget

from surgelab.widgets.controls import Choice, empty, row
from surgelab.widgets.fields import NumberField

NODES_ACROSS = 3


class Knob(QWidget):
    changed = Signal(object)

    def show_value(self, value: Any) -> None:
        raise NotImplementedError


class Slider(QSlider):
    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a panel must not move the sliders that pass under the pointer.
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class NumberKnob(Knob):
    """A slider over some stops, and a field for any value between them. A stop of None leaves the field empty."""

    def __init__(self, name: str, unit: str, stops: Sequence[float | None], scale: float = 1.0, blank: str = ""):
        super().__init__()
        self._scale = scale
        self.slider = Slider(name)
        self.field = NumberField(name, unit, placeholder=blank, optional=bool(blank))
        self.field.above = -math.inf
        self.field.setFixedWidth(self.fontMetrics().horizontalAdvance("0000.0 kHz") + 14)
        self.setLayout(row(self.slider, self.field))
        self.set_stops(stops)
        self.slider.valueChanged.connect(self._slid)
        self.field.entered.connect(self._typed)

    def set_stops(self, stops: Sequence[float | None]) -> None:
        self._stops = list(stops)
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(stops) - 1)
            self.slider.setPageStep(max(1, len(stops) // 10))

    def show_value(self, value: float | None) -> None:
        shown = None if value is None else value / self._scale
        self.field.set_value(None if shown is None else float(f"{shown:.5g}"))
        with QSignalBlocker(self.slider):
            self.slider.setValue(min(range(len(self._stops)), key=lambda k: _gap(self._stops[k], shown)))

    def _slid(self, position: int) -> None:
        stop = self._stops[position]
        self.changed.emit(None if stop is None else stop * self._scale)

    def _typed(self, number: float | None) -> None:
        known = [stop for stop in self._stops if stop is not None]
        held = None if number is None else min(max(number, min(known)), max(known))
        self.changed.emit(None if held is None else held * self._scale)


class ChoiceKnob(Knob):
    def __init__(self, name: str, items: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__()
        self.choice = Choice(name, items)
        self.setLayout(row(self.choice))
        self.choice.chosen.connect(self.changed)

    def show_value(self, value: Any) -> None:
        self.choice.set_value(value)


class FlagKnob(Knob):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.box = QCheckBox(text)
        self.setLayout(row(self.box))
        self.box.clicked.connect(lambda: self.changed.emit(self.box.isChecked()))

    def show_value(self, value: bool) -> None:
        self.box.setChecked(value)


class NodesKnob(Knob):
    """A tick for each terminal, of which one at least stays on."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(NODES_ACROSS, 1)
        self.setLayout(self._grid)

    def set_nodes(self, nodes: Sequence[str]) -> None:
        if list(nodes) == list(self.boxes):
            return
        empty(self._grid)
        self.boxes = {node: QCheckBox(node.replace("&", "&&")) for node in nodes}
        for number, box in enumerate(self.boxes.values()):
            box.clicked.connect(self._ticked)
            self._grid.addWidget(box, *divmod(number, NODES_ACROSS))

    def show_value(self, value: Sequence[str]) -> None:
        self._shown = value
        for node, box in self.boxes.items():
            box.setChecked(node in value or not value)

    def _ticked(self) -> None:
        if ticked := tuple(node for node, box in self.boxes.items() if box.isChecked()):
            self.changed.emit(ticked)
        else:
            self.show_value(self._shown)


def _gap(stop: float | None, value: float | None) -> float:
    if stop is None or value is None:
        return 0.0 if stop is value else math.inf
    return abs(stop - value)
