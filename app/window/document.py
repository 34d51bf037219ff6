"""The open analysis, its file and its undo history."""

from dataclasses import dataclass
from pathlib import Path

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.line import Line
from surgelab.storage.saved_answer import SavedAnswer


@dataclass(frozen=True)
class UndoStep:
    label: str
    analysis: Analysis


@dataclass(frozen=True)
class LineFile:
    path: Path
    line: Line
    """As it was read or last saved: what differs from this is the user's change."""


class Document:
    def __init__(self, analysis: Analysis, path: Path | None = None, *, unsaved: bool = False) -> None:
        self.analysis = analysis
        # Absolute, as a recovered document may be saved by a window that was started in another folder.
        self.path = path.absolute() if path else None
        self.line_file: LineFile | None = None
        self.saved_answer: SavedAnswer | None = None
        """What the file says that it gave, until this release is found to agree or the file is saved again."""
        self._saved = None if unsaved else analysis
        self._undo: list[UndoStep] = []
        self._redo: list[UndoStep] = []
        self._dragging: str | None = None

    @property
    def name(self) -> str:
        if self.path:
            return self.path.stem
        line, records = self.analysis.line, (Path(terminal.record.name).stem for terminal in self.analysis.terminals)
        return self.analysis.title or next(records, "") or (line.name if line else "") or tr("Untitled")

    @property
    def modified(self) -> bool:
        return self.analysis != self._saved

    @property
    def undo_label(self) -> str | None:
        return self._undo[-1].label if self._undo else None

    @property
    def redo_label(self) -> str | None:
        return self._redo[-1].label if self._redo else None

    def edit(self, analysis: Analysis, label: str, *, dragging: bool = False) -> None:
        """Edits with `dragging` make one step with the edit of the same label that ends the drag."""
        if self._dragging != label:
            if analysis == self.analysis:
                return
            self._undo.append(UndoStep(label, self.analysis))
            self._redo.clear()
        self.analysis = analysis
        self._dragging = label if dragging else None
        if not dragging and self._undo[-1].analysis == analysis:
            self._undo.pop()

    def undo(self) -> None:
        self._move(self._undo, self._redo)

    def redo(self) -> None:
        self._move(self._redo, self._undo)

    def mark_saved(self, analysis: Analysis, path: Path) -> None:
        """Takes the analysis that was written, as edits may have been made meanwhile."""
        self._saved, self.path, self.saved_answer = analysis, path, None

    def _move(self, source: list[UndoStep], target: list[UndoStep]) -> None:
        self._dragging = None
        if source:
            step = source.pop()
            target.append(UndoStep(step.label, self.analysis))
            self.analysis = step.analysis
