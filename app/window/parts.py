"""The parts that add their own tabs and menu items. They load after the welcome page is on screen."""

import importlib
from collections.abc import Iterator

from surgelab.algorithms.model.errors import Progress
from surgelab.window.host import Host

PARTS = ("plots", "records", "relay", "locators", "lab", "reports", "folder")
"""Modules of this package with an `install(host)`, in the order of their tabs and menu items."""


def install_parts(host: Host) -> Iterator[None]:
    """Installs one part at each step, so that the window stays alive in between."""
    for name in PARTS:
        importlib.import_module(f"surgelab.window.{name}").install(host)
        yield


def import_solver(progress: Progress) -> None:
    # numpy imports numpy.ma only at its first median, which would be in the first event.
    for name in ("surgelab.solving", "surgelab.storage.analyses", "pywt", "numpy.ma"):
        progress(0.0)
        importlib.import_module(name)
