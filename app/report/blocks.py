"""What a report is made of. Every string is plain text: neither writer reads markup in it."""

from dataclasses import dataclass
from typing import Literal

from surgelab.report.drawing import Drawing


@dataclass(frozen=True)
class Title:
    kind: str
    text: str
    subtitle: str


@dataclass(frozen=True)
class Answer:
    status: str
    colour: str
    headline: str
    uncertainty: str
    reason: str


@dataclass(frozen=True)
class Heading:
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    muted: bool = False


@dataclass(frozen=True)
class Callout:
    """Lines set apart on a tinted panel."""

    kind: Literal["warnings", "formula"]
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Without headings, the first column labels the rows."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[int, ...] = ()
    """The columns that align to the right."""
    unbroken: int | None = None
    """A column that is never wrapped, so that it can be copied whole."""


@dataclass(frozen=True)
class Figure:
    drawing: Drawing
    caption: str
    spare: bool = False
    """It repeats the text, and gives way where page one would otherwise run over."""


@dataclass(frozen=True)
class Signature:
    fields: tuple[tuple[str, str], ...]
    """Each line to write on: its label, and what is printed on it."""


Block = Title | Answer | Heading | Paragraph | Callout | Table | Figure | Signature


@dataclass(frozen=True)
class Report:
    title: str
    author: str
    footer: str
    blocks: tuple[Block, ...]
