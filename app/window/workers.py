"""Long work off the interface thread. Requests have labels, and the newest of a label wins."""

import gc
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from surgelab.algorithms.model.errors import CancelledError, InputError, Progress

POLL_MS = 100
# Work shorter than this is not shown, as the progress bar would only flicker.
SLOW_S = 0.25


@dataclass(eq=False)
class Task:
    label: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[str], object]
    """Given the message of an InputError."""
    quiet: bool = False
    """Housekeeping, which the user neither sees nor cancels."""
    fraction: float = 0.0
    cancelled: bool = False
    result: Any = None
    error: Exception | None = None
    asked_s: float = field(default_factory=time.monotonic)
    thread: threading.Thread = field(init=False)

    @property
    def slow(self) -> bool:
        return time.monotonic() - self.asked_s > SLOW_S

    def progress(self, fraction: float) -> None:
        if self.cancelled:
            raise CancelledError
        self.fraction = fraction


class Workers(QObject):
    polled = Signal()
    """Every so often while there is work, and whenever a task ends."""
    crashed = Signal(str)
    """The label of a task that met an unexpected error, which is then raised on the interface thread."""
    _ended = Signal(object)
    _busy: ClassVar[set[int]] = set()
    """The identities of the instances with work running; the lab has one of its own."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: dict[str, Task] = {}
        self._waiting: dict[str, Task] = {}
        self._closed = False
        self._timer = QTimer(self, interval=POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def idle(self) -> bool:
        return not self._running

    def watched(self) -> list[Task]:
        """The wanted tasks that the user may see and cancel."""
        newest = self._running | self._waiting
        return [task for task in newest.values() if not (task.quiet or task.cancelled)]

    def busy_with(self, label: str) -> bool:
        return label in self._waiting or (label in self._running and not self._running[label].cancelled)

    def submit(self, task: Task) -> None:
        if self._closed:
            return
        if task.label in self._running:
            self._running[task.label].cancelled = True
            self._waiting[task.label] = task
        else:
            self._start(task)

    def cancel(self, label: str) -> None:
        self._waiting.pop(label, None)
        if label in self._running:
            self._running[label].cancelled = True

    def join(self, label: str) -> None:
        """Blocks until the running task of that label has stopped."""
        if label in self._running:
            self._running[label].thread.join()

    def close(self) -> None:
        self._closed = True
        for label in self._running:
            self.cancel(label)
        for label in self._running:
            self.join(label)
        self._running.clear()
        self._rest()

    def _start(self, task: Task) -> None:
        # Qt objects must die on the interface thread, so while workers run only `_poll` collects cycles.
        gc.disable()
        self._busy.add(id(self))
        if not self._timer.isActive():
            self._timer.start()
        self._running[task.label] = task
        task.thread = threading.Thread(target=self._work, args=(task,), name=f"SurgeLab: {task.label}")
        task.thread.start()

    def _work(self, task: Task) -> None:
        try:
            task.result = task.work(task.progress)
        except Exception as error:
            task.error = error
        self._ended.emit(task)

    def _deliver(self, task: Task) -> None:
        if self._closed:
            return
        task.thread.join()
        del self._running[task.label]
        if task.label in self._waiting:
            self._start(self._waiting.pop(task.label))
        try:
            if task.cancelled or isinstance(task.error, CancelledError):
                return
            if task.error is None:
                task.done(task.result)
            elif isinstance(task.error, InputError):
                task.failed(task.error.message)
            else:
                self.crashed.emit(task.label)
                raise task.error
        finally:
            task.result = task.error = None
            if self.idle:
                self._rest()
            self.polled.emit()

    def _poll(self) -> None:
        gc.collect(1)
        self.polled.emit()

    def _rest(self) -> None:
        self._timer.stop()
        self._busy.discard(id(self))
        if not self._busy:
            gc.enable()
