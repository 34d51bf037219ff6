"""What a Windows console lacks: an encoding that holds every symbol, and a shell that expands wildcards."""

import codecs
import glob
import io
import os
import sys
import unicodedata
from collections.abc import Sequence

import click

_PLAIN_SYMBOLS = {"Δ": "d", "Ω": "ohm", "−": "-", "–": "-", "µ": "u", "α": "alpha", "β": "beta", "±": "+/-", "×": "x"}
_PLAIN_SYMBOLS |= {"·": "*", "≤": "<=", "≥": ">=", "→": "->", "▸": ">", "“": '"', "”": '"', "°": " deg"}


def prepare_streams() -> None:
    """Redirected output is UTF-8, unless PYTHONIOENCODING asks otherwise. What an encoding lacks is spelt out."""
    codecs.register_error("spelt", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keep = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if keep else "utf-8", errors="spelt")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    if unicodedata.category(symbol) == "Cf":
        return "", error.start + 1
    plain = _PLAIN_SYMBOLS.get(symbol) or unicodedata.normalize("NFKD", symbol).encode("ascii", "ignore").decode()
    return plain or symbol.encode("ascii", "backslashreplace").decode(), error.start + 1


def with_files_expanded(command: click.Command, arguments: Sequence[str]) -> list[str]:
    """`~` and wildcards as a Unix shell takes them, but never in the user's own text, such as a comment."""
    options = [option for option in command.params if isinstance(option, click.Option)]
    texts = {flag for option in options if option.type is click.STRING for flag in option.opts}
    expanded: list[str] = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        if before in texts or argument.startswith("-"):
            expanded.append(argument)
            continue
        name = os.path.expanduser(argument)  # noqa: PTH111 (a Path would rewrite the slashes of A=FILE)
        # Brackets are common in records' names, and Windows gives them no meaning.
        expanded += sorted(glob.glob(name.replace("[", "[[]"), recursive=True)) or [name]  # noqa: PTH207
    return expanded
