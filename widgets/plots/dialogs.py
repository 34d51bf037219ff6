"""Typing in a cursor or a note."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QInputDialog, QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Note
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice, dialog_buttons
from surgelab.widgets.fields import NumberSpinBox
from surgelab.widgets.plots import editing
from surgelab.widgets.plots.flags import cursor_name
from surgelab.widgets.plots.plot_model import PlotModel


class CursorDialog(QDialog):
    """Changes a cursor's role and time or, given none, adds one."""

    def __init__(self, parent: QWidget, model: PlotModel, solution: Solution, front: Wavefront | None = None) -> None:
        super().__init__(parent)
        self._model, self._solution, self._front = model, solution, front
        self.setWindowTitle(tr("Cursor") if front else tr("Add a cursor"))
        self.terminal = Choice(tr("Terminal"), [(s.name, s.name) for s in solution.signals])
        self.role = Choice(tr("Role"), tip=tr("What the front is taken to be. A marker only measures."))
        self.role.setMinimumContentsLength(18)
        self.on_plot, self.in_record = (NumberSpinBox(decimals=3, suffix=" µs") for _ in range(2))
        form = QFormLayout(self)
        form.addRow(tr("&Terminal"), self.terminal)
        form.addRow(tr("&Role"), self.role)
        form.addRow(tr("Time on the &plot"), self.on_plot)
        form.addRow(tr("From the record's &start"), self.in_record)
        form.addRow(dialog_buttons(self))
        self.on_plot.valueChanged.connect(self._typed_on_plot)
        self.in_record.valueChanged.connect(self._typed_in_record)
        self.terminal.chosen.connect(self._show_terminal)
        self.accepted.connect(self._apply)
        key = front.key if front else model.selected
        self.terminal.set_value(key[0] if key else solution.signals[0].name)
        self.terminal.setEnabled(front is None)
        self._show_terminal()
        self.on_plot.setFocus()
        self.on_plot.selectAll()

    def _show_terminal(self) -> None:
        name, front = self.terminal.value, self._front
        signals, self._offset_us = self._solution.at(name), self._model.offsets_s[name] * 1e6
        roles = editing.offered_roles(self._solution, name)
        if front:
            roles = list(dict.fromkeys([*roles, (front.role, front.node)]))
        self.role.set_items((cursor_name(*role), role) for role in roles)
        self.role.set_value(roles[-1] if front is None else (front.role, front.node))
        length_us = signals.setup.record.duration_s * 1e6
        for field, start_us in ((self.on_plot, self._offset_us), (self.in_record, 0.0)):
            field.setRange(start_us, start_us + length_us)
            field.setSingleStep(1e6 / signals.rate_hz)
        self._typed_in_record(front.time_s * 1e6 if front else self._model.span.middle_s * 1e6 - self._offset_us)

    def _typed_on_plot(self, time_us: float) -> None:
        self._time_us = time_us - self._offset_us
        _show(self.in_record, self._time_us)

    def _typed_in_record(self, time_us: float) -> None:
        self._time_us = time_us
        _show(self.in_record, time_us)
        _show(self.on_plot, time_us + self._offset_us)

    def _apply(self) -> None:
        role, node = self.role.value
        key, front = (self.terminal.value, role, node), self._front
        if front is None or (front.key, front.time_s * 1e6) != (key, self._time_us):
            editing.place_cursor(self._model, key, self._time_us / 1e6, front.key if front else None)


def ask_note(parent: QWidget, model: PlotModel, index: int, note: Note) -> None:
    dialog = QInputDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(tr("Note"))
    dialog.setLabelText(tr("The note stays pinned to this point, here and in the report."))
    dialog.setTextValue(note.text)
    dialog.textValueSelected.connect(lambda text: editing.set_note(model, index, replace(note, text=text.strip())))
    dialog.open()


def _show(field: NumberSpinBox, value: float) -> None:
    # Setting a field to its own value would reformat what is being typed in it.
    if field.value() != value:
        with QSignalBlocker(field):
            field.setValue(value)
