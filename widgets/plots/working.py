"""How a view hands long work to its owner, who has the threads."""

from collections.abc import Callable
from typing import Any

from surgelab.algorithms.model.errors import Progress, no_progress

Runner = Callable[[str, Callable[[Progress], Any], Callable[[Any], object]], None]
"""Takes a label, the work and what to call with its result. Of two requests with one label, the newer wins."""


def run_at_once(label: str, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
    done(work(no_progress))
