"""What a recorder does to the waveforms: filter, sampling, noise and quantisation."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.analysis import Sensor
from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

ANTI_ALIAS_FRACTION = 0.4


@dataclass(frozen=True)
class Recorder:
    """The same model at every terminal, each with its own sampling phase and noise. None suits a value to the case."""

    rate_hz: float = 1e6
    filter_order: int = 2
    """Of the Butterworth anti-alias filter; 0 for none."""
    cutoff_hz: float | None = None
    snr_db: float | None = None
    """The rated phase voltage, or the current it drives into the surge impedance, over the noise. None: no noise."""
    common_noise: bool = False
    """The three phases share one noise, which then lies in the ground mode alone."""
    bits: int | None = None
    """Spread over the record's largest value. None: no rounding."""
    clock_errors_us: tuple[tuple[str, float], ...] = ()
    """How far a terminal's stamps run ahead, unknown to its recorder."""
    sensor: Sensor | None = None
    """Adds the channels HX and HY."""
    before_s: float | None = None
    after_s: float | None = None

    def __post_init__(self) -> None:
        for what, value, low, high in (
            (Message("the sampling rate in Hz"), self.rate_hz, 500, 1e8),
            (Message("the anti-alias filter's order"), self.filter_order, 0, 8),
            (Message("the anti-alias cut-off in Hz"), self.cutoff_hz, 100, 1e9),
            (Message("the signal-to-noise ratio in dB"), self.snr_db, -20, 300),
            (Message("the number of bits"), self.bits, 2, 32),
            (Message("the time before the fault in seconds"), self.before_s, 0, 60),
            (Message("the time after the fault in seconds"), self.after_s, 1e-6, 60),
            *((Message("the clock error at {node} in µs", node=n), us, -1e11, 1e11) for n, us in self.clock_errors_us),
        ):
            if value is not None and not low <= value <= high:
                values = {"quantity": what, "low": low, "high": high, "value": value}
                raise InputError(Message("{quantity} must be from {low:g} to {high:g}, not {value:g}", **values))

    def response(self, s: Complexes) -> Complexes:
        """The Butterworth anti-alias filter's gain, 1 / ∏(s/ω_c − pₖ), with poles pₖ on the unit circle."""
        order = self.filter_order
        scaled = s / (2 * math.pi * (self.cutoff_hz or ANTI_ALIAS_FRACTION * self.rate_hz))
        denominator = np.ones_like(s)
        for pole in np.exp(0.5j * math.pi * (2 * np.arange(order) + order + 1) / max(order, 1)):
            denominator *= scaled - pole
        return 1 / denominator

    def digitise(self, clean: Floats, rated_rms: float, random: np.random.Generator) -> Floats:
        """Adds noise to the rows of one quantity, and rounds them."""
        values = clean
        if self.snr_db is not None:
            shape = (1 if self.common_noise else len(clean), clean.shape[1])
            values = values + random.standard_normal(shape) * (rated_rms * 10 ** (-self.snr_db / 20))
        if self.bits is not None and (step := float(np.abs(values).max()) / (2 ** (self.bits - 1) - 1)):
            values = np.round(values / step) * step
        return values
