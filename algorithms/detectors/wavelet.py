"""Wavelet detail coefficients at one level, decimated (DWT) or not (MODWT)."""

from dataclasses import replace
from functools import partial

import numpy as np

from surgelab.algorithms.detectors.detector import Detector
from surgelab.algorithms.detectors.linear import filter_trace
from surgelab.algorithms.model.analysis import DetectorSettings
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.signals.values import Trace


def wavelet_names() -> dict[str, str]:
    import pywt

    return {name: name for name in pywt.wavelist(kind="discrete")}


def undecimated(signal: Floats, rate_hz: float, wavelet: str, level: int) -> Trace:
    """W[k] = 2^(−j/2)·Σ hⱼ[n]·x[k−n], for the detail filter hⱼ of level j (Percival and Walden, 2000)."""
    label = Message("MODWT {wavelet}, level {level}", wavelet=wavelet, level=level)
    return filter_trace("modwt", label, signal, _detail_filter(wavelet, level) / 2 ** (level / 2), rate_hz)


def decimated(signal: Floats, rate_hz: float, wavelet: str, level: int, every: int = 0) -> Trace:
    """Every 2^j-th undecimated coefficient, times 2^(j/2) so that the transform keeps energy (Mallat, 1989)."""
    full, stride = undecimated(signal, rate_hz, wavelet, level), every or 2**level
    return replace(
        full,
        detector="dwt",
        label=Message("DWT {wavelet}, level {level}", wavelet=wavelet, level=level),
        values=full.values[stride - 1 :: stride] * (2**level) ** 0.5,
        start_s=full.start_s + (stride - 1) / rate_hz,
        step_s=stride / rate_hz,
        width_s=max(full.width_s, 3 * stride / rate_hz),
    )


def _detail_filter(name: str, level: int) -> Floats:
    """The one filter that equals the cascade of level − 1 low-passes and a high-pass."""
    import pywt

    wavelet, taps = pywt.Wavelet(name), np.ones(1)
    for stage, stage_taps in enumerate([wavelet.dec_lo] * (level - 1) + [wavelet.dec_hi]):
        longer = np.zeros(len(taps) + (len(stage_taps) - 1) * 2**stage)
        for k, tap in enumerate(stage_taps):
            longer[k * 2**stage :][: len(taps)] += tap * taps
        taps = longer
    return taps


_WAVELET_TIP = Message("Short wavelets, such as db2, time a front best.")
_LEVEL_TIP = Message("Each level looks an octave lower: level 1 is the top half of the record's band.")
OPTIONS = (
    Option("wavelet", Message("Wavelet"), _WAVELET_TIP, DetectorSettings.wavelet, choices=wavelet_names),
    Option("level", Message("Level"), _LEVEL_TIP, DetectorSettings.level, limits=(1, 10)),
)
DWT = Detector("dwt", Message("Wavelet, decimated"), decimated, OPTIONS, steady_trace=partial(decimated, every=1))
MODWT = Detector("modwt", Message("Wavelet, undecimated"), undecimated, OPTIONS)
