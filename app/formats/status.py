"""Status channels from columns in which values may be missing."""

from collections.abc import Iterable

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import StatusChannel

MAX_NAMED = 6


def status_channels(columns: Iterable[tuple[str, Floats]]) -> tuple[tuple[StatusChannel, ...], list[Message]]:
    """The channels and their warnings. A gap holds the state before it, as a zero there would be a false change."""
    channels, empty, gapped = [], [], []
    for name, values in columns:
        if not (known := np.isfinite(values)).any():
            empty.append(name)
            continue
        if not known.all():
            gapped.append(name)
            values = values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]
        channels.append(StatusChannel(name, values > 0))
    notes = []
    if empty:
        notes.append(Message("Status channels without any value are left out: {names}.", names=_named(empty)))
    if gapped:
        notes.append(Message("Where status values are missing, the last state is held: {names}.", names=_named(gapped)))
    return tuple(channels), notes


def _named(names: list[str]) -> Message:
    return joined(", ", names[:MAX_NAMED] + ["…"] * (len(names) > MAX_NAMED))
