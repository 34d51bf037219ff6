"""A relay's settings, applied to its record."""

import re
from dataclasses import replace

from surgelab.algorithms.model.record import Channel, Record
from surgelab.formats.sel.settings import Settings, current_ratio, device_header, positive

_LINE_CHANNEL = re.compile(r"([IV])(?:[ABCGR]|AB|BC|CA)([WXYZ]?)")


def with_settings(record: Record, settings: Settings) -> Record:
    """The record with its header, and with the settings' ratios on the channels that give none."""
    channels = tuple(_with_ratio(channel, settings) for channel in record.channels)
    return replace(record, channels=channels, header=device_header(settings))


def _with_ratio(channel: Channel, settings: Settings) -> Channel:
    if channel.ratio not in (None, 1) or not (named := _LINE_CHANNEL.fullmatch(channel.name.upper())):
        return channel
    quantity, winding = named.groups()
    if quantity == "V":
        ratio = positive(settings, f"PTR{winding or 'Y'}", "PTR")
    else:
        ratio = positive(settings, f"CTR{winding}") if winding else current_ratio(settings)
    return replace(channel, values=channel.samples, ratio=ratio or channel.ratio)
