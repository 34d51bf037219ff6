"""What a detector makes of a step, a ramp, each frequency and a simulated record."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.detectors import detect, detector_named, frequency_response
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.signals.values import Signals, Trace

PROBE_SAMPLES = 2**14
RAMP_US = 100.0
LOWEST_HZ = 50.0


@dataclass(frozen=True, eq=False)
class FilterResponse:
    xs: Floats
    output: Floats
    input: tuple[Floats, Floats] | None = None


def filter_responses(
    settings: DetectorSettings, rate_hz: float
) -> tuple[FilterResponse, FilterResponse, FilterResponse]:
    """The step's and the ramp's against microseconds, then the gain in decibels against hertz.

    Raises UnsuitedError for a detector that has no fixed response.
    """
    hertz = np.geomspace(LOWEST_HZ, rate_hz / 2, 1200)
    gain_db = 20 * np.log10(np.maximum(frequency_response(settings, rate_hz, hertz), 1e-9))
    times_us = (np.arange(PROBE_SAMPLES) - PROBE_SAMPLES / 2 + 0.5) * (1e6 / rate_hz)
    step, ramp = np.heaviside(times_us, 0.0), np.maximum(times_us, 0.0) / RAMP_US
    step_trace, ramp_trace = (detect(signal, rate_hz, 0.0, settings) for signal in (step, ramp))
    # The span changes in round leaps, so that a slider is seen to change the response and not the axis.
    least_us = max(0.75e6 * step_trace.width_s, 20e6 / rate_hz)
    half_us = min(span for span in np.outer(10.0 ** np.arange(-1, 7), (1, 3)).flat if span >= least_us)
    return (
        _cut(times_us, step, step_trace, (-half_us, half_us)),
        _cut(times_us, ramp, ramp_trace, (-half_us, half_us)),
        FilterResponse(hertz, gain_db),
    )


def record_response(run: Run, signals: Signals) -> FilterResponse:
    """The aerial mode and its trace, from before the first front to beyond the fault's reflection."""
    aerial = signals.modes.aerial[:]
    times_us = 1e6 * (np.arange(len(aerial)) / signals.rate_hz - run.arrival_s(signals.name))
    reflection_us = 2e6 * run.animation.line.travel_s(signals.name, run.scenario.place)
    span_us = max(1.3 * reflection_us, 120.0, 1.5e6 * signals.trace.width_s, 20e6 / signals.rate_hz)
    before = aerial[times_us < 0][-20:]
    cut = _cut(times_us, aerial - (before.mean() if before.size else 0.0), signals.trace, (-span_us / 3, span_us))
    # A predictor's error is not in the signal's unit.
    return FilterResponse(cut.xs, cut.output) if detector_named(signals.detector.name).predicts else cut


def _cut(times_us: Floats, signal: Floats, trace: Trace, span_us: tuple[float, float]) -> FilterResponse:
    trace_us = times_us[0] + 1e6 * (trace.start_s + np.arange(len(trace.values)) * trace.step_s)
    given, made = ((times >= span_us[0]) & (times <= span_us[1]) for times in (times_us, trace_us))
    return FilterResponse(trace_us[made], trace.values[made], (times_us[given], signal[given]))
