"""Writing a file so that a full disk or a kill leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a temporary path to write, and moves it over `path` once it is safely on disk."""
    target = path.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        partial.touch()
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(Message("{path}: cannot be written: {cause}", path=path, cause=cause)) from error
    finally:
        with suppress(OSError):
            partial.unlink()
