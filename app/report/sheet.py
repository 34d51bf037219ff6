"""A PDF that writes plain text in any script, and draws a figure's marks."""

import re
import unicodedata
from pathlib import Path

from fpdf import FPDF
from fpdf.enums import Align, MethodReturnValue
from fpdf.fonts import TTFFont

from surgelab.report import fonts
from surgelab.report.drawing import ANCHOR_FRACTION, Anchor, Box, Dot, Drawing, Polyline, TextMark

ISOLATED_NAME = "\N{FIRST STRONG ISOLATE}.*?\N{POP DIRECTIONAL ISOLATE}"
FAMILY = "report"
# The formulas' signs that the typeface lacks, for a server with no fonts of its own.
PLAIN_SIGNS = {"∠": " at ", "ᴴ": "^H", "ₙ": "_n", "⌊": "floor(", "⌋": ")"}


class PdfSheet(FPDF):
    def __init__(self, paper: str) -> None:
        super().__init__(unit="pt", format=paper)
        self._undrawn: set[str] = set()
        self._stand_ins: list[Path] = []
        self.c_margin = 0
        # Otherwise "{nb}" in a user's text would turn into the number of pages.
        self.alias_nb_pages("")
        self.set_auto_page_break(False)
        self.add_font(FAMILY, "", fonts.typeface(bold=False))
        self.add_font(FAMILY, "B", fonts.typeface(bold=True))

    @property
    def lacking(self) -> set[str]:
        """The characters that no installed font has, each of which was written as its code."""
        return self._undrawn - PLAIN_SIGNS.keys()

    def discard(self) -> None:
        """Closes the font files, as `output` would."""
        for font in self.fonts.values():
            if isinstance(font, TTFFont):
                font.close()

    def put(self, text: TextMark) -> None:
        """One line of text."""
        shown = self._prepare(text.text, text.size, text.bold).replace("\n", " ")
        if shown.strip():
            width = self.get_string_width(shown)
            self.set_text_color(text.colour)
            # A cell's baseline lies 0.3 of the font's size below its middle.
            self.set_xy(text.x - width * ANCHOR_FRACTION[text.anchor], text.y - 0.8 * text.size)
            self.cell(width, text.size, shown)
            # After text in a stand-in font, fpdf2 takes the typeface to be selected when it is not.
            if not shown.isascii():
                self.current_font_is_set_on_page = False

    def wrap(self, text: str, width: float, size: float, bold: bool = False) -> list[str]:
        shown = self._prepare(text, size, bold)
        if "\n" not in shown and self.get_string_width(shown) <= width:
            return [shown]
        lines = self.multi_cell(width, size, shown, align=Align.L, dry_run=True, output=MethodReturnValue.LINES)
        assert isinstance(lines, list)
        return lines

    def measure(self, text: str, size: float, bold: bool = False) -> float:
        return max(self.get_string_width(line) for line in self._prepare(text, size, bold).split("\n"))

    def fill(self, box: Box) -> None:
        self.set_fill_color(box.fill)
        self.rect(box.x, box.y, box.width, box.height, style="F")

    def stroke(self, stroke: Polyline) -> None:
        style = {"stroke_join_style": "ROUND", "stroke_cap_style": "BUTT" if stroke.dash else "ROUND"}
        dashes = {"dash": stroke.dash, "gap": 0.7 * stroke.dash, "phase": 0}
        with self.local_context(draw_color=stroke.colour, line_width=stroke.width, dash_pattern=dashes, **style):
            self.polyline(stroke.points)

    def draw(self, drawing: Drawing, left: float, top: float) -> None:
        for mark in drawing.marks:
            match mark:
                case Polyline(points, colour, width, dash):
                    self.stroke(Polyline(tuple((left + x, top + y) for x, y in points), colour, width, dash))
                case Box(x, y, width, height, fill):
                    self.fill(Box(left + x, top + y, width, height, fill))
                case Dot(x, y, radius, fill, edge):
                    with self.local_context(draw_color=edge, fill_color=fill, line_width=0.8):
                        self.circle(left + x, top + y, radius, style="DF")
                case TextMark(x, y, text, size, colour, anchor, bold):
                    self.put(TextMark(left + x, top + y, text, size, colour, anchor, bold))

    def _prepare(self, text: str, size: float, bold: bool) -> str:
        """Selects the fonts for a text, and returns it as they can show it."""
        text = fonts.printable(text)
        foreign = {c for c in text if c != "\n" and not fonts.in_typeface(c)}
        self._find_stand_ins({c for c in foreign - self._undrawn if unicodedata.category(c) != "Cf"})
        self.set_font(FAMILY, "B" if bold else "", size)
        # Shaping is slow, and only joined, reordered or right-to-left scripts need it.
        self.set_text_shaping(bool(foreign) or any(map(unicodedata.combining, text)))
        return "".join(PLAIN_SIGNS.get(c, f"[U+{ord(c):04X}]") if c in self._undrawn else c for c in text)

    def _find_stand_ins(self, characters: set[str]) -> None:
        while characters := {c for c in characters if self.get_fallback_font(c) is None}:
            path = next((path for path in fonts.fonts_with(characters) if path not in self._stand_ins), None)
            if path is None:
                self._undrawn |= characters
                return
            self._stand_ins.append(path)
            try:
                self.add_font(f"other{len(self._stand_ins)}", "", path)
            except Exception:  # A damaged font fails in any number of ways, and the next may do.
                continue
            self.set_fallback_fonts([name for name in self.fonts if name.startswith("other")], exact_match=False)


def reading_anchor(text: str) -> Anchor:
    """A paragraph that starts in Arabic or Hebrew is set against the right margin."""
    directions = (unicodedata.bidirectional(character) for character in re.sub(ISOLATED_NAME, "", text))
    return "start" if next((d for d in directions if d in ("L", "R", "AL")), "L") == "L" else "end"
