"""Lays a report's blocks out on pages."""

from dataclasses import replace
from itertools import accumulate, zip_longest

from surgelab.algorithms.display.text import language, tr
from surgelab.report import blocks
from surgelab.report.colours import INK, MUTED, NAVY, PANEL, RULE, WARNING_EDGE, WARNING_FILL
from surgelab.report.drawing import WIDTH, Box, Polyline, TextMark, shortened
from surgelab.report.sheet import PdfSheet, reading_anchor
from surgelab.version import VERSION

TOP = 46.0
BOTTOM = 54.0
LEADING = 1.32
BODY_SIZE = 9.5
TABLE_SIZE = 8.8
CAPTION_SIZE = 8.2
COLUMN_GAP = 12.0
CELL_PADDING = 2.6
BLOCK_GAP = 9.0
HEADING_HEIGHT = 24.0
LINE_ALLOWANCE = 17.5
OPENING_LINES = 9
CALLOUT_STYLES = {"warnings": (WARNING_FILL, WARNING_EDGE, 9.0), "formula": (PANEL, NAVY, 10.5)}


def render_pdf(report: blocks.Report, paper: str) -> tuple[bytes, tuple[str, ...]]:
    """The file's content, and warnings for the user."""
    pages = _Pages(report.blocks, paper)
    needed = tuple(block for block in report.blocks if not (isinstance(block, blocks.Figure) and block.spare))
    if pages.signed_on > 1 and len(needed) < len(report.blocks):
        pages.sheet.discard()
        pages = _Pages(needed, paper)
    warnings: tuple[str, ...] = ()
    if lacking := sorted(pages.sheet.lacking):
        codes = ", ".join(f"U+{ord(c):04X}" for c in lacking[:8]) + ("…" if len(lacking) > 8 else "")
        warning = tr(
            "No installed font has {codes}, so the PDF shows each as its code in brackets. Install a font for that "
            "script, such as one of the Noto family, or save the report as HTML.",
            codes=codes,
        )
        warnings = (warning,)
        pages.place(blocks.Callout("warnings", warnings), None)
    pages.finish(report)
    return bytes(pages.sheet.output()), warnings


