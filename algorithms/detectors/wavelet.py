"""Wavelet detail coefficients at one level, decimated (DWT) or not (MODWT)."""

from dataclasses import replace

import numpy as np

from surgelab.algorithms.detectors.linear import filter_trace
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.signals.values import Trace

MAX_LEVEL = 10


def wavelet_names() -> list[str]:
    import pywt

    return list(pywt.wavelist(kind="discrete"))


def undecimated(signal: Floats, rate_hz: float, settings: DetectorSettings) -> Trace:
    taps = _detail_filter(settings.wavelet, settings.level) / 2 ** (settings.level / 2)
    return filter_trace("modwt", f"MODWT {settings.wavelet}, level {settings.level}", signal, taps, rate_hz)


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
    if not 1 <= level <= MAX_LEVEL:
        raise InputError(f"the wavelet level must be from 1 to {MAX_LEVEL}, not {level}")
    wavelet, taps = pywt.Wavelet(name), np.ones(1)
    for stage, stage_taps in enumerate([wavelet.dec_lo] * (level - 1) + [wavelet.dec_hi]):
        longer = np.zeros(len(taps) + (len(stage_taps) - 1) * 2**stage)
        for k, tap in enumerate(stage_taps):
            longer[k * 2**stage :][: len(taps)] += tap * taps
        taps = longer
    return taps
