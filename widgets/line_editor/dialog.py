"""The line editor's dialog: the sheets under a live one-line diagram."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QTabWidget, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.messages import listed
from surgelab.algorithms.model.units import KILOMETRES, MILES, DistanceUnit
from surgelab.widgets.controls import Choice, Text, column, dialog_buttons, link, order_tab_keys, row, sentence
from surgelab.widgets.diagram import LineDiagram
from surgelab.widgets.fields import Field, NumberField, finish_typing
from surgelab.widgets.line_editor.draft import UNKNOWN_KM, Draft
from surgelab.widgets.line_editor.electrical import ElectricalSheet
from surgelab.widgets.line_editor.equipment import EquipmentSheet
from surgelab.widgets.line_editor.history import ConfirmedSheet, SpeedSheet
from surgelab.widgets.line_editor.nodes import NodeSheet
from surgelab.widgets.line_editor.sections import SectionSheet
from surgelab.widgets.panels.panel import form


class LineEditor(QDialog):
    load_wanted = Signal()
    save_wanted = Signal(object)
    """The `Line` to write."""

    def __init__(self, line: Line | None, recorded: Sequence[str], unit: DistanceUnit, parent: QWidget) -> None:
        """Without a line, it starts one that joins the `recorded` nodes."""
        super().__init__(parent)
        self.setWindowTitle(tr("Line editor"))
        self._recorded = recorded
        if len(recorded) > 2:
            self.draft = Draft([Section(node, "Tee" if "T" in recorded else "T", UNKNOWN_KM) for node in recorded])
        else:
            start, end = recorded if len(recorded) == 2 else ("A", "B")
            self.draft = Draft([Section(start, end, UNKNOWN_KM)])
        self.draft.unit = unit
        self.name = Field(tr("Line name"), placeholder=tr("North – South 230 kV"))
        self.name.entered.connect(partial(self._set, "name"))
        self.frequency = NumberField(tr("Frequency"), "Hz", placeholder=tr("as recorded"))
        self.frequency.setMinimumWidth(self.fontMetrics().averageCharWidth() * 19)
        self.frequency.entered.connect(partial(self._set, "frequency_hz"))
        self.direct = QCheckBox(tr("&HVDC"))
        self.direct.clicked.connect(lambda ticked: self._convert("frequency_hz", 0.0 if ticked else None))
        self.voltage = NumberField(
            tr("Voltage"), "kV", tr("Between phases; on an HVDC line, from a pole to the ground.")
        )
        self.voltage.entered.connect(partial(self._set, "voltage_kv"))
        rotations = ((tr("As recorded"), None), ("A-B-C", "ABC"), ("A-C-B", "ACB"))
        self.rotation = Choice(tr("Rotation"), rotations, tr("The order in which the phases peak."))
        self.rotation.chosen.connect(partial(self._set, "rotation"))
        self.units = Choice(tr("Distances in"), ((tr("Kilometres"), KILOMETRES), (tr("Miles"), MILES)))
        self.units.set_value(unit)
        self.units.chosen.connect(partial(self._convert, "unit"))
        forms = ((tr("Speed"), "speed"), (tr("Fraction of c"), "fraction"), (tr("Travel time"), "time"))
        tip = tr("How the speeds are typed. Relays usually give the travel time from end to end.")
        self.speed_form = Choice(tr("Speeds as"), forms, tip)
        self.speed_form.chosen.connect(partial(self._convert, "speed_form"))
        self.diagram, self.problem = LineDiagram(), Text(tone="warning")
        self.diagram.setMinimumHeight(110)
        self.sections, self.electrical = SectionSheet(self.draft), ElectricalSheet(self.draft)
        self.nodes, self.equipment = NodeSheet(self.draft), EquipmentSheet(self.draft)
        self.confirmed, self.speeds = ConfirmedSheet(self.draft), SpeedSheet(self.draft)
        self._sheets = (self.sections, self.electrical, self.nodes, self.equipment, self.confirmed, self.speeds)
        self.tabs = QTabWidget()
        titles = (tr("&Sections"), tr("&Electrical data"), tr("&Terminals"))
        more = (tr("E&quipment"), tr("&Confirmed faults"), tr("&Measured speeds"))
        for sheet, title in zip(self._sheets, (*titles, *more), strict=True):
            self.tabs.addTab(sheet, title)
            sheet.changed.connect(self._refresh)
        self.tabs.setCornerWidget(self._shape_buttons())

        buttons = dialog_buttons(self)
        self.ok = buttons.button(buttons.StandardButton.Ok)
        self.load = buttons.addButton(tr("&Load line file…"), buttons.ButtonRole.ResetRole)
        self.save = buttons.addButton(tr("Save line &file…"), buttons.ButtonRole.ResetRole)
        self.load.clicked.connect(self.load_wanted)
        self.save.clicked.connect(self._save)
        units = form((tr("&Distances in"), self.units), (tr("Speeds &as"), self.speed_form))
        supply = QWidget()
        supply.setLayout(row(self.frequency, self.direct))
        rating = form((tr("&Voltage"), self.voltage), (tr("&Rotation"), self.rotation))
        top = row(form((tr("&Name"), self.name), (tr("Frequency"), supply)), rating, units, spacing=24)
        for place, fraction in enumerate((5, 3, 3)):
            top.setStretch(place, fraction)
        layout = column(top, self.diagram, self.tabs, self.problem, buttons, spacing=8, margin=14)
        layout.setStretchFactor(self.tabs, 1)
        self.setLayout(layout)
        for button in (self.load, self.save):
            button.setAutoDefault(False)
        self.ok.setDefault(True)
        self.resize(980, 540)
        self.show_line(line)
        self.draft.renamed = {node: node for node in self.draft.nodes}

    def show_line(self, line: Line | None) -> None:
        if line:
            self.draft.take(line)
        self._refresh()
        self.sections.focus_missing_length()

    def line(self) -> Line | None:
        """None where the draft is no line; the dialog then says why."""
        try:
            return self.draft.line()
        except InputError as error:
            self.problem.say(sentence(error.message, self.draft.unit))
            return None

    def accept(self) -> None:
        if not (finish_typing(self) and (line := self.line())):
            return
        if len(line.nodes) < len(self._recorded):
            self.problem.say(tr("The event has more records than this line has nodes. Add a section."))
        else:
            super().accept()

    def focusNextPrevChild(self, next: bool) -> bool:
        order_tab_keys(self)
        return super().focusNextPrevChild(next)

    def _shape_buttons(self) -> QWidget:
        tip = tr("Cut the last section in two, as where an overhead line goes into cable.")
        self.add_section = link(tr("+ Section"), tip, partial(self._reshape_last, self.draft.split))
        tip = tr("Cut the last section in two and join a branch there.")
        self.add_tee = link(tr("+ Tee"), tip, partial(self._reshape_last, self.draft.add_tee))
        holder = QWidget()
        holder.setLayout(row(self.add_section, self.add_tee))
        return holder

    def _reshape_last(self, change: Callable[[int], object]) -> None:
        finish_typing(self)
        self.tabs.setCurrentWidget(self.sections)
        self.sections.reshape(change, len(self.draft.sections) - 1)

    def _refresh(self) -> None:
        self.name.set_value(self.draft.name)
        self.frequency.set_value(self.draft.frequency_hz or None)
        self.voltage.set_value(self.draft.voltage_kv)
        self.rotation.set_value(self.draft.rotation)
        self.direct.setChecked(direct := self.draft.frequency_hz == 0)
        self.frequency.setEnabled(not direct)
        self.frequency.setPlaceholderText("0" if direct else tr("as recorded"))
        self.rotation.setEnabled(not direct)
        for sheet in self._sheets:
            sheet.refresh()
        unknown = [section.name for section in self.draft.sections if section.length_km == UNKNOWN_KM]
        self.diagram.set_unit(None if unknown else self.draft.unit)
        try:
            recorded = (self.draft.renamed.get(node, node) for node in self._recorded)
            self.diagram.show_line(self.draft.line(sketch=True), recorded)
            self.problem.say(tr("Type the length of {names}.", names=listed(unknown)) if unknown else self._loss())
        except InputError as error:
            self.problem.say(sentence(error.message, self.draft.unit))

    def _loss(self) -> str:
        names = listed(dict.fromkeys(fault.section for fault in self.draft.stranded))
        return (
            tr("The faults confirmed on {sections} no longer fit, and will be lost.", sections=names) if names else " "
        )

    def _save(self) -> None:
        if finish_typing(self) and (line := self.line()):
            self.save_wanted.emit(line)

    def _set(self, key: str, value: object) -> None:
        setattr(self.draft, key, value)

    def _convert(self, key: str, value: object) -> None:
        """Changes a unit, or the kind of line. What is still being typed was meant in the old one."""
        finish_typing(self)
        self._set(key, value)
        self._refresh()
