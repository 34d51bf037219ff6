"""Writing files so that a full disk or a kill leaves the old ones whole."""

import os
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.files.guard import SameKind, check_target, note_output, starts_like

ABANDONED_AFTER_S = 600
"""A write in progress touches its file far more often."""

_PARTIAL = re.compile(r"\.[0-9a-f]{12,20}\.partial")


@contextmanager
def replacing(path: Path, same_kind: SameKind | None = None) -> Iterator[Path]:
    """Gives a temporary path to write, and moves it over `path` once it is safely on disk.

    The guard judges any file already there by `same_kind`, or else by whether it starts like the new one.
    """
    check_target(path, same_kind)
    with _partial_for(path) as partial:
        yield partial
        check_target(path, None if same_kind else starts_like(partial))
        _settle(partial, path)
        partial.replace(path.resolve())
    note_output(path)


def replace_together(contents: Mapping[Path, bytes | None]) -> None:
    """Writes files that belong together, all or none; None removes one. The first is the one that opens the rest.

    It is taken away first and put back last, so that not even a kill leaves it beside the wrong companions.
    """
    for path in contents:
        check_target(path)
    with ExitStack() as cleaning:
        partials = {}
        for path, content in contents.items():
            if content is not None:
                partials[path] = cleaning.enter_context(_partial_for(path))
                with _naming_failure(path):
                    partials[path].write_bytes(content)
                    _settle(partials[path], path)
        for old in _swap({path.resolve(): partials.get(path) for path in contents}):
            with suppress(OSError):
                old.unlink()
    for path in contents:
        note_output(path)


def _swap(partials: Mapping[Path, Path | None]) -> list[Path]:
    """Returns where the old files now are. After a failure, every move is undone."""
    aside = {path: path.with_name(f"{path.name}.{uuid.uuid4().hex[:6]}.old") for path in partials if path.exists()}
    moves = [(path, path, old) for path, old in aside.items()]
    moves += [(path, partial, path) for path, partial in reversed(list(partials.items())) if partial]
    with ExitStack() as undoing:
        for path, source, target in moves:
            with _naming_failure(path):
                source.replace(target)
            undoing.callback(target.replace, source)
        undoing.pop_all()
    return list(aside.values())


@contextmanager
def _partial_for(path: Path) -> Iterator[Path]:
    target = path.resolve()
    tag = f".{zlib.crc32(os.fsencode(target.name)):08x}"
    _remove_abandoned(target.parent, tag)
    partial = target.with_name(f"{tag}{uuid.uuid4().hex[:12]}.partial")
    try:
        with _naming_failure(path):
            partial.touch()
            yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def _settle(partial: Path, path: Path) -> None:
    with partial.open("rb+") as file:
        os.fsync(file.fileno())
    if path.is_file():
        shutil.copymode(path, partial)


def _remove_abandoned(folder: Path, tag: str) -> None:
    """What killed writes left behind: at once for the file that bears this tag, and for others once they are stale."""
    with suppress(OSError):
        for partial in filter(lambda path: _PARTIAL.fullmatch(path.name), folder.glob(".*.partial")):
            with suppress(OSError):
                if partial.name.startswith(tag) or time.time() - partial.stat().st_mtime > ABANDONED_AFTER_S:
                    partial.unlink()


@contextmanager
def _naming_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(Message("{path}: cannot be written: {cause}", path=path, cause=cause)) from error
