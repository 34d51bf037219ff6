"""Small parts that several of the lab's panels use."""

from PySide6.QtWidgets import QPushButton, QScrollArea, QSpinBox, QWidget

from surgelab.widgets.controls import plain_tip


def button(text: str, tip: str) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(plain_tip(tip))
    return made


def counter(tip: str, value: int, most: int) -> QSpinBox:
    made = QSpinBox(minimum=1, maximum=most, value=value)
    made.setToolTip(plain_tip(tip))
    made.setAccessibleName(tip)
    return made


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(content)
    return area
