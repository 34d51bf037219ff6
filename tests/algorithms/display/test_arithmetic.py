"""The envelope, the spectrum, the scales and the flags' places."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.long_records import treat_as_long
from surgelab.algorithms.display.envelope import Envelope
from surgelab.algorithms.display.labels import spread
from surgelab.algorithms.display.scale import Scale, TimeSpan, Unit, duration_text
from surgelab.algorithms.display.spectrum import spectrum_of
from surgelab.algorithms.model.samples import ComputedSamples, StoredSamples
from surgelab.widgets.plots.time_axis import TimeAxis

NOISE = np.random.default_rng(1).normal(size=300_001)
ENVELOPE = Envelope(NOISE)


@pytest.mark.parametrize("columns", [1, 200, 2000, 20_000])
def test_a_long_signal_has_the_bins_of_its_array_in_whatever_order_it_is_viewed(monkeypatch, columns):
    treat_as_long(monkeypatch, 100_000)
    stored = StoredSamples((3000 * NOISE).astype(np.int16), -0.5, 7.0)
    whole = Envelope(stored[:])
    for lazy in map(Envelope, (stored, ComputedSamples(len(stored), 9000, stored.between))):
        for span in ((200_000, 290_000), (0, 310_000)):
            assert np.array_equal(lazy.bins(*span, columns).outline(), whole.bins(*span, columns).outline())


@given(st.floats(-1e4, 3e5), st.floats(1, 4e5), st.integers(1, 2000))
def test_bins_are_the_exact_bounds_of_their_samples_and_cover_the_view(start, length, columns):
    bins = ENVELOPE.bins(start, start + length, columns)
    for k in np.unique(np.linspace(0, len(bins.lows) - 1, 20, dtype=int)) if len(bins.lows) else ():
        samples = NOISE[bins.first + k * bins.size :][: bins.size]
        assert (bins.lows[k], bins.highs[k]) == (samples.min(), samples.max())
    assert bins.first <= max(start, 0)
    assert bins.first + len(bins.lows) * bins.size >= min(start + length, len(NOISE))
    assert len(bins.lows) <= 1.5 * columns + 3


def test_an_outline_passes_through_both_bounds_of_every_bin():
    bins = ENVELOPE.bins(0, 1001, 11)
    positions, values = bins.outline()
    assert np.array_equal(np.sort(values.reshape(-1, 2)), np.column_stack((bins.lows, bins.highs)))
    assert np.array_equal(positions[::2], bins.centres)


@pytest.mark.validation
def test_white_noise_has_its_density_under_a_far_larger_fundamental():
    times_s = np.arange(4000) / 1e6
    spectrum = spectrum_of(NOISE[:4000] + 3000 * np.sin(2 * np.pi * 60 * times_s + 1), 1e6)
    waves = spectrum.densities[spectrum.frequencies_hz > 50e3]
    assert np.sqrt(np.mean(waves**2)) == pytest.approx(np.sqrt(2 / 1e6), rel=0.08)


def test_the_power_frequency_does_not_pass_for_noise_in_a_short_stretch():
    times_s = np.arange(2000) / 1e6
    step, wave = (spectrum_of(values, 1e6) for values in (1.0 * (times_s > 3e-4), np.sin(2 * np.pi * 60 * times_s + 1)))
    assert (wave.densities < step.densities / 300).all()
    # A step's spectrum falls as 1/f from end to end.
    flattened = step.densities * np.sin(np.pi * step.frequencies_hz / 1e6)
    assert flattened == pytest.approx(np.median(flattened), rel=0.35)


def test_a_tone_peaks_at_its_frequency_and_a_few_samples_give_no_spectrum():
    spectrum = spectrum_of(np.sin(2 * np.pi * 0.123 * np.arange(2000)), 1e6)
    assert spectrum.frequencies_hz[np.argmax(spectrum.densities)] == pytest.approx(123e3, rel=0.01)
    assert spectrum_of(NOISE[:5], 1e6) is None


def test_ticks_are_round_and_lie_where_their_values_do():
    ticks = Scale(-25e-6, 110e-6, 0, 270).ticks(70, 1e6)
    assert [text for _, text in ticks] == ["0", "50", "100"]
    assert [pixel for pixel, _ in ticks] == pytest.approx([50, 150, 250])


@pytest.mark.parametrize(
    ("unit", "value", "text"),
    [
        (Unit.of("kV"), -0.25, "−250 V"),
        (Unit.of("A", gain=240), 10.0, "2.4 kA"),
        (Unit.of("A", power=2), 4e6, "4 (kA)²"),
        (Unit.of("pu"), 0.002, "0.002 pu"),
        (Unit(), 0.0, "0"),
    ],
)
def test_values_take_the_prefix_that_suits_them(unit, value, text):
    assert unit.text(value) == text


def test_durations_and_spans():
    assert [duration_text(s, "+") for s in (244.5e-6, -1e-12, -0.075)] == ["+244.50 µs", "+0.00 µs", "−75.000 ms"]
    assert TimeSpan(8, 12).within(TimeSpan(0, 10)) == TimeSpan(6, 10)
    assert TimeSpan(0, 4).zoomed(0.01, 1, shortest_s=2) == TimeSpan(0.5, 2.5)


def test_clock_ticks_are_round_in_clock_time_to_the_nanosecond():
    axis, time = TimeAxis("absolute", 1_760_711_413_257_980_734, 3e5), Scale(0.0, 3e-6, 0, 600)
    ticks = axis.ticks(time, 10)
    assert (axis.title(time), [text for _, text in ticks]) == ("14:30:", ["13.257981", "13.257982", "13.257983"])
    assert ticks[0][0] == pytest.approx(266 / 5)
    assert axis.text(1e-9) == "2025-10-17 14:30:13.257980735"


@given(st.lists(st.tuples(st.floats(0, 700), st.floats(10, 80)), max_size=8))
def test_flags_never_overlap_or_leave_their_lane(flags):
    centres, widths = sorted(centre for centre, _ in flags), [width for _, width in flags]
    lefts = spread(centres, widths, 0, 700)
    edges = [0, *(edge for left, width in zip(lefts, widths, strict=True) for edge in (left, left + width)), 700]
    assert all(a <= b + 1e-6 for a, b in itertools.pairwise(edges))


def test_a_flag_with_room_is_centred_on_its_cursor():
    assert spread([100, 300], [40, 60], 0, 700) == [80, 270]
