"""Saving the open line, or one more finding on it, into its file."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.window import prompts
from surgelab.window.document import LineFile
from surgelab.window.shell import Shell


def save_into(window: Shell, parent: QWidget, line: Line, path: Path, source: LineFile | None = None) -> bool:
    """`source` is the file that the line came from, if not the open event's. False if nothing was saved."""
    from surgelab.storage.line_saving import ClashError, save_line

    document = window.controller.document
    source = source or (document.line_file if document else None)
    as_read = source.line if source and source.path.resolve() == path.resolve() else None
    try:
        try:
            kept_others = save_line(line, path, as_read)
        except ClashError as clash:
            if not prompts.ask_to_overrule(parent, clash.message):
                return False
            kept_others = save_line(line, path, as_read, overrule=True)
    except InputError as error:
        prompts.tell(parent, error.message)
        return False
    if document:
        document.line_file = LineFile(path, line)
    both = tr("Saved {name}, which keeps its newer entries too. Load it again to use them.", name=path.name)
    window.status.announce(both if kept_others else tr("Saved {name}", name=path.name))
    return True


def add_finding(window: Shell, path: Path, change: Callable[[Line], Line]) -> None:
    """Adds a confirmed fault or a measured speed to the file as it now stands."""
    from surgelab.storage.line_saving import amend_line

    try:
        amend_line(path, change)
        if (document := window.controller.document) and document.line_file:
            document.line_file = LineFile(path, change(document.line_file.line))
    except InputError as error:
        window.show_error(error.message)
    else:
        window.status.announce(tr("Saved {name}", name=path.name))
