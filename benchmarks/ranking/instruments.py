"""Random instrument transformers and recorders: they ring, filter, clip, and are now and then wired backwards."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.algorithms.simulation import Recorder

BEFORE_S = 2.2e-3


@dataclass(frozen=True)
class Instrument:
    quantities: str
    resonances: tuple[tuple[float, float], tuple[float, float]]
    """Hertz and damping ratio, for the voltages and for the currents."""
    cable: tuple[float, float]
    """The secondary cable's round trip in seconds, and what it reflects."""
    high_pass_hz: float
    noise: float
    """As a fraction of the rated voltage, or of the current that it drives into the surge impedance."""
    full_scale: float
    """As a fraction of the record's largest value."""
    rough: bool
    """The station's busbars and wiring ring too, and the line is noisy before the fault."""

    def gains(self, s):
        (trip_s, reflected), corner = self.cable, 2 * math.pi * self.high_pass_hz
        rings = [1 / (1 + 2 * ratio * (x := s / (2 * math.pi * hz)) + x * x) for hz, ratio in self.resonances]
        return np.array(rings)[:, None] * (s / (s + corner) * (1 - reflected) / (1 - reflected * np.exp(-s * trip_s)))

    def record(self, draw, grid, steady, change, hz):
        """`steady` holds phasors and `change` spectra, by quantity and phase."""
        s, omega, rate_hz, lag_s = grid.s, 2 * math.pi * hz, 1 / grid.step_s, draw.random() * grid.step_s
        random, before = np.random.default_rng(draw.getrandbits(32)), round(BEFORE_S * rate_hz)
        filtered = change * self.gains(s) * (Recorder(rate_hz).response(s) * grid.taper * np.exp(-s * lag_s))
        if self.rough:
            filtered = through_busbars(random, s, filtered)
        times_s = np.arange(-before, grid.samples) * grid.step_s - lag_s
        values = (steady[..., None] * self.gains(np.array([1j * omega])) * np.exp(1j * omega * times_s)).real.copy()
        values[..., before:] += grid.invert(filtered)
        noise = random.standard_normal(values.shape)
        if draw.random() < 0.3:
            noise += random.uniform(0, 3, (2, 3, 1)) * np.sin(2 * math.pi * draw.uniform(5e4, 2.5e5) * times_s)
        if self.rough and draw.random() < 0.3:
            taps = np.hanning(round(rate_hz * 2e-5 * 10 ** draw.random()))
            hum = np.apply_along_axis(np.convolve, 2, random.standard_normal(values.shape), taps, "same")
            noise += draw.uniform(1, 6) * hum / np.linalg.norm(taps)
        rated = abs(steady[0, 0]) / math.sqrt(2) / np.array([1, 300])[:, None, None]
        values = values * random.normal(1, 0.007, (2, 3, 1)) + self.noise * rated * noise
        values[1] *= -1 if draw.random() < (0.1 if self.rough else 0.04) else 1
        channels = []
        for quantity, unit, rows in zip("VI", "VA", values, strict=True):
            limit = self.full_scale * np.abs(rows).max()
            for phase, row in zip("ABC" * (quantity in self.quantities), rows, strict=False):
                channels.append(Channel(quantity + phase, unit, np.clip(row, -limit, limit), phase))
        return Record(tuple(channels), rate_hz, Clock(), frequency_hz=hz)


def through_busbars(random, s, spectra):
    """Adds up to four resonances, each fed by and felt in the phases unequally, and perhaps a stub's reflection."""
    changed = spectra.copy()
    for _ in range(random.integers(1, 5)):
        x, ratio = s / (2 * math.pi * 5e3 * 80 ** random.random()), 0.03 * 12 ** random.random()
        coupling = random.normal(0, 0.5) * (np.eye(3) + random.normal(0, 0.4, (3, 3)))
        changed += coupling @ spectra * (x / (1 + 2 * ratio * x + x * x))
    if random.random() < 0.4:
        changed *= 1 + random.uniform(-0.7, 0.9) * np.exp(-s * 2e-6 * 8 ** random.random())
    return changed


def random_instrument(draw, kept, rough):
    """`kept` ends with the quantities recorded, and starts with `fronts` for a recorder that passes only those."""
    fronts, quantities = kept.startswith("fronts"), kept.split()[-1]
    ringing = 9e4 * 7 ** draw.random(), draw.uniform(0.1, 0.7)
    # A capacitor voltage transformer passes no fronts, so recorders that rely on voltages have a divider.
    narrow = kept == "VI" and draw.random() < 0.75
    return Instrument(
        quantities,
        ((draw.uniform(2e3, 1e4), 0.7) if narrow else ringing, ringing),
        (draw.uniform(0.3e-6, 3e-6), draw.uniform(-0.3, 0.3)),
        3e3 * 10 ** draw.random() if fronts else 0.0,
        10 ** (-draw.uniform(40, 65) / 20),
        draw.uniform(0.4, 0.9) if fronts and draw.random() < 0.3 else 2.0,
        rough,
    )
