"""Describes each hypothesis by what one terminal's record holds at the delays that it predicts.

Each feature is a named column with a row for each hypothesis. Amplitudes are fractions of the first front's, compressed
by an inverse hyperbolic sine. The fitted weights name the columns that they expect, so a change here needs a new fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.locators.reflections.likelihood import timing_sigma_s
from surgelab.algorithms.locators.reflections.observation import Observation
from surgelab.algorithms.locators.reflections.pulses import smooth
from surgelab.algorithms.locators.reflections.search import Ranking
from surgelab.algorithms.locators.reflections.slow_wave import BLOCK_S, WINDOW_EDGES
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import Line

Columns = Iterator[tuple[str, Floats | float]]


@dataclass(frozen=True, eq=False)
class _Delays:
    """Round trips after the first arrival, for each hypothesis: terminal to fault, and fault to far end."""

    near: Floats
    far: Floats
    lag: float
    """The ground mode's, as observed."""

    @property
    def whole(self) -> Floats:
        return self.near + self.far

    @property
    def far_lag(self) -> Floats:
        """The lag that the ground mode gathers between the fault and the far end."""
        return np.asarray(self.lag * self.far / np.maximum(self.near, 0.05 * self.whole))


def describe(line: Line, observed: Observation, ranking: Ranking, terminals: int) -> dict[str, Floats]:
    """For a line with two ends, one of which is the terminal. The ranking came from this many terminals."""
    places = [(found.place, found.travel_time_factor) for found in ranking.hypotheses]
    near, far = (
        np.array([2 * factor * line.travel_s(end, place) for place, factor in places])
        for end in sorted(line.ends, key=lambda end: end != observed.terminal)
    )
    delays = _Delays(near, far, observed.ground.lag_s if observed.ground else 0.0)
    groups = (_reflections, _other_modes, _whole_train, _geometry, _slow_wave, _first_front)
    columns = [*_search(line, observed, ranking), *(column for group in groups for column in group(observed, delays))]
    columns.append(("both ends", terminals > 1))
    table = np.empty((len(columns), len(near)))
    for row, (_, values) in zip(table, columns, strict=True):
        row[:] = values
    return dict(zip((name for name, _ in columns), np.nan_to_num(table, posinf=0, neginf=0), strict=True))


def _compress(amplitudes: Floats | float, scale: float = 0.04) -> Floats:
    return np.asarray(np.arcsinh(np.clip(amplitudes / scale, -200, 200)))


def _at(observed: Observation, train: Floats, delays_s: Floats) -> Floats:
    return np.interp(delays_s, observed.scales[0].times_s, train, left=0, right=0)


def _extremes(name: str, observed: Observation, train: Floats, delays_s: Floats, width_s: float) -> Columns:
    """A train's highest and lowest value within the timing error of each delay, away from the first pulse."""
    around_s = delays_s + np.outer(np.linspace(-2.5, 2.5, 7), timing_sigma_s(width_s, delays_s))
    values = _at(observed, train, around_s) * (around_s > 2.5 * width_s)
    yield f"{name}, highest", _compress(values.max(axis=0))
    yield f"{name}, lowest", _compress(values.min(axis=0))


def _search(line: Line, observed: Observation, ranking: Ranking) -> Columns:
    log_p = np.log([found.likelihood + 1e-8 for found in ranking.hypotheses])
    yield "log posterior", log_p
    yield "posterior", np.exp(log_p)
    yield "rank", np.log1p(np.arange(len(log_p)))
    yield "lead over the runner-up", log_p[0] - log_p[:2][-1]
    yield "sigma", np.log([found.sigma_km + 0.01 for found in ranking.hypotheses])
    yield "speed", _compress(np.array([found.travel_time_factor - 1 for found in ranking.hypotheses]), 0.01)
    yield "speed given", all(section.v1_km_s for section in line.sections)
    yield "evidence", _compress(ranking.log_evidence, 2.0)
    yield "behind", np.log(ranking.beyond[observed.terminal] + 1e-8)
    yield "beyond", np.log(sum(p for end, p in ranking.beyond.items() if end != observed.terminal) + 1e-8)
    yield "neighbours listed", bool(line.terminal(observed.terminal).neighbours_km)


