"""The status bar: passing messages, and the progress of long work with a way to stop it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar, QStatusBar, QWidget

from surgelab.algorithms.display.text import render, tr
from surgelab.widgets.controls import Text, link, row
from surgelab.window.workers import Workers

MESSAGE_MS = 8000


class Status(QStatusBar):
    stop_wanted = Signal()

    def __init__(self, workers: Workers) -> None:
        super().__init__(sizeGripEnabled=False)
        self._workers = workers
        self.label = Text(tone="muted")
        self.label.setWordWrap(False)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(140, 6)
        self.stop = link(tr("Stop"), tr("Cancel this work."), self.stop_wanted.emit)
        self.work = QWidget()
        self.work.setLayout(row(None, self.label, self.bar, self.stop, spacing=8))
        self.addPermanentWidget(self.work)
        # The bar keeps its height without the button, or the plots would jump whenever work starts.
        self.setFixedHeight(self.sizeHint().height())
        self.work.hide()
        workers.polled.connect(self._show_work)

    def announce(self, message: str) -> None:
        self.showMessage(render(message), MESSAGE_MS)

    def _show_work(self) -> None:
        tasks = [task for task in self._workers.watched() if task.slow]
        self.work.setVisible(bool(tasks))
        if tasks:
            self.label.setText(render(tasks[0].label))
            self.bar.setRange(0, 100 if tasks[0].fraction else 0)
            self.bar.setValue(round(100 * tasks[0].fraction))