class _Pages:
    def __init__(self, content: tuple[blocks.Block, ...], paper: str) -> None:
        self.sheet = PdfSheet(paper)
        self.left = (self.sheet.w - WIDTH) / 2
        self.y = TOP
        self.signed_on = 0
        self.sheet.add_page()
        for block, following in zip_longest(content, content[1:]):
            self.place(block, following)

    def place(self, block: blocks.Block, following: blocks.Block | None) -> None:
        self._need(self._opening_height(block))
        match block:
            case blocks.Title():
                self._title(block)
            case blocks.Answer():
                self._answer(block)
            case blocks.Heading():
                self._heading(block, following)
                return
            case blocks.Paragraph(text, muted):
                self._write(text, CAPTION_SIZE if muted else BODY_SIZE, MUTED if muted else INK)
            case blocks.Callout(kind, lines):
                self._panel(lines, *CALLOUT_STYLES[kind])
            case blocks.Table():
                self._table(block)
            case blocks.Figure(drawing, caption):
                self.sheet.draw(drawing, self.left, self.y)
                self.y += drawing.height + 2
                self._write(caption, CAPTION_SIZE, MUTED)
            case blocks.Signature():
                self._signature(block)
        self.y += BLOCK_GAP

    def finish(self, report: blocks.Report) -> None:
        sheet, count = self.sheet, self.sheet.pages_count
        for number in range(1, count + 1):
            sheet.page = number
            # The font that the last page left selected is not this page's.
            sheet.current_font_is_set_on_page = False
            self.y = sheet.h - BOTTOM + 12
            self._rule(RULE)
            sheet.put(TextMark(self.left, self.y + 12, shortened(report.footer, WIDTH - 70, 7.5)))
            page = tr("Page {number} of {count}", number=number, count=count)
            sheet.put(TextMark(self.left + WIDTH, self.y + 12, page, anchor="end"))
        sheet.set_title(report.title)
        sheet.set_author(report.author)
        sheet.set_creator(f"SurgeLab {VERSION}")
        sheet.set_lang(language().code.replace("_", "-"))

    def _need(self, height: float) -> bool:
        """Starts a new page unless this much fits."""
        if full := self.y > TOP and self.y + height > self.sheet.h - BOTTOM:
            self.sheet.add_page()
            self.y = TOP
        return full

    def _opening_height(self, block: blocks.Block | None) -> float:
        """How much of a block must stay with its heading."""
        if isinstance(block, blocks.Figure):
            lines = self.sheet.wrap(block.caption, WIDTH, CAPTION_SIZE)
            return block.drawing.height + 2 + len(lines) * CAPTION_SIZE * LEADING
        if isinstance(block, blocks.Table):
            return LINE_ALLOWANCE * min(len(block.rows) + bool(block.headings), OPENING_LINES)
        return LINE_ALLOWANCE * (min(len(block.lines), OPENING_LINES) + 0.5 if isinstance(block, blocks.Callout) else 1)

    def _rule(self, colour: str, width: float = 0.5) -> None:
        self.sheet.stroke(Polyline(((self.left, self.y), (self.left + WIDTH, self.y)), colour, width))

    def _band(self, height: float, colours: tuple[str, str] | None) -> None:
        """A strip of a tinted panel with a coloured edge, so that a panel can run over a page."""
        self._need(height)
        for colour, width in zip(colours or (), (WIDTH, 3.0), strict=False):
            self.sheet.fill(Box(self.left, self.y, width, height + 0.6, colour))

    def _write(
        self, text: str, size: float, colour: str = INK, bold: bool = False, panel: tuple[str, str] | None = None
    ) -> None:
        inset = 14.0 if panel else 0.0
        for paragraph in text.splitlines():
            anchor = reading_anchor(paragraph)
            x = self.left + (inset if anchor == "start" else WIDTH - inset)
            for line in self.sheet.wrap(paragraph, WIDTH - 2 * inset, size, bold):
                self._band(size * LEADING, panel)
                self.sheet.put(TextMark(x, self.y + 0.98 * size, line, size, colour, anchor, bold))
                self.y += size * LEADING

    def _pad(self, height: float, panel: tuple[str, str]) -> None:
        self._band(height, panel)
        self.y += height

    def _title(self, title: blocks.Title) -> None:
        self.sheet.put(TextMark(self.left, self.y + 6, title.kind.upper(), 9, NAVY, bold=True))
        self.sheet.put(TextMark(self.left + WIDTH, self.y + 6, "SurgeLab", 9, NAVY, "end", bold=True))
        self.y += 12
        self._rule(NAVY, 1.4)
        self.y += 8
        self._write(title.text, 19 if len(title.text) < 110 else 12, bold=True)
        self._write(title.subtitle, 10.5, MUTED)

    def _answer(self, answer: blocks.Answer) -> None:
        panel = (PANEL, answer.colour)
        self._pad(9, panel)
        self._write(answer.status.upper(), 8.8, answer.colour, True, panel)
        self._write(answer.headline, 26 if len(answer.headline) < 36 else 17, INK, True, panel)
        self._write(answer.uncertainty, 12, INK, False, panel)
        self._pad(3, panel)
        self._write(answer.reason, 10, MUTED, False, panel)
        self._pad(8, panel)

    def _heading(self, heading: blocks.Heading, following: blocks.Block | None) -> None:
        self._need(self.sheet.h if heading.new_page else HEADING_HEIGHT + self._opening_height(following))
        self.y += 3 if self.y > TOP else 0
        self.sheet.set_y(self.y)
        self.sheet.start_section(heading.text)
        self._write(heading.text, 12.5, NAVY, bold=True)
        self.y += 4

    def _panel(self, items: tuple[str, ...], fill: str, edge: str, size: float) -> None:
        self._pad(6, (fill, edge))
        for item in items:
            self._write(item, size, panel=(fill, edge))
            self._pad(3, (fill, edge))
        self._pad(3, (fill, edge))

    def _table(self, table: blocks.Table) -> None:
        widths = self._column_widths(table)
        self._table_head(table, widths)
        for row in table.rows:
            cells = [self.sheet.wrap(text, width, TABLE_SIZE) for text, width in zip(row, widths, strict=True)]
            if self._need(min(max(map(len, cells)), 8) * TABLE_SIZE * LEADING + 2 * CELL_PADDING):
                self._table_head(table, widths)
            self._row(table, cells, widths, TextMark(0, 0, "", TABLE_SIZE, INK))
            self._rule(RULE)

    def _table_head(self, table: blocks.Table, widths: list[float]) -> None:
        if table.headings:
            cells = [self.sheet.wrap(t, w, TABLE_SIZE, True) for t, w in zip(table.headings, widths, strict=True)]
            self._row(table, cells, widths, TextMark(0, 0, "", TABLE_SIZE, MUTED, bold=True))
        self._rule(MUTED if table.headings else RULE)

    def _row(self, table: blocks.Table, cells: list[list[str]], widths: list[float], style: TextMark) -> None:
        self.y += CELL_PADDING
        lefts = list(accumulate((width + COLUMN_GAP for width in widths), initial=self.left))
        for index in range(max(map(len, cells))):
            self._need(TABLE_SIZE * LEADING)
            for column, lines in enumerate(cells):
                text = replace(style, x=lefts[column], y=self.y + TABLE_SIZE, text="".join(lines[index : index + 1]))
                if column in table.numeric:
                    text = replace(text, x=text.x + widths[column], anchor="end")
                self.sheet.put(text if column or table.headings else replace(text, colour=MUTED))
            self.y += TABLE_SIZE * LEADING
        self.y += CELL_PADDING

    def _column_widths(self, table: blocks.Table) -> list[float]:
        """Narrow columns get what they need, and the wide ones share the rest."""
        needs = [max(self.sheet.measure(t, TABLE_SIZE) for t in column) + 1 for column in zip(*table.rows, strict=True)]
        for column, heading in enumerate(table.headings):
            needs[column] = max(needs[column], self.sheet.measure(heading, TABLE_SIZE, bold=True) + 1)
        if not table.headings:
            needs = [max(needs[0], 120.0), WIDTH]
        room = WIDTH - COLUMN_GAP * (len(needs) - 1)
        widths = [0.0] * len(needs)
        for rank, column in enumerate(sorted(range(len(needs)), key=lambda k: (k != table.unbroken, needs[k]))):
            widths[column] = min(needs[column], room if column == table.unbroken else room / (len(needs) - rank))
            room -= widths[column]
        spare = min(room / len(widths), 24.0) if len(widths) - 1 not in table.numeric else room / len(widths)
        return [width + spare for width in widths]

    def _signature(self, signature: blocks.Signature) -> None:
        self._need(32)
        self.signed_on = self.sheet.page
        self.y = self.sheet.h - BOTTOM - 16
        step = (WIDTH + 20) / len(signature.fields)
        for index, (label, value) in enumerate(signature.fields):
            x = self.left + index * step
            self.sheet.put(TextMark(x, self.y - 4, shortened(value, step - 20, 10), 10, INK))
            self.sheet.stroke(Polyline(((x, self.y), (x + step - 20, self.y)), MUTED, 0.5))
            self.sheet.put(TextMark(x, self.y + 10, label))
