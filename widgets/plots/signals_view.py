"""The Signals tab: every terminal's rows on one time axis, with their cursors."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLabel, QScrollBar, QToolButton, QWidget

from surgelab.algorithms.display.prediction import NO_TRIAL
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.widgets.controls import Choice, ShortText, link, plain_tip, row
from surgelab.widgets.plots.base import between_bars
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.readout import interval_text
from surgelab.widgets.plots.row_chooser import RowMenu
from surgelab.widgets.plots.signal_canvas import SignalCanvas
from surgelab.widgets.plots.working import Runner, run_at_once


class SignalsView(QWidget):
    edited = Signal(Analysis, str, bool)
    """The changed analysis, a label for undo, and whether a drag is still going on."""
    trial_dropped = Signal()

    def __init__(self, latest: Callable[[], Analysis | None] = lambda: None, run: Runner = run_at_once) -> None:
        """`latest` gives the analysis to edit, where that can be newer than the solution's."""
        super().__init__()
        self.model = model = PlotModel(self, latest, run)
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.scroll_bar.setSingleStep(20)
        self.scroll_bar.hide()
        self.canvas = SignalCanvas(model, self.scroll_bar)
        self.pointed = ShortText(tone="muted")
        self.interval = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.interval.setToolTip(plain_tip(tr("Click one cursor and then another to measure between them.")))
        self.interval.setMinimumWidth(1)

        self.rows_button = link(tr("Rows") + " ▾", tr("Show or hide phases, modes, wavelet levels and channels"))
        self.rows_menu = RowMenu(self, model)
        self.rows_button.setMenu(self.rows_menu)
        self.rows_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        tip = tr(
            "Time counts from the earliest arrival or inception. Aligned puts them one above the other; so does "
            "the distance axis, v·t/2, on which a reflection stands at the distance it came from."
        )
        self.time_choice = _compact(tr("Time axis"), tip)
        tip = tr("Values on the line or at the recorder, where the file gives the ratio.")
        self.side_choice = _compact(tr("Units"), tip)
        self.side_choice.set_items([(tr("Primary"), False), (tr("Secondary"), True)])
        self.event_button = link(tr("Event"), tr("Zoom to the event (Home)"), model.zoom_to_event)
        self.record_button = link(tr("Whole record"), tr("Show it all (End)"), model.zoom_to_record)
        tip = tr("The dashed lines are a trial from the lattice")
        self.trial_button = link(tr("End trial"), tip, self.trial_dropped.emit)
        tip = tr(
            "Or right-click a plot. A dragged cursor snaps to the fronts unless Shift is held; "
            "the arrow keys move it by a sample."
        )
        self.cursor_button = link(tr("Add cursor…"), tip, self.canvas.type_cursor)
        self.reset_button = link(tr("Reset cursors"), tr("Forget those set by hand"), self.reset_cursors)
        tools = row(
            *(self.rows_button, self.time_choice, self.side_choice, self.event_button, self.record_button, None),
            *(self.trial_button, self.cursor_button, self.reset_button),
            spacing=4,
        )
        self.setLayout(between_bars(tools, row(self.canvas, self.scroll_bar, spacing=0), self.pointed, self.interval))
        self.setFocusProxy(self.canvas)

        model.edited.connect(self.edited)
        model.marked.connect(self._show_state)
        model.redrawn.connect(self._show_state)
        self.canvas.pointed.connect(self.pointed.setText)
        self.canvas.theme_changed.connect(model.change_display)
        self.time_choice.chosen.connect(lambda mode: model.change_display(time_mode=mode))
        self.side_choice.chosen.connect(lambda secondary: model.change_display(secondary=secondary))
        self._show_state()

    def show_solution(self, solution: Solution) -> None:
        self.model.show_solution(solution)

    def set_unit(self, unit: DistanceUnit) -> None:
        if unit != self.model.unit:
            self.model.unit = unit
            self.model.redrawn.emit()

    def clear(self) -> None:
        """Forgets the event, so that the next solution is framed afresh."""
        self.canvas.drag = None
        self.model.clear()

    def reset_cursors(self) -> None:
        if analysis := self.model.analysis:
            self.model.edit(analysis.without_cursors(), tr("Reset cursors"))

    def _show_state(self) -> None:
        model, solution = self.model, self.model.solution
        self.interval.setText(interval_text(model))
        clock = {} if model.origin_ns is None else {"absolute": tr("Clock time")}
        distance = {} if model.by_cycles else {"distance": model.unit.name}
        modes = {"relative": tr("Time"), "aligned": tr("Aligned"), **clock, **distance}
        self.time_choice.set_items((name, mode) for mode, name in modes.items())
        self.time_choice.set_value(model.axis().mode if model.axis().mode in modes else "relative")
        channels = (c for signals in (solution.signals if solution else ()) for c in signals.setup.record.channels)
        self.side_choice.setEnabled(any(channel.ratio not in (None, 1) for channel in channels))
        self.side_choice.set_value(model.display.secondary and self.side_choice.isEnabled())
        self.trial_button.setVisible(model.trial != NO_TRIAL)
        self.reset_button.setEnabled(bool(solution and solution.analysis.cursors))


def _compact(name: str, tip: str) -> Choice:
    choice = Choice(name, tip=tip)
    # A click leaves the keys with the plots, where Home and the arrows would otherwise change the choice.
    choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    choice.setSizePolicy(choice.sizePolicy().Policy.Maximum, choice.sizePolicy().Policy.Fixed)
    return choice
