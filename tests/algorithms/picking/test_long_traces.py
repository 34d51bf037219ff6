from dataclasses import replace

import numpy as np
import pytest

from support.long_records import SAMPLES, as_arrays, long_event, treat_as_long
from support.waves import BUSY_LINE, assert_at
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.samples import LazySamples
from surgelab.algorithms.picking.tracing import filtered
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.signals.phases import even_values


@pytest.fixture(scope="module")
def analysis():
    return long_event()


@pytest.fixture(scope="module")
def whole(analysis):
    return solve(as_arrays(analysis))


def test_a_long_record_gives_the_same_answer_without_an_array_of_any_signal(analysis, whole, monkeypatch):
    treat_as_long(monkeypatch)
    found = solve(analysis)
    assert_at(found.location, BUSY_LINE, "A-B", 37, 0.1)
    assert found.location.distance_km == pytest.approx(whole.location.distance_km, abs=1e-6)
    assert found.location.uncertainty_km == pytest.approx(whole.location.uncertainty_km, rel=0.01)
    assert [w.time_s for w in found.wavefronts] == pytest.approx([w.time_s for w in whole.wavefronts], abs=1e-10)
    for signals in found.signals:
        held = [channel.samples for channel in signals.setup.record.channels]
        held += [*signals.phases.values, signals.modes.aerial, signals.modes.ground, signals.trace.values]
        assert all(isinstance(values, LazySamples) for values in held)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        (DetectorSettings("ds", 6.0), {}),
        (DetectorSettings("ds", 50.0), {"kink": True}),
        (DetectorSettings("ds", 6.0), {"is_dc": True}),
        (DetectorSettings("dwt", level=3), {}),
        (DetectorSettings("modwt", level=2), {}),
        (DetectorSettings("iir", low_hz=50e3, high_hz=90e3), {}),
    ],
)
def test_the_pieces_of_a_trace_join_into_the_whole_one(whole, monkeypatch, settings, options):
    signals = whole.at("A")
    given = signals.modes.aerial, signals.phases, settings
    expected = filtered(*given, around_s=signals.onset_s, whole=True, **options)
    treat_as_long(monkeypatch)
    trace = filtered(*given, around_s=signals.onset_s, whole=True, **options)
    assert isinstance(trace.values, LazySamples)
    assert (trace.start_s, trace.step_s, trace.width_s) == (expected.start_s, expected.step_s, expected.width_s)
    np.testing.assert_allclose(trace.values[:], expected.values, atol=1e-4 * expected.noise)
    assert trace.noise == pytest.approx(expected.noise, rel=0.03)


@pytest.mark.parametrize("skew_us", [0.3, -2.6, 4.0])
def test_skew_is_removed_from_a_long_channel_as_from_a_short_one(analysis, monkeypatch, skew_us):
    record = analysis.terminals[0].record
    channel = replace(record.channels[0], values=record.channels[0].samples, skew_us=skew_us)
    expected = even_values(record, channel)
    treat_as_long(monkeypatch)
    values = even_values(record, channel)
    assert isinstance(values, LazySamples)
    assert len(values) == SAMPLES
    np.testing.assert_allclose(values[:], expected, atol=1e-8)
