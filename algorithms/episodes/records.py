"""What the search for episodes is given."""

from collections.abc import Mapping
from dataclasses import dataclass

from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.picking.terminal import TerminalReading
from surgelab.algorithms.signals.evidence import Timing


@dataclass(frozen=True, eq=False)
class EventRecords:
    """The ticked terminals, by name and in the analysis's order."""

    setups: Mapping[str, TerminalSetup]
    readings: Mapping[str, TerminalReading]
    timing: Timing
    line: Line | None
    frequency_hz: float


def reversal_warning(name: str) -> Message:
    return Message(
        "The load shows that {name}'s currents are wired the other way round from the other end's. "
        "They were turned round for this analysis.",
        name=name,
    )
