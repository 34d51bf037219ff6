"""Long records, at a size that tests can afford."""

from dataclasses import replace

import numpy as np

from support.waves import BUSY_LINE, event
from surgelab.algorithms.model import samples
from surgelab.algorithms.model.samples import StoredSamples

SAMPLES = 280_000


def treat_as_long(monkeypatch, count=SAMPLES):
    monkeypatch.setattr(samples, "LONG_SAMPLES", count - 1)


def long_event(**recorder):
    """A fault 37 km from A after a long healthy spell, its channels kept as a 16-bit file's are."""
    analysis = event(BUSY_LINE, "A-B", 37, **recorder)
    noise = np.random.default_rng(5)
    return replace(analysis, terminals=tuple(replace(t, record=_longer(t.record, noise)) for t in analysis.terminals))


def _longer(record, noise):
    healthy, channels = record.samples // 4, []
    angles = 2 * np.pi * 60 * np.arange(record.samples - SAMPLES, healthy) / record.rate_hz
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    for channel in record.channels:
        load = waves @ np.linalg.lstsq(waves[-healthy:], channel.values[:healthy])[0]
        load += noise.normal(0, np.std(channel.values[:healthy] - load[-healthy:]), len(load))
        values = np.concatenate([load[:-healthy], channel.values])
        step = float(np.abs(values).max()) / 32000
        channels.append(replace(channel, values=StoredSamples(np.round(values / step).astype(np.int16), step, 0.0)))
    return replace(record, channels=tuple(channels))


def as_arrays(analysis):
    def plain(record):
        return replace(record, channels=tuple(replace(c, values=c.samples[:]) for c in record.channels))

    return replace(analysis, terminals=tuple(replace(t, record=plain(t.record)) for t in analysis.terminals))
