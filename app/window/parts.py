"""The parts that add their own tabs and menu items. They load after the welcome page is on screen."""

import importlib
from collections.abc import Iterator

from surgelab.algorithms.model.errors import Progress
from surgelab.window.host import Host


def install_parts(host: Host) -> Iterator[None]:
    """Installs one part at each step, so that the window stays alive in between."""
    from surgelab.window import plots

    plots.install(host)
    yield
    from surgelab.window import records

    records.install(host)
    yield
    from surgelab.window import locators

    locators.install(host)
    yield
    from surgelab.window import lab

    lab.install(host)
    yield
    from surgelab.window import reports

    reports.install(host)
    yield
    from surgelab.window import folder

    folder.install(host)
    yield


def import_solver(progress: Progress) -> None:
    for name in ("surgelab.solving", "surgelab.storage.analyses", "pywt"):
        progress(0.0)
        importlib.import_module(name)
