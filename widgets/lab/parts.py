"""Small parts that several of the lab's panels use."""

from PySide6.QtWidgets import QLayout, QPushButton, QSpinBox

from surgelab.widgets.controls import Scroller, plain_tip


def button(text: str, tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(plain_tip(tip))
    return made


def counter(tip: str, value: int, most: int) -> QSpinBox:
    made = QSpinBox(minimum=1, maximum=most, value=value)
    made.setToolTip(plain_tip(tip))
    made.setAccessibleName(tip)
    return made


def scrolling(layout: QLayout) -> Scroller:
    area = Scroller()
    area.hold(layout)
    return area
