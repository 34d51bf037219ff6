"""The report's typeface, and the installed fonts that stand in for the scripts it lacks."""

import os
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import font_source_sans_pro
import uharfbuzz as hb

FONT_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
UNWANTED_STYLES = ("bold", "italic", "oblique", "light", "thin", "black", "condensed", "mono", "serif", "math")


def typeface(bold: bool) -> Path:
    return Path(font_source_sans_pro.font_directory) / f"SourceSansPro-{'Semibold' if bold else 'Regular'}.ttf"


def text_width(text: str, size: float, bold: bool = False) -> float:
    """Close enough to lay out a figure's labels, whichever font ends up drawing them."""
    return size * sum(_advance(character, bold) for character in text)


def in_typeface(character: str) -> bool:
    return _font(False).get_nominal_glyph(ord(character)) is not None


def subset(text: str, bold: bool) -> bytes:
    """The typeface with only the characters of `text`."""
    wanted = hb.SubsetInput()
    # A character that the reader has no font for must show as a box, not as a gap.
    wanted.flags = hb.SubsetFlags.NOTDEF_OUTLINE
    wanted.unicode_set.update({ord(character) for character in text})
    return bytes(hb.subset(_font(bold).face, wanted).blob.data)


def fonts_with(characters: set[str]) -> list[Path]:
    """The installed fonts that have any of the characters, the fullest and plainest first."""
    counts = {path: sum(ord(c) in codes for c in characters) for path, codes in installed_fonts().items()}
    found = (path for path, count in counts.items() if count)
    return sorted(found, key=lambda path: (-counts[path], _style_penalty(path.name.lower())))


def _style_penalty(name: str) -> int:
    return 2 * sum(style in name for style in UNWANTED_STYLES) + ("sans" not in name) + name.endswith(".otf")


@cache
def installed_fonts() -> dict[Path, hb.Set]:
    """Each font's file, and the characters that it has."""
    fonts = {}
    for path in sorted(path for folder in _font_folders() for path in folder.rglob("*")):
        # macOS's last resort has a placeholder box for every character.
        if path.suffix.lower() in FONT_SUFFIXES and "lastresort" not in path.name.lower():
            try:
                face = hb.Face(hb.Blob.from_file_path(path))
            except hb.HarfBuzzError:
                continue
            if {"glyf", "CFF "} & set(face.table_tags):
                fonts[path] = face.unicodes
    return fonts


def printable(text: str) -> str:
    """Composes accents, and shows control codes and undecodable bytes as a space and a question mark."""
    stand_ins = {"Cc": " ", "Cs": "?"}
    lines = unicodedata.normalize("NFC", text).splitlines()
    return "\n".join("".join(stand_ins.get(unicodedata.category(c), c) for c in line) for line in lines)


@cache
def _font(bold: bool) -> hb.Font:
    return hb.Font(hb.Face(hb.Blob.from_file_path(typeface(bold))))


@cache
def _advance(character: str, bold: bool) -> float:
    font = _font(bold)
    if (glyph := font.get_nominal_glyph(ord(character))) is None:
        return 1.0 if unicodedata.east_asian_width(character) in "WF" else 0.62
    return float(font.get_glyph_h_advance(glyph) / font.face.upem)


def _font_folders() -> Iterator[Path]:
    if sys.platform == "win32":
        yield Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"
        yield Path.home() / "AppData/Local/Microsoft/Windows/Fonts"
    elif sys.platform == "darwin":
        yield from (Path("/System/Library/Fonts"), Path("/Library/Fonts"), Path.home() / "Library/Fonts")
    else:
        yield from (Path("/usr/share/fonts"), Path("/usr/local/share/fonts"))
        yield from (Path.home() / ".local/share/fonts", Path.home() / ".fonts")
