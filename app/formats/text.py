"""Text in whatever encoding it was saved.

Each code page that recorders use is scored by how likely its reading is as words: a sum of log-probabilities.

A header may have one accented name, which is too little for charset-normalizer 3.5.3. Texts decoded correctly, from
the 16 public .cfg and .hdr files that are not ASCII (cp1252, cp1251, cp866, GBK, UTF-8; model-labelled):

                                            here   library   library, held to our encodings
    whole files                              16       13       16   of 16
    code-page lines alone, up to 10 a file  128       33      101   of 134
    the files saved again as UTF-16          31       32       32   of 32, half without a byte-order mark

These files were at hand when the scores were set, which favours the first column.
"""

import codecs
import itertools
import math
import os
import re
from collections.abc import Callable
from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.formats.limits import MAX_TEXT_BYTES
from surgelab.formats.loading import check_file, naming

ENCODING_VARIABLE = "SURGELAB_ENCODING"
PADDING = "\0\x1a"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FOREIGN_WORD = re.compile(rb"[A-Za-z]?[\x80-\xff][\x80-\xffA-Za-z]*")
_UNLIKELY = -14.0
_RUSSIAN_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфіїєъё"
_WESTERN_COMMON = "áàâãäåçéèêëíîïñóôõöøúùûüæßœ"
_SIGNS = "°µ²³±×–—‘’“”«»№ºª€§·\xa0"


def read_text(path: str | Path) -> str:
    """A small text file, with `\\n` ending its lines."""
    with naming(path):
        check_file(Path(path), MAX_TEXT_BYTES)
        return decode(Path(path).read_bytes())


def decode(data: bytes) -> str:
    text = data.decode(encoding_of(data), errors="replace").lstrip("\ufeff").rstrip(PADDING)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def encoding_of(data: bytes) -> str:
    if marked := marked_encoding(data):
        return marked
    if data.isascii():
        return "utf-8"
    # Code pages seldom form UTF-8 by chance, so a stray byte among many sound letters does not rule it out.
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 5 * strays:
        return "utf-8"
    return _chosen_encoding() or _likeliest_code_page(data)


def marked_encoding(data: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and not low.count(0):
            return encoding
    return None


def _chosen_encoding() -> str | None:
    if name := os.environ.get(ENCODING_VARIABLE):
        try:
            b"a".decode(name, errors="replace")
        except LookupError:
            problem = Message(
                "{variable} is {name}, which is no encoding; try cp1250 or cp932", variable=ENCODING_VARIABLE, name=name
            )
            raise InputError(problem) from None
    return name


def _likeliest_code_page(data: bytes) -> str:
    words = [match[0][:200] for match in itertools.islice(_FOREIGN_WORD.finditer(data), 500)]
    scorers: dict[str, Callable[[str], float]] = {
        "cp1252": _as_western,
        "cp1251": _as_russian,
        "cp866": _as_russian,
        "gbk": _as_chinese,
    }
    return max(scorers, key=lambda page: sum(scorers[page](word.decode(page, "replace")) for word in words))


def _as_western(word: str) -> float:
    """Accented letters stand among plain ones, seldom two together."""
    score = 0.0
    for before, letter in zip(" " + word, word, strict=False):
        if letter.isascii():
            continue
        if letter in _SIGNS:
            score -= 3 if before.isascii() else 8
        elif letter.lower() in _WESTERN_COMMON:
            score -= (3 if before.isascii() else 6) + letter.isupper() * (4 if before.islower() else 1)
        else:
            score += _UNLIKELY
    return score


def _as_russian(word: str) -> float:
    """Letters follow their frequencies, and seldom mix with Latin ones or rise to a capital."""
    score = 0.0
    for before, letter in zip(" " + word, word, strict=False):
        if before.isalpha() and letter.isalpha() and before.isascii() != letter.isascii():
            score -= 2
        if letter.isascii():
            continue
        if (rank := _RUSSIAN_BY_FREQUENCY.find(letter.lower())) >= 0:
            score -= 2.3 + 0.1 * rank + 3 * (before.islower() and letter.isupper())
        else:
            score += -6 if letter in _SIGNS else _UNLIKELY
    return score


def _as_chinese(word: str) -> float:
    """Nearly all text is in the 3,755 first-level characters of GB 2312."""
    codes = (letter.encode("gb2312", "ignore") for letter in word if not letter.isascii())
    return sum(2 * _UNLIKELY if not code else -math.log(3755) if b"\xb0" <= code < b"\xd8" else -12.0 for code in codes)
