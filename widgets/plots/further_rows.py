"""The channels of a terminal's further records, on the main record's time axis and over its like channel."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.record import Channel
from surgelab.algorithms.model.samples import Samples, scaled
from surgelab.algorithms.picking.further import FurtherRecord
from surgelab.algorithms.signals.channels import to_si, unit_of
from surgelab.algorithms.signals.circuits import find_sets
from surgelab.algorithms.signals.phases import even_values
from surgelab.algorithms.signals.values import Phases, Signals
from surgelab.algorithms.solution import Solution

OVERLAY = "overlay"
"""Among the keys of the rows, this one asks for the ticked channels of like unit to share a row."""


@dataclass(frozen=True)
class FurtherChannel:
    further: FurtherRecord
    index: int
    binary: bool

    @property
    def name(self) -> str:
        record = self.further.record
        return (record.status_channels if self.binary else record.channels)[self.index].name

    def values(self, beneath: Phases | None = None) -> Samples:
        """Evenly sampled, and in the unit of any phases that it is drawn over."""
        record = self.further.record
        if self.binary:
            states = record.status_channels[self.index].values.astype(np.float64)
            return np.floor(even_values(record, Channel("", "", states)))
        channel = record.channels[self.index]
        return scaled(even_values(record, channel), to_si(channel) / beneath.to_si if beneath else 1.0)

    def counterpart(self, signals: Signals) -> tuple[Phases, int] | None:
        """The main record's quantity and phase that this channel measures too."""
        sets = find_sets(self.further.record)
        for indexes, phases in ((sets.voltages or (), signals.voltages), (sets.currents or (), signals.currents)):
            if not self.binary and self.index in indexes and phases and len(phases.values) == len(indexes):
                comparable = unit_of(phases.unit)[0] and unit_of(self.further.record.channels[self.index].unit)[0]
                return (phases, indexes.index(self.index)) if comparable else None
        return None


def further_groups(solution: Solution) -> dict[str, dict[str, str]]:
    """For each further record, under its title, the keys and names of its rows."""
    groups: dict[str, dict[str, str]] = {}
    for terminal, held in solution.further.items():
        for key, channel in further_channels(solution, terminal):
            title = f"{terminal} +{held.index(channel.further) + 1}: {channel.further.record.name}"
            groups.setdefault(title, {})[key] = channel.name
    return groups


def further_channels(solution: Solution, terminal: str) -> Iterator[tuple[str, FurtherChannel]]:
    """Each with its row's key. A status channel's begins as the main record's do, and so is drawn as theirs are."""
    for number, further in enumerate(solution.further.get(terminal, ())):
        record = further.record
        for kind, count in (("further", len(record.channels)), ("status:further", len(record.status_channels))):
            for index in range(count):
                yield (
                    f"{kind}:{terminal}:{number}:{index}:{record.name}",
                    FurtherChannel(further, index, kind != "further"),
                )