def _reflections(observed: Observation, delays: _Delays) -> Columns:
    """The two reflections, their shapes and their repeats. A neighbour's is rounded by two passes through the bus."""
    shorter = np.minimum(delays.near, delays.far)
    main = {"near": delays.near, "far": delays.far, "near twice": 2 * delays.near, "far twice": 2 * delays.far}
    main["whole line"] = delays.whole
    later = {"shorter thrice": 3 * shorter, "whole and shorter": delays.whole + shorter}
    later["far and near twice"] = delays.far + 2 * delays.near
    for scale, pulses in zip(("fine", "coarse"), observed.scales, strict=True):
        for name, delays_s in (main | later).items():
            yield from _extremes(f"{scale} {name}", observed, pulses.train, delays_s, pulses.width_s)
        for name in ("near", "far", "whole line"):
            yield f"{scale} {name}, clutter", np.log(_at(observed, pulses.clutter, main[name]) + 1e-3)
            for widths in (-3, -1.5, 0, 1.5, 3, 5):
                shape = _at(observed, pulses.train, main[name] + widths * pulses.width_s)
                yield f"{scale} {name} at {widths} widths", _compress(shape)
    # The height of a step shows what a bus's capacitance hides from its edge.
    wave = np.cumsum(_trains(observed)[0])
    for name, delays_s in main.items():
        before = _at(observed, wave, delays_s - 2.5 * observed.scales[1].width_s)
        for widths in (2.5, 8):
            step = _at(observed, wave, delays_s + widths * observed.scales[1].width_s) - before
            yield f"step {name} over {widths} widths", _compress(step / _pulse_area(observed), 0.1)


def _pulse_area(observed: Observation) -> float:
    """Of a coarse pulse whose peak is 1, in samples."""
    coarse = observed.scales[1]
    return float(np.sqrt(2 * np.pi) * coarse.width_s / (coarse.times_s[1] - coarse.times_s[0]))


def _trains(observed: Observation) -> list[Floats]:
    """Each mode's steps, smoothed to the coarse scale, over the first aerial pulse's peak."""
    coarse = observed.scales[1]
    sigma = 0.8 * coarse.width_s / (coarse.times_s[1] - coarse.times_s[0])
    trains = [smooth(steps, sigma) for steps in observed.waveforms.steps]
    first = trains[0][np.abs(coarse.times_s) < 2 * coarse.width_s]
    return [train / (first[np.argmax(np.abs(first))] or 1.0) for train in trains]


def _other_modes(observed: Observation, delays: _Delays) -> Columns:
    """A fault to ground turns each mode into the others as it reflects them; a bus does not."""
    (_, other, ground), coarse, lag = _trains(observed), observed.scales[1], delays.lag
    blur_s = coarse.width_s + 0.15 * lag
    first_ground = _at(observed, ground, lag + np.linspace(-2, 2, 9) * blur_s)
    peak = float(first_ground[np.argmax(np.abs(first_ground))])
    yield "ground front", _compress(abs(peak))
    for lags in (1, 2):
        converted_s = delays.near + lags * lag
        yield from _extremes(f"aerial near and {lags} lags", observed, coarse.train, converted_s, blur_s)
        yield from _extremes(f"ground near and {lags} lags", observed, ground * np.sign(peak), converted_s, blur_s)
    yield from _extremes("aerial far as ground", observed, coarse.train, delays.far + 2 * delays.far_lag, blur_s)
    yield from _extremes("ground far and lag", observed, ground * np.sign(peak), delays.far + lag, blur_s)
    for name, delays_s in (("first", 0 * delays.near), ("near", delays.near), ("far", delays.far)):
        for mode, train in (("other", other), ("ground", ground)):
            around_s = delays_s + np.array([[-1], [0], [1], [2]]) * coarse.width_s
            yield f"{mode} {name}", _compress(np.abs(_at(observed, train, around_s)).max(axis=0))


def _whole_train(observed: Observation, delays: _Delays) -> Columns:
    """How much of the train a hypothesis accounts for, and whether something clear comes before its first front."""
    coarse = observed.scales[1]
    later = np.where(coarse.times_s > 3 * coarse.width_s, coarse.train, 0.0)
    energy = np.cumsum(later**2) + 1e-9
    spectrum = np.fft.rfft(later, 2 * len(later))
    repeats = np.roll(np.fft.irfft(np.abs(spectrum) ** 2)[: len(later)], np.argmin(np.abs(coarse.times_s))) / energy[-1]
    yield "later energy", np.log(energy[-1] / _pulse_area(observed))
    for name, delays_s in (("near", delays.near), ("far", delays.far), ("whole line", delays.whole)):
        yield f"energy before {name}", _at(observed, energy, delays_s - 2 * coarse.width_s) / energy[-1]
        yield from _extremes(f"autocorrelation {name}", observed, repeats, delays_s, coarse.width_s)
    trips = np.array([(near, far) for near in range(6) for far in range(6) if 0 < near + far < 6 and near * far < 3])
    predicted_s = trips @ np.array([delays.near, delays.far])
    for scale, pulses in zip(("fine", "coarse"), observed.scales, strict=True):
        clear = np.flatnonzero(pulses.snr > 2.5)
        peaks_s, sizes = np.append(pulses.delays_s[clear], 1.0), np.append(np.abs(pulses.amplitudes[clear]), 1e-3)
        misses = np.abs(predicted_s[:, :, None] - peaks_s).min(axis=0) / timing_sigma_s(pulses.width_s, peaks_s)
        left = sizes * (misses > 5)
        yield f"{scale} peaks", np.log(len(sizes))
        yield f"{scale} largest peak", np.log(sizes.max())
        yield f"{scale} largest peak left", _compress(left.max(axis=1))
        yield f"{scale} energy left", np.sum(left**2, axis=1) / np.sum(sizes**2)
        yield f"{scale} largest earlier peak", _compress(np.max(left * (peaks_s < predicted_s.min(axis=0)[:, None]), 1))


