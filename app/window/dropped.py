"""Tells apart the files that were opened together: records, a line file or an analysis."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, listed
from surgelab.window.document import Document

if TYPE_CHECKING:
    from surgelab.storage.library import Library

# The other files of a COMTRADE record, which its .cfg brings along.
COMPANIONS = (".dat", ".hdr", ".inf")


@dataclass
class Dropped:
    records: list[Path] = field(default_factory=list)
    line: Line | None = None
    line_path: Path | None = None
    document: Document | None = None
    library: "Library | None" = None
    """Read where records came without a line."""


def sort_files(paths: list[Path], line_path: Path | None = None, library: Path | None = None) -> Dropped:
    """Reads the line file or the analysis among the paths, and lists the records."""
    from surgelab.storage.analyses import is_analysis, load_with_answer
    from surgelab.storage.library import read_library
    from surgelab.storage.lines import read_line

    configured = {str(path.with_suffix("")).casefold() for path in paths if path.suffix.lower() == ".cfg"}
    dropped = Dropped(line=read_line(line_path) if line_path else None, line_path=line_path)
    for path in dict.fromkeys(paths):
        if path.suffix.lower() == ".toml":
            if dropped.line_path:
                names = listed([dropped.line_path.name, path.name])
                raise InputError(Message("{files} are both line files; open one of them", files=names))
            dropped.line, dropped.line_path = read_line(path), path
        elif is_analysis(path):
            if len(paths) > 1 or line_path:
                raise InputError(Message("{file} is a whole analysis; open it by itself", file=path.name))
            analysis, answer = load_with_answer(path)
            dropped.document = Document(analysis, path)
            dropped.document.saved_answer = answer
        elif not (path.suffix.lower() in COMPANIONS and str(path.with_suffix("")).casefold() in configured):
            dropped.records.append(path)
    if library and dropped.records and not dropped.line:
        dropped.library = read_library(library)
    return dropped
