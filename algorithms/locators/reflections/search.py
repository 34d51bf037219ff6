"""Scores every place on the line and outside it, gathers the posterior's peaks into hypotheses, and fits the best."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from surgelab.algorithms.locators.reflections import paths
from surgelab.algorithms.locators.reflections.likelihood import explained_energy, timing_sigma_s
from surgelab.algorithms.locators.reflections.observation import Observations
from surgelab.algorithms.locators.reflections.scoring import PRIORS, fault_prior, log_posterior, log_sum, score_arrivals
from surgelab.algorithms.locators.two_ended import TimedArrival
from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Place
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.model.speeds import measured_kind, typical_sigma

MAX_PLACES, MAX_SPEEDS, MAX_HYPOTHESES, MAX_COARSE_FRONTS, PLACES_IN_PEAK = 2000, 31, 8, 12, 40
"""Bounds on the work."""


@dataclass(frozen=True)
class SearchParameters:
    place_step: float = fitted(1.5, "all reference sets")
    """In timing errors of an early reflection."""
    speed_steps: tuple[float, float] = fitted((1.2, 2.2), "all reference sets")
    """On the fine and the coarse grid, in timing errors of the latest reflection."""
    speed_spread: float = fitted(1.5, "all reference sets")
    """Times a typical speed's error: a stated length is often the route's, not the conductor's."""
    overhead_range: tuple[float, float] = fitted((-2.7, 6.5), "all reference sets")
    """In those spreads. No wave outruns light, but lines simulated with 60 Hz constants are up to 4 % slow."""
    cable_range: tuple[float, float] = fitted((-2.5, 2.5), "all reference sets")
    peak_reach: tuple[float, int, float] = fitted((0.6, 5, 0.003), "all reference sets")
    """A peak's half-width: at least so many km and grid steps, plus, with no given speed, this much of the section."""
    same_peak: float = fitted(1.6, "all reference sets")
    """In half-widths."""
    min_explained_energy: float = fitted(0.7, "all reference sets")
    """Where ideal pulses explain less of the train, real stations have reshaped them and only their peaks are safe."""


SEARCH = SearchParameters()


@dataclass(frozen=True)
class Hypothesis:
    place: Place
    sigma_km: float
    likelihood: float
    travel_time_factor: float
    """The factor on the line's travel times that fits best."""
    factor_sigma: float
    searched_likelihood: float = 0.0
    """What the search alone gave it, where the fitted weights gave `likelihood`."""


@dataclass(frozen=True)
class Ranking:
    hypotheses: list[Hypothesis]
    """Likeliest first."""
    beyond: dict[str, float]
    """The probability of a fault at or beyond each end."""
    unexplained: float
    log_evidence: float
    """How much better all the places together explain the fronts than clutter does."""
    parallel: float = 0.0
    """The probability of a fault on another circuit of the same towers, which only the fitted weights can tell."""
    weighted: bool = False
    """The fitted weights gave the probabilities."""

    def given_on_line(self) -> "Ranking":
        """The probabilities once the currents have shown that the fault is on this line."""
        total = sum(found.likelihood for found in self.hypotheses) + self.unexplained + 1e-300
        hypotheses = [replace(found, likelihood=found.likelihood / total) for found in self.hypotheses]
        beyond, unexplained = dict.fromkeys(self.beyond, 0.0), self.unexplained / total
        return replace(self, hypotheses=hypotheses, beyond=beyond, unexplained=unexplained, parallel=0.0)


@dataclass(frozen=True, eq=False)
class _Grid:
    """The unnormalised log posterior: a row for each travel-time factor, a column for each place on a stretch."""

    stretch: paths.FaultStretch
    km: Floats
    factors: Floats
    log_p: Floats

    def with_clocks(self, arrivals: tuple[TimedArrival, ...]) -> "_Grid":
        return replace(self, log_p=self.log_p + score_arrivals(self.stretch, arrivals, self.km, self.factors))


