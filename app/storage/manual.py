"""The manual's pages: the Markdown files of docs/, which a wheel and a bundle carry beside the resources."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from surgelab import resources

FOLDER = Path(resources.__file__).resolve().parents[1] / "docs"
CONTENTS = "README.md"

_PART_OR_PAGE = re.compile(r"^## (.+)$|^\| \[([^]]+)\]\(([^)]+)\)", re.MULTILINE)


@dataclass(frozen=True)
class ManualPart:
    title: str
    pages: dict[str, str] = field(default_factory=dict)
    """Each page's title, by its file's name."""


def read_page(name: str) -> str:
    return (FOLDER / name).read_text(encoding="utf-8")


def manual_parts() -> list[ManualPart]:
    """Each heading of the contents page, with the pages that start the rows of its table."""
    parts: list[ManualPart] = []
    for heading, title, name in _PART_OR_PAGE.findall(read_page(CONTENTS)):
        if heading:
            parts.append(ManualPart(heading))
        else:
            parts[-1].pages[name] = title
    return parts


def heading_anchor(heading: str) -> str:
    """As GitHub makes it, so that one link serves there and here."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")
