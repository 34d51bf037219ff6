"""Saving into a line file that people write comments in, and that a colleague may have changed meanwhile."""

from collections.abc import Callable
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, listed
from surgelab.files.atomic import replacing
from surgelab.formats.loading import naming
from surgelab.formats.text import read_text
from surgelab.storage.line_saving.editing import edited_text
from surgelab.storage.line_saving.merging import keyed, merged
from surgelab.storage.lines import line_from_text, read_line, write_line

MAX_CLASHES_NAMED = 6


class ClashError(InputError):
    """Saving would replace values that the user may never have seen."""


def amend_line(path: Path, change: Callable[[Line], Line]) -> Line:
    """Makes a change to the file as it now stands, and gives the line that it then holds."""
    text = read_text(path)
    stored = line_from_text(text, path)
    with naming(path):
        wanted = change(stored)
    new_text = edited_text(text, path, stored, wanted)
    with replacing(path, lambda _: True) as partial:
        partial.write_text(new_text, "utf-8", "replace")
        if read_text(path) != text:
            raise InputError(Message("{path}: it changed while it was being saved; save again", path=path))
    return wanted


def save_line(line: Line, path: Path, as_read: Line | None, *, overrule: bool = False) -> bool:
    """Saves what the user changed since the file gave `as_read`. True if the file keeps someone else's changes too.

    Unless told to `overrule`, raises ClashError where both changed one value or, with no `as_read`, where any differs.
    """
    if not path.is_file():
        write_line(line, path)
        return False
    try:
        read_line(path)
    except InputError as error:
        if not overrule and path.stat().st_size:
            raise ClashError(error.message) from error
        write_line(line, path)
        return False

    def merge(stored: Line) -> Line:
        result, clashes = merged(as_read, line, stored)
        if clashes and not overrule:
            keys = listed(clashes[:MAX_CLASHES_NAMED] + ["…"] * (len(clashes) > MAX_CLASHES_NAMED))
            changed = Message("since it was read, someone else has changed {keys} too", keys=keys)
            raise ClashError(changed if as_read else Message("it holds other values for {keys}", keys=keys))
        return result

    return keyed(amend_line(path, merge)) != keyed(line)