def _geometry(observed: Observation, delays: _Delays) -> Columns:
    width_s, ground = observed.width_s, observed.ground
    yield "fraction of the line", delays.near / delays.whole
    yield "near", np.log(delays.near + width_s)
    yield "whole line", np.log(delays.whole)
    for name, apart_s in (("near", delays.near), ("far", delays.far), ("mirror", np.abs(delays.near - delays.far))):
        yield f"{name} in widths", np.log1p(apart_s / width_s)
    yield "record covers the line", observed.scales[0].times_s[-1] > delays.whole
    yield "has a ground front", ground is not None
    # The ground mode loses a few hundredths of the round trip, and the earth rounds it more the further it has come.
    for name, time_s in (("lag", delays.lag), ("rise", ground.rise_s if ground else 0.0)):
        yield f"ground {name}", np.log1p(time_s / 2e-6)
        for span, span_s in (("near", delays.near), ("whole line", delays.whole)):
            ratio = np.log((time_s + width_s) / (0.03 * span_s + width_s)) * (ground is not None)
            yield f"ground {name} against {span}", np.clip(ratio, -3, 3)


def _slow_wave(observed: Observation, delays: _Delays) -> Columns:
    """Each round trip to the fault adds a step of about the first one's size, so the growth measures the distance."""
    impedance, times_s = observed.waveforms.impedance, observed.scales[0].times_s
    wave = np.cumsum(observed.waveforms.steps[0] * (np.abs(times_s) < 3 * observed.scales[1].width_s))
    first = wave[np.argmax(np.abs(wave))] or 1.0
    rows = *(observed.waveforms.departures / first), observed.waveforms.voltage_departures * np.sign(first)
    for end, aerial, other, ground, voltage in zip(WINDOW_EDGES[1:], *rows, strict=True):
        yield f"aerial growth to {end}", _compress(aerial, 0.5)
        yield f"other growth to {end}", _compress(abs(other), 0.2)
        yield f"ground growth to {end}", _compress(abs(ground), 0.5)
        yield f"voltage change to {end}", _compress(voltage, 0.1)
        yield f"growth a round trip to {end}", _compress(aerial * delays.near / (end * BLOCK_S), 0.2)
    yield "has an impedance", impedance is not None
    # Radio-frequency fronts run at nearly the speed of light, which is near enough to compare two rough distances.
    impedance_s = 2 * abs(impedance.distance_km) / 3e5 if impedance else 0.0
    known = impedance is not None
    yield "impedance sign", np.sign(impedance.distance_km) if impedance else 0.0
    yield "impedance against near", known * np.clip(np.log((impedance_s + 1e-5) / (delays.near + 1e-5)), -2, 2)
    yield "impedance miss", known * np.minimum(np.abs(impedance_s - delays.near) / delays.whole, 1)
    yield "impedance against the line", np.minimum(impedance_s / delays.whole, 3)
    yield "impedance residual", np.log(impedance.residual + 1e-3) if impedance else 0.0
    yield "voltage", np.log(impedance.peak_volts / 2e5) if impedance else 0.0


def _first_front(observed: Observation, _: _Delays) -> Columns:
    """How far the front has spread, what it passed through, and how it was recorded."""
    waveforms, (fine, coarse), kind = observed.waveforms, observed.scales, observed.fault_type or ""
    wave = np.cumsum(waveforms.steps[0] * (fine.times_s > -4 * coarse.width_s))
    course = _at(observed, wave, np.array([-2, -1, 0, 1, 2, 4, 8, 16, 32]) * 1e-6)
    for k, value in enumerate(course / (course[np.argmax(np.abs(course[:7]))] or 1.0)):
        yield f"first front {k}", np.clip(value, -2, 3)
    yield "fine width", np.log(fine.width_s)
    yield "coarse width", np.log(coarse.width_s)
    yield "sampling", np.log(fine.times_s[1] - fine.times_s[0])
    quiet = coarse.train[coarse.times_s < -4 * coarse.width_s]
    yield "noise", np.log(quiet.std() + 1e-3) if quiet.size else 0.0
    yield "current", observed.is_current
    yield "open bus", observed.p_open_bus
    yield "direction", observed.direction
    yield "one phase to ground", len(kind) == 2 and kind.endswith("G")
    yield "two phases to ground", len(kind) == 3 and kind.endswith("G")
    yield "clear of ground", bool(kind) and not kind.endswith("G")
    yield "three phases", kind == "ABC"
    yield "referred to one phase", waveforms.one_phase_reference
    yield "kink", waveforms.kink
    yield "clipped", waveforms.clipped
