"""The speeds that a line's events have given, pooled into one."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.model.line import LIGHT_KM_S, Kind, Line, MeasuredSpeed
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.model.speeds import SPEEDS, typical_sigma


@dataclass(frozen=True)
class PoolParameters:
    max_residual: float = derived(3.0, "standard errors, which a sound measurement exceeds three times in a thousand")


POOL = PoolParameters()


def _pooled_speed(line: Line, kind: Kind) -> tuple[float, list[MeasuredSpeed]] | None:
    """The weighted mean in km/s, at the line's present length, and the measurements that disagree and are left out."""
    kept = [each for each in line.measured_speeds if each.kind == kind]
    typical_km_s, left_out = line.typical_speed_km_s(kind)[0], []

    def estimate(each: MeasuredSpeed) -> tuple[float, float]:
        sigma_km_s = math.hypot(each.sigma_km_s, SPEEDS.given_sigma * each.speed_km_s)
        return each.speed_km_s * line.length_km / (each.length_km or line.length_km), sigma_km_s

    def residual(k: int, *prior: tuple[float, float]) -> float:
        mean, sigma = _weighted_mean([*(estimate(each) for j, each in enumerate(kept) if j != k), *prior])
        return abs(estimate(kept[k])[0] - mean) / math.hypot(sigma, estimate(kept[k])[1])

    while len(kept) > 1 and max(map(residual, range(len(kept)))) > POOL.max_residual:
        # Of two that disagree, the typical speed says which to doubt.
        typical = typical_km_s, typical_sigma(kind, line) * typical_km_s
        left_out.append(kept.pop(max(range(len(kept)), key=lambda k: residual(k, typical))))
    return (min(_weighted_mean(list(map(estimate, kept)))[0], 1.02 * LIGHT_KM_S), left_out) if kept else None


def left_out_speeds(line: Line, kind: Kind) -> list[MeasuredSpeed]:
    return pooled[1] if (pooled := _pooled_speed(line, kind)) else []


def with_measured_speed(line: Line, measured: MeasuredSpeed) -> Line:
    """The line with one more measurement, in place of any from the same event, and at the speed that they all give."""
    others = tuple(each for each in line.measured_speeds if not measured.event or each.event != measured.event)
    return at_pooled_speed(replace(line, measured_speeds=(*others, measured)), measured.kind)


def at_pooled_speed(line: Line, kind: Kind) -> Line:
    """The pooled speed goes to the sections of that kind that lack one or, where none does, to them all."""
    if (pooled := _pooled_speed(line, kind)) is None:
        return line
    alike = [section for section in line.sections if section.kind == kind]
    takers = {s.name for s in [section for section in alike if section.v1_km_s is None] or alike}
    sections = (replace(s, v1_km_s=float(round(pooled[0]))) if s.name in takers else s for s in line.sections)
    return replace(line, sections=tuple(sections))


def with_missing_speeds(line: Line) -> Line:
    """Sections that state no speed take the one that the measurements give."""
    for kind in {section.kind for section in line.sections if section.v1_km_s is None}:
        line = at_pooled_speed(line, kind)
    return line


def _weighted_mean(estimates: list[tuple[float, float]]) -> tuple[float, float]:
    weight = sum(sigma**-2 for _, sigma in estimates)
    return sum(value * sigma**-2 for value, sigma in estimates) / weight, weight**-0.5
