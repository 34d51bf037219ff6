"""The parts that add their own tabs and menu items. They load after the welcome page is on screen."""

import importlib
from collections.abc import Iterator

from surgelab.window.host import Host


def install_parts(host: Host) -> Iterator[None]:
    """Installs one part at each step, so that the window stays alive in between."""
    for name in ("plots", "records", "locators", "lab", "reports", "folder"):
        try:
            module = importlib.import_module(f"surgelab.window.{name}")
        except ImportError:
            continue
        module.install(host)
        yield
