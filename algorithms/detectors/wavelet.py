"""Wavelet detail coefficients at one level, decimated (DWT) or not (MODWT)."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.analysis import DetectorSettings
from surgelab.algorithms.arrays import Floats
from surgelab.algorithms.detectors.delay import delay_and_width
from surgelab.algorithms.errors import InputError
from surgelab.algorithms.signals import Trace

DEEPEST_LEVEL = 10


def wavelet_names() -> list[str]:
    import pywt

    return list(pywt.wavelist(kind="discrete"))


def undecimated(signal: Floats, rate_hz: float, settings: DetectorSettings) -> Trace:
    taps = _detail_filter(settings.wavelet, settings.level) / 2 ** (settings.level / 2)
    # Extending the signal by its own reflection through the first sample keeps the start from looking like a step.
    padded = np.pad(signal, (len(taps) - 1, 0), mode="reflect", reflect_type="odd")
    delay, width = delay_and_width(np.cumsum(taps))
    label = f"MODWT {settings.wavelet}, level {settings.level}"
    return Trace("modwt", label, _convolve(padded, taps), -delay / rate_hz, 1 / rate_hz, width / rate_hz)


def decimated(signal: Floats, rate_hz: float, settings: DetectorSettings) -> Trace:
    """Every 2^level-th undecimated coefficient, scaled so that the transform keeps energy."""
    full, stride = undecimated(signal, rate_hz, settings), 2**settings.level
    return replace(
        full,
        detector="dwt",
        label=f"DWT {settings.wavelet}, level {settings.level}",
        values=full.values[stride - 1 :: stride] * stride**0.5,
        start_s=full.start_s + (stride - 1) / rate_hz,
        step_s=stride / rate_hz,
        width_s=max(full.width_s, 3 * stride / rate_hz),
    )


def _detail_filter(name: str, level: int) -> Floats:
    """The one filter that equals the cascade of level − 1 low-passes and a high-pass."""
    import pywt

    if name not in wavelet_names():
        raise InputError(f"there is no wavelet called {name}; try db2, db4, sym4, coif1 or haar")
    if not 1 <= level <= DEEPEST_LEVEL:
        raise InputError(f"the wavelet level must be from 1 to {DEEPEST_LEVEL}, not {level}")
    wavelet, taps = pywt.Wavelet(name), np.ones(1)
    for stage, stage_taps in enumerate([wavelet.dec_lo] * (level - 1) + [wavelet.dec_hi]):
        spread = np.zeros((len(stage_taps) - 1) * 2**stage + 1)
        spread[:: 2**stage] = stage_taps
        taps = np.convolve(taps, spread)
    return taps


def _convolve(signal: Floats, taps: Floats) -> Floats:
    if len(taps) <= 128:
        return np.convolve(signal, taps, mode="valid")
    from scipy.signal import oaconvolve

    return np.asarray(oaconvolve(signal, taps, mode="valid"))
