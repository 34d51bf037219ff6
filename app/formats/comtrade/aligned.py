"""Text rows of zero-padded integers, as travelling-wave recorders write them by the million, read as a byte matrix."""

import re

import numpy as np
from numpy.typing import NDArray

_FIELD = re.compile(rb"[-+\d]\d{0,17}")
BLOCK_ROWS = 8192
"""Few enough to stay in the processor's cache."""


def aligned_columns(data: bytes, width: int) -> list[NDArray[np.int64]] | None:
    """The columns, or None unless every row has its commas, signs and digits where the first row has them."""
    start = len(data[:64]) - len(data[:64].lstrip())
    row = data[start : data.find(b"\n", start) + 1]
    fields = row.rstrip(b"\r\n").split(b",")
    if len(fields) != width or not all(_FIELD.fullmatch(field) for field in fields):
        return None
    count = (len(data) - start) // len(row)
    if data[start + count * len(row) :].strip(b"\0\x1a \r\n"):
        return None
    matrix = np.frombuffer(data, np.uint8, count * len(row), start).reshape(count, len(row))
    spans = [match.span() for match in _FIELD.finditer(row)]
    between = [place for place, byte in enumerate(row) if byte in b",\r\n"]
    separators = matrix[0, between][:, None]
    columns = np.empty((width, count), np.int64)
    for first in range(0, count, BLOCK_ROWS):
        block = np.ascontiguousarray(matrix[first : first + BLOCK_ROWS].T)
        if (block[between] != separators).any():
            return None
        for column, (left, right) in zip(columns[:, first : first + BLOCK_ROWS], spans, strict=True):
            negative = block[left] == ord("-")
            digits = block[left:right] - np.uint8(ord("0"))
            if right - left > 1:
                digits[0] *= ~(negative | (block[left] == ord("+")))
            if digits.max() > 9:
                return None
            column[:] = digits[0]
            for digit in digits[1:]:
                column *= 10
                column += digit
            column *= 1 - 2 * negative.view(np.int8)
    return list(columns)
