"""Measures the line's wave speed from an external fault, a closing, a fault at a known place, or reflections."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QRadioButton, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.speeds import Speed, describe_speed
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.widgets.controls import Choice, Text, column, dialog_buttons, sentence
from surgelab.widgets.fields import NumberField, finish_typing
from surgelab.widgets.panels.panel import form


class CalibrationDialog(QDialog):
    asked = Signal(object)
    """The known `Place`, or None for an external fault or a closing. Answer with `show_speed` or `show_problem`."""
    reflections_asked = Signal()
    withdrawn = Signal()
    """The last question no longer stands."""

    def __init__(self, line: Line, found: Place | None, closed: bool, unit: DistanceUnit, parent: QWidget) -> None:
        """`closed` says that the event is a breaker's closing on to the healthy line."""
        super().__init__(parent)
        self.setWindowTitle(tr("Calibrate the wave speed"))
        self.speed: Speed | None = None
        self._line, self._unit = line, unit
        self.external = QRadioButton(tr("An &external fault, whose wave ran the whole line"))
        self.known = QRadioButton(tr("A fault at a &known place, as the crew found it"))
        self.reflected = QRadioButton(tr("A fault whose &reflections from both ends can be seen"))
        self.closing = QRadioButton(tr("A &closing on to the healthy line, whose wave ran there and back"))
        self.closing.setEnabled(closed)
        self.external.setEnabled(not closed)
        likeliest = self.closing if closed else self.known if found else self.external
        likeliest.setChecked(True)
        self.section = Choice(tr("Section"), ((section.name, section.name) for section in line.sections))
        self.section.set_value(found.section if found else line.sections[0].name)
        self.distance = NumberField(tr("Distance"), unit.name, tr("From the section's first node."))
        self.answer = Text(bold=True)
        self.answer.setMinimumHeight(3 * self.fontMetrics().height())
        self.save = QCheckBox(tr("Also &save it in a line file"))
        buttons = dialog_buttons(self)
        self.use = buttons.button(buttons.StandardButton.Ok)
        self.use.setText(tr("Use this speed"))
        where = form((tr("Section"), self.section), (tr("&Distance"), self.distance))
        where.setContentsMargins(24, 0, 0, 0)
        kinds = (self.external, self.closing, self.known, where, self.reflected)
        parts = (Text(tr("This event is:")), *kinds, self.answer, self.save, buttons)
        self.setLayout(column(*parts, spacing=8, margin=14))
        self.resize(440, 0)
        (self.distance if likeliest is self.known else likeliest).setFocus()
        for signal in (self.known.toggled, self.reflected.toggled, self.section.chosen, self.distance.entered):
            signal.connect(self.ask)

    def ask(self) -> None:
        self.withdrawn.emit()
        known = self.known.isChecked()
        self.section.setEnabled(known)
        self.distance.setEnabled(known)
        section = self._line.section(self.section.value)
        if known and self.distance.value is None:
            self.show_problem(tr("Type the distance from {node}.", node=section.from_node))
        elif known and (self.distance.value or 0.0) * self._unit.km > section.length_km:
            self.show_problem(Message("The section is {length} long.", length=Distance(section.length_km)))
        elif self.reflected.isChecked():
            self.show_problem("")
            self.reflections_asked.emit()
        else:
            self.show_problem("")
            self.asked.emit(Place(section.name, (self.distance.value or 0.0) * self._unit.km) if known else None)

    def show_speed(self, speed: Speed) -> None:
        self.speed, speed_km_s = speed, speed.km_s
        text = describe_speed(speed_km_s)
        if len(self._line.sections) == 1:
            travel_us = 1e6 * self._line.length_km / speed_km_s
            text = Message("{speed}, or {us:.2f} µs from end to end", speed=text, us=travel_us)
        self.answer.say(render(text, self._unit), "good")
        self.use.setEnabled(True)

    def show_problem(self, message: str) -> None:
        self.speed = None
        self.answer.say(sentence(message, self._unit) or " ", "warning")
        self.use.setEnabled(False)

    def accept(self) -> None:
        if finish_typing(self) and self.speed is not None:
            super().accept()
