"""A copy of unsaved work that outlives a crash. The records are written once, and the choices after each edit."""

import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.record import Record
from surgelab.files.atomic import replacing
from surgelab.storage.user_folders import user_folder
from surgelab.window.controller import Controller
from surgelab.window.document import Document
from surgelab.window.workers import Task, Workers

PAUSE_MS = 1500
TASK = "recovery"


@dataclass
class Copy:
    """A folder that a running window holds locked. Its note names the records file and the document; choices follow."""

    folder: Path
    lock: QLockFile

    @classmethod
    def claim(cls, folder: Path) -> "Copy | None":
        lock = QLockFile(str(folder / "lock"))
        lock.setStaleLockTime(0)
        return cls(folder, lock) if lock.tryLock(0) else None

    @property
    def name(self) -> str:
        return self._note()[1]

    def load(self) -> Document:
        from surgelab.storage.analyses import choices_from_json, load_analysis

        records_file, _, path, choices = self._note()
        records = load_analysis(self.folder / records_file).records
        return Document(choices_from_json(choices.encode(), records), Path(path) if path else None, unsaved=True)

    def write(self, analysis: Analysis, name: str, path: Path | None, records_file: str, progress: Progress) -> None:
        from surgelab.storage.analyses import choices_to_json, save_analysis

        if not (self.folder / records_file).exists():
            save_analysis(analysis, self.folder / records_file, progress, compress=False)
        head = "".join(" ".join(text.splitlines()) + "\n" for text in (records_file, name, str(path or "")))
        with replacing(self.folder / "note") as partial:
            partial.write_bytes(head.encode(errors="replace") + choices_to_json(analysis))
        for old in self.folder.glob("*.h5"):
            if old.name != records_file:
                old.unlink()

    def delete(self) -> None:
        self.lock.unlock()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _note(self) -> list[str]:
        return [*(self.folder / "note").read_bytes().decode(errors="replace").split("\n", 3), "", "", ""][:4]


def abandoned() -> list[Copy]:
    """The copies of windows that stopped without closing. Each stays locked while its `Copy` lives."""
    try:
        claimed = [copy for folder in sorted(user_folder("recovery").iterdir()) if (copy := Copy.claim(folder))]
    except OSError:
        return []
    for copy in claimed:
        if not (copy.folder / "note").is_file():
            copy.delete()
    return [copy for copy in claimed if copy.folder.exists()]


class Recovery(QObject):
    failed = Signal(object)

    def __init__(self, controller: Controller, workers: Workers) -> None:
        super().__init__(controller)
        self._controller, self._workers = controller, workers
        self._copy: Copy | None = None
        self._records: list[Record] = []
        self._records_file = ""
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MS)
        self._timer.timeout.connect(self.write)
        controller.changed.connect(self._changed)

    def adopt(self, copy: Copy) -> None:
        """Carries on in a recovered copy, so that the work is never without one."""
        self.clear()
        self._copy = copy

    def write(self) -> None:
        document = self._controller.document
        if document is None or not document.modified:
            return
        try:
            if self._copy is None:
                (folder := user_folder("recovery") / uuid.uuid4().hex).mkdir()
                self._copy = Copy.claim(folder)
        except OSError as error:
            self.failed.emit(str(error))
        if (copy := self._copy) is None:
            return
        analysis, name, path = self._controller.with_view(document.analysis), document.name, document.path
        if (records := analysis.records) != self._records or not self._records_file:
            self._records, self._records_file = records, f"{uuid.uuid4().hex}.h5"
        records_file = self._records_file

        def work(progress: Progress) -> None:
            try:
                copy.write(analysis, name, path, records_file, progress)
            except OSError as error:
                raise InputError(str(error)) from error

        self._workers.submit(Task(TASK, work, lambda _: None, self.failed.emit, quiet=True))

    def clear(self) -> None:
        self._timer.stop()
        if self._copy:
            self._workers.cancel(TASK)
            self._workers.join(TASK)
            self._copy.delete()
        self._copy, self._records, self._records_file = None, [], ""

    def _changed(self) -> None:
        if self._controller.document and self._controller.document.modified:
            # Not restarted, so that steady editing cannot put the copy off for ever.
            if not self._timer.isActive():
                self._timer.start()
        else:
            self.clear()
