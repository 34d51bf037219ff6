"""The example events that ship in the package: a folder each, described by its example.toml."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from surgelab import resources
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings, TerminalSetup

FOLDER = Path(resources.__file__).parent / "examples"


@dataclass(frozen=True)
class Example:
    folder: Path
    title: str
    summary: str
    order: int
    section: str
    distance_km: float
    """With `section`, the true place: shown to the user, never to a locator."""
    method: str = "auto"
    detector: str = "auto"

    def load(self) -> Analysis:
        # The welcome page lists the examples; only opening one needs the readers.
        from surgelab.formats import read
        from surgelab.storage.lines import read_line

        terminals = tuple(TerminalSetup(path.stem, read(path)) for path in sorted(self.folder.glob("*.cfg")))
        settings = Settings(self.method, DetectorSettings(self.detector))
        return Analysis(read_line(self.folder / "line.toml"), terminals, settings, title=self.title)


def example(name: str) -> Example:
    return Example(FOLDER / name, **tomllib.loads((FOLDER / name / "example.toml").read_text(encoding="utf-8")))


def examples() -> list[Example]:
    return sorted((example(path.parent.name) for path in FOLDER.glob("*/example.toml")), key=lambda e: e.order)
