"""Writing an HDF5 file atomically. The library cannot recover from a failed write, so it is never told of one."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from surgelab.files.atomic import replacing
from surgelab.files.guard import SameKind


class _DeferredErrorFile(io.FileIO):
    """Keeps the first failure for later, and drops what is written after it."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


@contextmanager
def creating_hdf5(path: Path, same_kind: SameKind | None = None) -> Iterator[Any]:
    """A new HDF5 file that takes the place of `path` only once it is whole. A full disk raises InputError."""
    with replacing(path, same_kind) as partial, _DeferredErrorFile(partial, "w+") as stream:
        try:
            with h5py.File(stream, "w") as file:
                yield file
        finally:
            if stream.failure:
                raise stream.failure
