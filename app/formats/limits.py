"""How much a file may hold. The limits are far above real use, and are checked before memory is taken."""

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

MAX_SAMPLES = 100_000_000
MAX_CHANNELS = 10_000
MAX_VALUES = 500_000_000
"""Samples times analogue channels: 4 GB in memory."""
MAX_MAGNITUDE = 1e100
"""Of a value. Anything larger marks a missing one."""
MAX_BYTES = 2_000_000_000
"""Of one file, or of all that is unpacked from it."""
MAX_TEXT_BYTES = 50_000_000
"""Of a description rather than samples: a .cfg, a line file, a jobs file, a tower list."""


def check_shape(samples: int, channels: int, status_channels: int = 0) -> None:
    # A status value takes one byte, an analogue one eight.
    values = samples * channels + samples * status_channels // 8
    if samples > MAX_SAMPLES:
        problem = Message("it claims {samples:,} samples; the limit is {limit:,}", samples=samples, limit=MAX_SAMPLES)
        raise InputError(problem)
    if (count := channels + status_channels) > MAX_CHANNELS:
        problem = Message("it claims {count:,} channels; the limit is {limit:,}", count=count, limit=MAX_CHANNELS)
        raise InputError(problem)
    if values > MAX_VALUES:
        problem = Message(
            "it claims {values:,} values (samples × channels); the limit is {limit:,}", values=values, limit=MAX_VALUES
        )
        raise InputError(problem)


def check_bytes(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        sizes = {"mb": size / 1e6, "limit": limit / 1e6}
        raise InputError(Message("it holds or unpacks to {mb:,.0f} MB; the limit is {limit:,.0f} MB", **sizes))
