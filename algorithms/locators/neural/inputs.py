"""The network's inputs, taken from a record in the same way for training and for use."""

import math
from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.locators.neural.parameters import NEURAL
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.samples import Samples
from surgelab.algorithms.picking.fronts import FRONTS, find_fronts
from surgelab.algorithms.picking.tracing import filtered
from surgelab.algorithms.signals.values import Front, Phases, Trace


@dataclass(frozen=True)
class NetworkInputs:
    angle_deg: float
    """Of the faulted voltage at the first arrival, from its rising zero."""
    first: Front
    reflection: Front
    frequency_hz: float

    @property
    def t1_s(self) -> float:
        """From the voltage's last zero."""
        return self.angle_deg % 180 / 360 / self.frequency_hz

    @property
    def delay_s(self) -> float:
        return self.reflection.time_s - self.first.time_s

    @property
    def vector(self) -> tuple[float, float, float]:
        return self.angle_deg, self.t1_s, self.t1_s + self.delay_s


def take_inputs(
    aerial: Samples, voltages: Phases, frequency_hz: float, first_s: float, delay_s: float
) -> NetworkInputs | None:
    """Times the fronts expected at `first_s` and `delay_s` later. None where either is not there."""
    trace = filtered(aerial, voltages, DetectorSettings(window_us=max(NEURAL.window_us, 2e6 / voltages.rate_hz)))
    first = _front_near(trace, first_s, FRONTS.min_snr * trace.noise, trace.width_s + 2e-6)
    if first is None:
        return None
    threshold = max(FRONTS.min_snr * trace.noise, NEURAL.min_reflection * abs(first.amplitude))
    reflection = _front_near(trace, first.time_s + delay_s, threshold, NEURAL.search_widths * trace.width_s)
    if reflection is None or reflection.time_s - first.time_s < trace.width_s:
        return None
    angle_deg = _angle_deg(aerial, voltages.rate_hz, frequency_hz, first.time_s, trace.width_s)
    return NetworkInputs(angle_deg, first, reflection, frequency_hz)


def _front_near(trace: Trace, time_s: float, threshold: float, within_s: float) -> Front | None:
    fronts = find_fronts(trace, threshold, time_s - within_s, time_s + within_s + trace.step_s)
    front = max((f for f in fronts if abs(f.time_s - time_s) <= within_s), key=lambda f: abs(f.amplitude), default=None)
    return front and replace(front, time_s=_centre_s(trace, front))


def _centre_s(trace: Trace, front: Front) -> float:
    """The centre of a front's area. Unlike its apex, that hardly depends on where the samples fall."""
    centre, reach = (front.time_s - trace.start_s) / trace.step_s, trace.width_s / trace.step_s
    for _ in range(6):
        at = np.arange(max(int(centre - reach), 0), min(int(centre + reach) + 2, len(trace.values)))
        weights = (trace.values[at] / front.amplitude).clip(0) * (1 - ((at - centre) / reach) ** 2).clip(0)
        centre = float(at @ weights / weights.sum())
    return trace.start_s + centre * trace.step_s


def _angle_deg(aerial: Samples, rate_hz: float, frequency_hz: float, time_s: float, clear_s: float) -> float:
    end = int((time_s - 2 * clear_s) * rate_hz)
    at = np.arange(max(0, end - round(rate_hz / frequency_hz)), max(end, 0))
    turned = 2 * np.pi * frequency_hz * (at / rate_hz - time_s)
    basis = np.column_stack([np.sin(turned), np.cos(turned)])
    terms = np.linalg.lstsq(basis, aerial[at], rcond=None)[0]
    if len(at) < 8 or np.std(aerial[at] - basis @ terms) >= NEURAL.max_sine_misfit * math.hypot(*terms):
        raise UnsuitedError(
            Message(
                "The network needs the inception angle, and this record shows no power-frequency voltage before the "
                "fault. Use the one-ended method."
            )
        )
    return math.degrees(math.atan2(terms[1], terms[0])) % 360