@lru_cache(maxsize=8)
def rank(line: Line, observed: Observations, arrivals: tuple[TimedArrival, ...]) -> Ranking:
    """Bayes's rule over the line, the lines beyond each end, and "none of these": P(peak) = its mass / all mass."""
    grids, count = _coarse_search(line, observed), len(line.sections)
    peaks, inside = _posterior_peaks(grids[:count], observed, arrivals, MAX_HYPOTHESES)
    beyond = [_posterior_peaks((grid,), observed, arrivals, 1)[1] for grid in grids[count:]]
    total = float(np.logaddexp.reduce([inside, *beyond, math.log(PRIORS.unexplained)]))
    hypotheses = _merge_close(line, [_hypothesis(peak, total) for peak in peaks], _peak_reach_km(observed))
    p_beyond = {end: math.exp(mass - total) for end, mass in zip(line.ends, beyond, strict=True)}
    return Ranking(hypotheses, p_beyond, PRIORS.unexplained * math.exp(-total), total)


@lru_cache(maxsize=4)
def _coarse_search(line: Line, observed: Observations) -> tuple[_Grid, ...]:
    """A grid for each section, then one for the line beyond each end."""
    step_km = max(_step_km(observed), line.length_km / MAX_PLACES)
    fastest_km_s = max(section.speed_km_s() for section in line.sections)
    grids: list[_Grid] = []
    for stretch in (
        *(paths.FaultStretch(line, s) for s in line.sections),
        *(paths.outside(line, end) for end in line.ends),
    ):
        count = max(3, math.ceil(stretch.section.travel_s() * fastest_km_s / step_km / (3 if stretch.outside else 1)))
        grids += _grids(stretch, observed, np.linspace([0], [stretch.section.length_km], count + 1).T, coarse=True)
    return tuple(grids)


def _posterior_peaks(
    grids: tuple[_Grid, ...], observed: Observations, arrivals: tuple[TimedArrival, ...], count: int
) -> tuple[list[_Grid], float]:
    """The highest peaks, scored again on a fine grid; and the log of the whole mass, theirs included."""
    profiles = [log_sum(grid.with_clocks(arrivals).log_p, axis=0) for grid in grids]
    edges_km: dict[paths.FaultStretch, list[Floats]] = {}
    for _ in range(count):
        grid, profile = max(zip(grids, profiles, strict=True), key=lambda pair: pair[1].max())
        if profile.max() == -np.inf:
            break
        for_speed_km = SEARCH.peak_reach[2] * grid.stretch.section.length_km * (len(grid.factors) > 1)
        near = np.abs(grid.km - grid.km[np.argmax(profile)]) <= _peak_reach_km(observed) + for_speed_km
        taken_km, half_km = grid.km[near & (profile > -np.inf)], (grid.km[1] - grid.km[0]) / 2
        profile[near] = -np.inf
        edges = np.linspace(taken_km[0] - half_km, taken_km[-1] + half_km, PLACES_IN_PEAK + 1)
        edges_km.setdefault(grid.stretch, []).append(edges)
    peaks = [
        peak.with_clocks(arrivals)
        for stretch, rows in edges_km.items()
        for peak in _grids(stretch, observed, np.array(rows), coarse=False)
    ]
    return peaks, float(log_sum(np.concatenate([*profiles, *(peak.log_p.ravel() for peak in peaks)])))


def _grids(stretch: paths.FaultStretch, observed: Observations, edges_km: Floats, *, coarse: bool) -> list[_Grid]:
    """One for each row of edges. A coarse grid only has to find the peaks, so it saves on speeds and fronts."""
    factors, prior = _travel_time_factors(stretch.line, observed, SEARCH.speed_steps[coarse])
    km, widths_km = (edges_km[:, 1:] + edges_km[:, :-1]) / 2, np.diff(edges_km)
    fronts = MAX_COARSE_FRONTS if coarse and len(factors) > 1 else None
    log_p = log_posterior(stretch, observed, km.ravel(), widths_km.ravel(), factors, fronts) + prior[:, None]
    return [_Grid(stretch, row, factors, part) for row, part in zip(km, np.hsplit(log_p, len(km)), strict=True)]


