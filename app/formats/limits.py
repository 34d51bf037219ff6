"""How much a file may hold. The limits are far above real use, and are checked before memory is taken."""

from surgelab.algorithms.model.errors import InputError

MAX_SAMPLES = 100_000_000
MAX_CHANNELS = 10_000
MAX_VALUES = 500_000_000
"""Samples times analogue channels: 4 GB in memory."""
MAX_BYTES = 2_000_000_000
"""Of one file, or of all that is unpacked from it."""
MAX_TEXT_BYTES = 50_000_000
"""Of a description rather than samples: a .cfg, a line file, a jobs file, a tower list."""


def check_shape(samples: int, channels: int, status_channels: int = 0) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"it claims {samples:,} samples; the limit is {MAX_SAMPLES:,}")
    if channels + status_channels > MAX_CHANNELS:
        raise InputError(f"it claims {channels + status_channels:,} channels; the limit is {MAX_CHANNELS:,}")
    # A status value takes one byte, an analogue one eight.
    if (values := samples * channels + samples * status_channels // 8) > MAX_VALUES:
        raise InputError(f"it claims {values:,} values (samples × channels); the limit is {MAX_VALUES:,}")


def check_bytes(size: int, what: str = "it holds", limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"{what} {size / 1e6:,.0f} MB; the limit is {limit / 1e6:,.0f} MB")
