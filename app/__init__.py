"""Finds where a power line faulted from the travelling waves in its records."""

import importlib
from typing import TYPE_CHECKING

from surgelab.version import VERSION as __version__

if TYPE_CHECKING:
    from surgelab.algorithms.model.errors import InputError
    from surgelab.algorithms.model.location import Location
    from surgelab.algorithms.model.record import Record
    from surgelab.api import locate
    from surgelab.formats import read

__all__ = ["InputError", "Location", "Record", "__version__", "locate", "read"]

_HOMES = {
    "InputError": "algorithms.model.errors",
    "Location": "algorithms.model.location",
    "Record": "algorithms.model.record",
    "locate": "api",
    "read": "formats",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Every module of the package imports this one, so it loads nothing until asked.
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
