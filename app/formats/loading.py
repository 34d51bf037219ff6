"""Finding and loading the files of a record, with messages that name them."""

import hashlib
import stat
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import SourceFile
from surgelab.formats.limits import MAX_BYTES, check_bytes

LARGE_BYTES = 10_000_000


@contextmanager
def naming(origin: object) -> Iterator[None]:
    """Puts the name of a file, or of a part of one, before the message of whatever goes wrong with it."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{origin}: "):
            error.args = (Message("{origin}: {problem}", origin=origin, problem=error.message),)
        raise
    except FileNotFoundError as error:
        raise InputError(Message("{origin}: no such file", origin=origin)) from error
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(Message("{origin}: cannot be read: {cause}", origin=origin, cause=cause)) from error
    except MemoryError as error:
        raise InputError(Message("{origin}: too large for this computer's memory", origin=origin)) from error


def folded(name: str) -> str:
    """A name without its letter case, and with accents spelled one way (macOS spells them another)."""
    return unicodedata.normalize("NFC", name).casefold()


def find(path: Path) -> Path | None:
    """The path as it is on disk: names copied from Windows match in any letter case."""
    try:
        if path.exists():
            return path
        if path.parent == path or (folder := find(path.parent)) is None:
            return None
        return next((other for other in sorted(folder.iterdir()) if folded(other.name) == folded(path.name)), None)
    except (OSError, ValueError, RecursionError):
        return None


def resolve(text: str, base: Path | None) -> Path:
    """A path typed in a file or on a command line, on any system."""
    text = text.strip().strip('"')
    typed, slashed = ((base or Path()) / spelling for spelling in (text, text.replace("\\", "/")))
    return find(typed) or find(slashed) or typed


def companion(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another extension."""
    return find(path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix))


def check_file(path: Path, limit: int = MAX_BYTES) -> None:
    if "\0" in str(path):
        raise InputError(Message("no such file"))
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError(Message("it is a folder, not a file"))
    if not stat.S_ISREG(status.st_mode):
        raise InputError(Message("it is not an ordinary file"))
    check_bytes(status.st_size, limit=limit)


def are_large(paths: Iterable[Path]) -> bool:
    """Several of them, with any .dat, take long enough to be worth reading side by side."""
    files = {file for path in paths for file in (find(path), path.name and companion(path, ".dat")) if file}
    try:
        return sum(file.stat().st_size > LARGE_BYTES for file in files) > 1
    except OSError:
        return False


def head_of(path: Path) -> bytes:
    """Enough of a file to tell its format."""
    check_file(path)
    with path.open("rb") as file:
        return file.read(4096)


class Loader:
    """Loads files and keeps their fingerprints, which a second thread takes while the first parses."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options
        """What the user gave for the format's options, by flag."""
        self._pool = ThreadPoolExecutor(1)
        self._digests: dict[str, Future[str]] = {}

    def __enter__(self) -> "Loader":
        return self

    def __exit__(self, *failure: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def load(self, path: Path, limit: int = MAX_BYTES) -> bytes:
        check_file(path, limit)
        data = path.read_bytes()
        self._digests[path.name] = self._pool.submit(lambda: hashlib.sha256(data).hexdigest())
        return data

    def note(self, path: Path) -> None:
        """Takes the fingerprint of a file that another library reads."""
        self._digests[path.name] = self._pool.submit(_digest, path)

    def sources(self) -> tuple[SourceFile, ...]:
        return tuple(SourceFile(name, digest.result()) for name, digest in self._digests.items())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
