"""Takes the place where the crew found the fault: a distance from either end of its section, or a tower."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QCompleter, QDialog, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.confirmed import answer_nearest, confirmation, questioned_faults
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import ConfirmedFault, Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.towers import TOWERS, ordered_towers, tower_distance_km
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.widgets.controls import Choice, Text, column, dialog_buttons, literal, row, sentence
from surgelab.widgets.fields import Field, NumberField, finish_typing
from surgelab.widgets.panels.panel import form


class ConfirmationDialog(QDialog):
    def __init__(self, line: Line, location: Location, event: str, file: str, unit: DistanceUnit, parent: QWidget):
        """`file` names the line's file, where it has one."""
        super().__init__(parent)
        self.setWindowTitle(tr("The fault was found at"))
        self.fault: ConfirmedFault | None = None
        self._doubted = False
        self._line, self._location, self._event, self._unit = line, location, event, unit
        names = dict.fromkeys(answer.section for answer in location.all_candidates())
        self.section = Choice(tr("Section"), ((name, name) for name in names))
        self.distance, self.start = NumberField(tr("Distance"), unit.name), Choice(tr("From"))
        self.tower = Field(tr("Tower"), placeholder=tr("its name in the tower list"))
        self.answer = Text()
        self.answer.setMinimumHeight(4 * self.fontMetrics().height())
        self.answer.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.save = QCheckBox(
            tr("&Save it in {file}", file=literal(file)) if file else tr("&Save the line in the library")
        )
        self.save.setChecked(True)
        buttons = dialog_buttons(self)
        self.ok = buttons.button(buttons.StandardButton.Ok)
        where = QWidget()
        where.setLayout(row(self.distance, self.start))
        self._form = form((tr("Section"), self.section), (tr("Distance"), where), (tr("or &tower"), self.tower))
        self._form.setRowVisible(self.section, len(line.sections) > 1)
        about = Text(tr("Later travelling-wave answers on this line are corrected by what the crew found."), "muted")
        self.setLayout(column(about, self._form, self.answer, self.save, buttons, spacing=8, margin=14))
        self.resize(460, 0)
        self.section.chosen.connect(self._show_section)
        self.start.chosen.connect(self._check)
        self.distance.entered.connect(self._take_distance)
        self.tower.entered.connect(self._take_tower)
        self._show_section()
        self.distance.setFocus()

    def accept(self) -> None:
        if finish_typing(self) and self.fault:
            super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter raises a doubt, and must not overrule it in the same stroke.
        if not (self._doubted and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    def _show_section(self) -> None:
        section = self._line.section(self.section.value)
        self.start.set_items((tr("from {node}", node=node), node) for node in (section.from_node, section.to_node))
        self.start.set_value(section.from_node)
        self.tower.setCompleter(QCompleter([tower.name for tower in ordered_towers(section)], self))
        self._form.setRowVisible(self.tower, bool(section.towers))
        self._check()

    def _take_distance(self, distance: float | None) -> None:
        if distance is not None:
            self.tower.set_value(None)
        self._check()

    def _take_tower(self, name: str) -> None:
        if name:
            self.distance.set_value(None)
        self._check()

    def _actual_km(self) -> float:
        section = self._line.section(self.section.value)
        if self.tower.value:
            return tower_distance_km(section, self.tower.value)
        if self.distance.value is None:
            raise InputError(Message("Type where the crew found it."))
        km = self.distance.value * self._unit.km
        forward = self.start.value == section.from_node
        if km > section.length_km * (1 + TOWERS.route_tolerance * forward):
            raise InputError(Message("The section is {length} long.", length=Distance(section.length_km)))
        return float(km if forward else section.length_km - km)

    def _check(self) -> None:
        self.fault, self._doubted = None, False
        try:
            actual_km = self._actual_km()
            answer = answer_nearest(self._location, self._line, Place(self.section.value, actual_km))
        except InputError as error:
            self.answer.say(sentence(error.message, self._unit), "muted")
            self.ok.setText(tr("Confirm"))
            return
        self.fault = fault = confirmation(answer, self._line, actual_km, self._event)
        self._doubted = doubted = fault in questioned_faults(self._line.with_confirmed(fault), answer)
        places = {"actual": Distance(actual_km), "found": Distance(fault.found_km)}
        text = Message("Found at {actual}, and located at {found} before any correction.", **places)
        if doubted:
            text = Message(
                "Is {actual} right? The fault was located at {found}, further off than the line's data and its other "
                "confirmed faults explain. If you keep it, it corrects nothing until others bear it out.",
                **places,
            )
        self.answer.say(render(text, self._unit), "warning" if doubted else "good")
        self.ok.setText(tr("Keep it anyway") if doubted else tr("Confirm"))
