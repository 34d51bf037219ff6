"""The values that each step makes of one terminal's record: phases, modes, a detector's trace and its fronts."""

from dataclasses import dataclass

from surgelab.algorithms.model.analysis import DetectorSettings, Quantity, TerminalSetup
from surgelab.algorithms.model.arrays import Flags
from surgelab.algorithms.model.samples import Samples


@dataclass(frozen=True, eq=False)
class Phases:
    """Phases A, B and C (or two poles, H_x and H_y, or a lone channel), evenly sampled, without skew or gaps."""

    quantity: Quantity
    names: tuple[str, ...]
    values: tuple[Samples, ...]
    """In `unit`, on the file's side of the transformer, with the user's gain and polarity."""
    unit: str
    rate_hz: float
    to_si: float = 1.0
    """Turns `values` into primary volts, amperes or A/m, as far as the file tells how."""
    to_primary: float = 1.0
    """Turns `values` into primary values in the same `unit`."""
    to_secondary: float | None = None
    clipped: tuple[Flags | None, ...] = ()
    """For each channel, the samples at the recorder's limit, or None where there are none."""
    missing: Flags | None = None
    """Samples that were bridged over a gap. No front is taken from them."""
    guess: str = ""
    """What to tell the user, where other channels might as well be the line's and the user has not chosen."""
    negative_inverted: bool = False
    """The record holds the negative pole with a positive sign, which `values` has put right."""

    @property
    def is_bipole(self) -> bool:
        return len(self.values) == 2 and self.quantity != "magnetic"


@dataclass(frozen=True, eq=False)
class Modes:
    """Clarke components, or a bipole's two modes, in the phases' unit."""

    aerial: Samples
    """The aerial mode that this fault excites most."""
    aerial_name: str
    other_aerial: Samples | None = None
    other_name: str = ""
    ground: Samples | None = None
    reference: str = ""
    """The phase (α) or pair of phases (β) that `aerial` is referred to; empty without three phases."""


@dataclass(frozen=True, eq=False)
class Trace:
    """A detector's signed output. `values[k]` belongs to `start_s + k·step_s`, with the filter's delay removed."""

    detector: str
    label: str
    values: Samples
    start_s: float
    step_s: float
    width_s: float
    """How long the response to one step lasts."""
    noise: float = 0.0
    threshold: float = 0.0
    """Fronts are where the magnitude exceeds it."""
    onset_s: float | None = None
    """The first front, from a detector that times it by a rule of its own."""
    windows: tuple[tuple[str, float, float], ...] = ()
    """Named spans of the record that the detector learnt from."""
    to_peak_s: float | None = None
    """For a filter whose ringing fronts are timed at their peak: how long its response takes to get there."""


@dataclass(frozen=True)
class Front:
    time_s: float
    amplitude: float
    """The trace's signed peak."""
    sigma_s: float
    rise_s: float = 0.0
    """How much longer than an ideal step's its trace takes to rise."""


@dataclass(frozen=True, eq=False)
class Signals:
    """All that is derived from one terminal's record. Times count from its first sample."""

    setup: TerminalSetup
    voltages: Phases | None
    currents: Phases | None
    phases: Phases
    """The quantity that the fronts are taken from."""
    modes: Modes
    trace: Trace
    ground_trace: Trace | None
    fronts: tuple[Front, ...]
    """The trace's peaks that stand out around the event, in order of time; cursors snap to them."""
    first: Front | None
    """The event's first arrival."""
    frequency_hz: float
    detector: DetectorSettings
    """What the traces were made with, including the window that `auto` chose."""
    warnings: tuple[str, ...] = ()
    onset_s: float | None = None
    """Roughly where the event starts, whatever the detector makes of it. None where there is no event."""
    front_window_us: float = 0.0
    """The shortest differentiator-smoother window in which its fronts stand clear of the noise."""
    kink: bool = False
    """The fronts are changes of slope, so the traces are those of the modes' slopes."""
    wave_ratio: float | None = None
    """The first front's current times the surge impedance, over its voltage; None where the record cannot tell."""
    doubt: str = ""
    """Why the first front found may not be the event's first."""

    @property
    def name(self) -> str:
        return self.setup.name

    @property
    def rate_hz(self) -> float:
        return self.phases.rate_hz
