"""The failures that a user is told about in plain words, and the way long work is stopped."""

from collections.abc import Callable


class InputError(ValueError):
    """Bad input. The message names the file or setting and the cause, and is shown as it is."""

    @property
    def message(self) -> str:
        """The `Message` that it was raised with, which `str` would flatten."""
        return self.args[0] if self.args and isinstance(self.args[0], str) else str(self)


class UnsuitedError(InputError):
    """The data are sound, but this method cannot use them. The message says what it needs."""


class CancelledError(Exception):
    """Raised by a progress callback to stop the work that called it."""


Progress = Callable[[float], None]
"""Called with the fraction done, 0 to 1. It may raise `CancelledError`."""


def no_progress(fraction: float) -> None:
    """The progress callback of work that nobody watches."""
