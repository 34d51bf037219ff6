"""The ways to read plot time: from an arrival, by the clock, and as the distance of a reflection."""

import math
from dataclasses import dataclass
from typing import Literal

from surgelab.algorithms.display.scale import Scale, duration_text, round_step, time_unit
from surgelab.algorithms.display.text import language
from surgelab.algorithms.model.record import format_stamp
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit

TimeMode = Literal["relative", "aligned", "absolute", "distance"]


@dataclass(frozen=True)
class TimeAxis:
    mode: TimeMode
    origin_ns: int | None
    speed_km_s: float
    unit: DistanceUnit = KILOMETRES

    def ticks(self, time: Scale, digit_px: float) -> list[tuple[float, str]]:
        if self.mode == "absolute" and self.origin_ns is not None:
            return self._clock_ticks(time, self.origin_ns, 13 * digit_px)
        if self.mode == "distance":
            return time.ticks(9 * digit_px, self.speed_km_s / 2 / self.unit.km)
        return time.ticks(9 * digit_px, time_unit(time.high - time.low)[0])

    def title(self, time: Scale) -> str:
        """The unit or, by the clock, the hour and minute that the ticks' seconds belong to."""
        if self.mode == "absolute" and self.origin_ns is not None:
            return format_stamp(self.origin_ns + round(time.low * 1e9))[11:17]
        return self.unit.name if self.mode == "distance" else time_unit(time.high - time.low)[1]

    def text(self, time_s: float) -> str:
        if self.mode == "absolute" and self.origin_ns is not None:
            return format_stamp(self.origin_ns + round(time_s * 1e9)).replace("T", " ")
        return self.reflection_text(time_s) if self.mode == "distance" else duration_text(time_s)

    def reflection_text(self, delay_s: float) -> str:
        """How far away a reflection with this delay turned round."""
        return language().number(self.unit.text(delay_s * self.speed_km_s / 2, "z.2f")).replace("-", "−")

    @staticmethod
    def _clock_ticks(time: Scale, origin_ns: int, spacing_px: float) -> list[tuple[float, str]]:
        step_ns = max(round(round_step(time.per_pixel * 1e9 * spacing_px)), 1)
        decimals = max(9 - math.floor(math.log10(step_ns)), 1)
        low_ns, high_ns = (origin_ns + round(end_s * 1e9) for end_s in (time.low, time.high))
        stamps_ns = range(-(-low_ns // step_ns) * step_ns, high_ns + 1, step_ns)
        return [(time.pixel((ns - origin_ns) / 1e9), format_stamp(ns)[17 : 20 + decimals]) for ns in stamps_ns]
