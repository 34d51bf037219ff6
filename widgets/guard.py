"""Keeps exceptions out of Qt's own calls."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def reporting_errors() -> Iterator[None]:
    """Reports an exception as uncaught. One that leaves a `showEvent` in a tab's change crashes PySide."""
    try:
        yield
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
