"""The one guard on every file that is written: which existing files may be replaced."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

SameKind = Callable[[Path], bool]
"""Whether an existing file is an earlier output of the kind that is about to be written."""

_SIGNATURES = (b"%PDF", b"\x89PNG", b"\x89HDF", b"PK\x03\x04", b"<", b"{")


@dataclass
class _Run:
    inputs: set[Path] = field(default_factory=set)
    outputs: set[Path] = field(default_factory=set)


_runs: list[_Run] = []


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """For the length of one command, or of the window's life, no file noted as an input is replaced."""
    _runs.append(_Run())
    try:
        yield
    finally:
        _runs.pop()


def note_inputs(paths: Iterable[Path]) -> None:
    """What the run itself wrote stays its own to replace, as when the lab opens a simulation and runs it again."""
    if _runs:
        _runs[-1].inputs |= {path.resolve() for path in paths} - _runs[-1].outputs


def note_output(path: Path) -> None:
    if _runs:
        _runs[-1].outputs.add(path.resolve())


def check_target(path: Path, same_kind: SameKind | None = None) -> None:
    """Raises InputError unless the path is free, or holds a file that may be replaced."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return
    if not stat.S_ISREG(status.st_mode):
        raise InputError(Message("{path}: cannot be written: it is not an ordinary file", path=path))
    if _is_input(status):
        raise InputError(Message("{path}: it is part of the input, and would be lost; choose another name", path=path))
    if not (status.st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(Message("{path}: cannot be written: it is read-only", path=path))
    if same_kind and status.st_size and not _holds(same_kind, path):
        problem = Message(
            "{path}: it is not an earlier output of this kind, and would be lost; choose another name, or delete it",
            path=path,
        )
        raise InputError(problem)


def starts_like(new: Path) -> SameKind:
    """Tells documents, pictures, HDF5, markup, JSON and all else apart, by their first bytes."""
    return lambda old: _signature(old) == _signature(new)


def first_bytes(path: Path, count: int = 65_536) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _signature(path: Path) -> bytes | None:
    start = first_bytes(path).lstrip(b"\xef\xbb\xbf \t\r\n")
    return next(filter(start.startswith, _SIGNATURES), None)


def _is_input(status: os.stat_result) -> bool:
    """Links and letter case give one file many names."""
    for path in list(_runs[-1].inputs) if _runs else ():
        with suppress(OSError):
            if os.path.samestat(status, path.stat()):
                return True
    return False


def _holds(same_kind: SameKind, path: Path) -> bool:
    try:
        return same_kind(path)
    except (InputError, OSError):
        return False
