"""MAT files of versions 4 and 5.

scipy's reader refuses what ATP's converters write, and trusts the sizes that a damaged file claims.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.formats.limits import MAX_CHANNELS, MAX_VALUES, check_bytes
from surgelab.formats.loading import Loader
from surgelab.formats.tabular.columns import ColumnTable
from surgelab.formats.tabular.variables import MAX_DEPTH, OBJECT, Variable, table_of

MAX_PADDING_BYTES = 512
"""A transfer may fill the file's last block with zeros."""
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_V5_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_V5_TEXT = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_COMPLEX = 0x800
_SHORT = Message("a variable claims more than the file holds: it is damaged or cut short")
_BLANK = Message("zeros stand where a variable should start: its copy or download may not have finished")


def is_mat(head: bytes) -> bool:
    return head.startswith(b"MATLAB 5") or bool(_v4_order(head))


def _v4_order(head: bytes) -> str | None:
    """The byte order, if the file starts as version 4 does: it has no signature."""
    for order in "<>" if len(head) > 21 else "":
        code, rows, columns, imaginary, length = struct.unpack_from(order + "5I", head)
        sized = code < 2000 and code % 10 < 3 and imaginary < 2 and 1 < length < 256 and max(rows, columns) < 2**31
        if sized and head[20:21].isalpha() and head[19 + length : 20 + length] == b"\0":
            return order
    return None


def read_mat(path: Path, loader: Loader) -> ColumnTable:
    data = loader.load(path)
    try:
        if order := _v4_order(data):
            return table_of(dict(_v4_variables(data, order)))
        if data[126:128] not in (b"IM", b"MI"):
            raise InputError(Message("it is not a MAT file of version 4, 5 or 7.3; in Octave, save with -v7"))
        return table_of(_Version5("<" if data[126:128] == b"IM" else ">").variables(memoryview(data)[128:]))
    except InputError:
        raise
    except (struct.error, zlib.error, ValueError, KeyError, IndexError) as error:
        raise InputError(Message("the MAT file is damaged ({cause})", cause=str(error))) from error


def _v4_variables(data: bytes, order: str) -> Iterator[tuple[str, Variable]]:
    at = 0
    while at + 20 <= len(data):
        code, rows, columns, imaginary, length = struct.unpack_from(order + "5I", data, at)
        if not length and len(data) - at > MAX_PADDING_BYTES:
            raise InputError(_BLANK)
        kind = np.dtype(order + _V4_TYPES[code // 10 % 10])
        start = at + 20 + length
        name = data[at + 20 : start].rstrip(b"\0").decode("latin-1")
        at = start + rows * columns * kind.itemsize * (2 if imaginary else 1)
        if at > len(data):
            raise InputError(_SHORT)
        if code % 10 == 0 and not imaginary:
            # A hundreds digit of 1 is an old mark for rows stored whole.
            values = np.frombuffer(data, kind, rows * columns, start)
            yield name, values.reshape(rows, columns) if code // 100 % 10 else values.reshape(columns, rows).T


class _Version5:
    def __init__(self, order: str) -> None:
        self._order = order
        self._unpacked_bytes = 0
        self._matrices = 0

    def variables(self, data: memoryview) -> dict[str, Variable]:
        found = {}
        blank_bytes = 0
        for kind, body in self._elements(data):
            if (blank_bytes := blank_bytes + 8 * (not kind)) > MAX_PADDING_BYTES:
                raise InputError(_BLANK)
            for inner, matrix in self._elements(self._inflate(body)) if kind == _COMPRESSED else [(kind, body)]:
                if inner == _MATRIX:
                    name, value = self._matrix(matrix, 0)
                    found[name] = value
        # The nameless variable holds the insides of objects.
        found.pop("", None)
        return found

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            kind, size = struct.unpack_from(self._order + "2I", data, at)
            if kind >> 16:
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise InputError(_SHORT)
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _inflate(self, packed: memoryview) -> memoryview:
        _, size = struct.unpack(self._order + "2I", zlib.decompressobj().decompress(packed, 8))
        self._unpacked_bytes += size
        check_bytes(self._unpacked_bytes)
        stream = zlib.decompressobj()
        data = stream.decompress(packed, size + 16)
        if not stream.eof:
            raise InputError(_SHORT)
        return memoryview(data)

    def _matrix(self, data: memoryview, depth: int) -> tuple[str, Variable]:
        self._matrices += 1
        if self._matrices > 10 * MAX_CHANNELS or depth > MAX_DEPTH:
            raise InputError(Message("its variables are too many, or nested too deeply"))
        if not data:
            return "", None
        elements = self._elements(data)
        header = [body for _, (_, body) in zip(range(3), elements, strict=False)]
        (flags,) = struct.unpack_from(self._order + "I", header[0])
        kind = flags & 0xFF
        if kind > _LAST_NUMERIC + 1:
            return bytes(header[1]).decode("latin-1"), OBJECT
        shape = np.frombuffer(header[1], self._order + "u4").tolist()
        name = bytes(header[2]).decode("latin-1")
        if kind == _CELL:
            return name, [self._matrix(body, depth + 1)[1] for _, body in elements]
        if kind == _STRUCT:
            return name, self._structs(list(elements), depth)
        if not _CHAR <= kind <= _LAST_NUMERIC or kind == _SPARSE or flags & _COMPLEX:
            return name, None
        stored, body = next(elements, (2, data[:0]))
        if kind == _CHAR:
            encoding = _V5_TEXT[stored]
            suffix = ("-le" if self._order == "<" else "-be") if encoding[-2:] in ("16", "32") else ""
            return name, bytes(body).decode(encoding + suffix, "replace")
        values = np.frombuffer(body, self._order + _V5_TYPES[stored])
        if len(values) != math.prod(shape) or len(values) > MAX_VALUES:
            raise InputError(_SHORT)
        return name, values.reshape(shape, order="F")

    def _structs(self, elements: list[tuple[int, memoryview]], depth: int) -> Variable:
        (length,) = struct.unpack_from(self._order + "I", elements[0][1])
        packed = bytes(elements[1][1])
        keys = [
            packed[at : at + length].partition(b"\0")[0].decode("latin-1") for at in range(0, len(packed), length or 1)
        ]
        values = [self._matrix(body, depth + 1)[1] for _, body in elements[2:]]
        starts = range(0, len(values), len(keys) or 1)
        structs: list[Variable] = [dict(zip(keys, values[at : at + len(keys)], strict=True)) for at in starts]
        return structs[0] if len(structs) == 1 else structs
