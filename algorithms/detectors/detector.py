"""What a detector declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.signals.values import Trace


@dataclass(frozen=True)
class Detector:
    name: str
    label: Message
    trace: Callable[..., Trace]
    """Takes the signal, the sampling rate in hertz, and each option by its key."""
    options: tuple[Option, ...] = ()
    predicts: bool = False
    """It learns the healthy signal, and sets its own onset. `trace` also takes the line's frequency and a threshold."""
    automatic: bool = False
    """The analysis fits its window to the event, and times a slow front on its first rise."""
    triangular: bool = False
    """A step becomes one triangle with the step's sign, where other filters oscillate."""
    steady_trace: Callable[..., Trace] | None = None
    """Where `trace` decimates, and so aliases: the time-invariant filter with the same gain."""

    @property
    def is_chosen_filter(self) -> bool:
        """The user chose this very filter, so a method must not swap it for one of its own."""
        return not (self.automatic or self.predicts)