def _step_km(observed: Observations) -> float:
    return SEARCH.place_step * LIGHT_KM_S / 2 * min(float(timing_sigma_s(o.width_s, 0.0)) for o in observed)


def _peak_reach_km(observed: Observations) -> float:
    return max(SEARCH.peak_reach[0], SEARCH.peak_reach[1] * _step_km(observed))


def _travel_time_factors(line: Line, observed: Observations, sigmas_apart: float) -> tuple[Floats, Floats]:
    """The factors to try, and the log of their prior: Student's t with three degrees of freedom."""
    if (kind := measured_kind(line)) is None:
        return np.ones(1), np.zeros(1)
    sigma, span_s = SEARCH.speed_spread * typical_sigma(kind), paths.horizon_s(line, observed[0].terminal)
    step = sigmas_apart * float(timing_sigma_s(observed[0].width_s, span_s)) / span_s
    lowest, highest = SEARCH.overhead_range if kind == "overhead" else SEARCH.cable_range
    deviations = np.linspace(lowest, highest, min(MAX_SPEEDS, math.ceil((highest - lowest) * sigma / step) + 1))
    prior = -2 * np.log1p(deviations**2 / 3)
    return 1 + sigma * deviations, prior - log_sum(prior)


def _hypothesis(peak: _Grid, log_evidence: float) -> Hypothesis:
    """A peak's mass, and its means and standard deviations."""
    mass = float(log_sum(peak.log_p))
    by_place, by_factor = (np.exp(peak.log_p - mass).sum(axis=axis) for axis in (0, 1))
    km, factor, step = float(by_place @ peak.km), float(by_factor @ peak.factors), np.ptp(peak.factors) / len(by_factor)
    sigma_km = math.sqrt(by_place @ (peak.km - km) ** 2)
    factor_sigma = math.sqrt(by_factor @ (peak.factors - factor) ** 2 + step**2 / 12)
    place = Place(peak.stretch.section.name, km)
    return Hypothesis(place, sigma_km, math.exp(mass - log_evidence), factor, factor_sigma)


def _merge_close(line: Line, peaks: list[Hypothesis], reach_km: float) -> list[Hypothesis]:
    """A peak that lies across a junction, or on another's flank, is one place."""
    merged: list[Hypothesis] = []
    for peak in sorted(peaks, key=lambda peak: -peak.likelihood):
        for k, top in enumerate(merged):
            if (km := apart_km(line, top.place, peak.place)) < SEARCH.same_peak * reach_km:
                both = top.likelihood + peak.likelihood
                spread_km = math.sqrt(peak.likelihood / (both or 1.0)) * km
                merged[k] = replace(top, likelihood=both, sigma_km=math.hypot(top.sigma_km, spread_km))
                break
        else:
            merged.append(peak)
    return sorted(merged, key=lambda peak: -peak.likelihood)


def fit_train(line: Line, observed: Observations, found: Hypothesis) -> Hypothesis:
    """A least-squares fit of the whole pulse train near a place, which parts reflections that show as one peak."""
    stretch, at_km = paths.FaultStretch(line, line.section(found.place.section)), found.place.distance_km
    reach_km, best = 2 * found.sigma_km + 2 * _step_km(observed), SEARCH.min_explained_energy
    km = np.linspace(max(0.0, at_km - reach_km), min(at_km + reach_km, stretch.section.length_km), 81)
    for fault in fault_prior(stretch, observed):
        expected = {o.scales[0]: paths.arrivals(stretch, fault, o.terminal, o.is_current) for o in observed}
        fits = np.mean([explained_energy(*pair, km, found.travel_time_factor) for pair in expected.items()], axis=0)
        if fits.max() > best:
            best, at_km = fits.max(), float(km[np.argmax(fits.max(axis=1))])
    return replace(found, place=Place(found.place.section, at_km))
