"""How a section's wrong length, wrong speed and uneven sag move an answer, learnt from confirmed faults.

An answer at x, timed from a (either end, or L/2 from both), falls short of the truth by

    e(x) = κ·x + λ·a − ν·(x − a) + sag(x) + offset

where λ is the length's relative error, ν the speed's, and κ an error of both that leaves the travel time right. An
event that measured its own speed has e = (κ + λ)·x + sag(x) + offset. Sag is a Brownian bridge, tied at both ends.
With Gaussian priors this is Gaussian-process regression (Rasmussen and Williams 2006, eqs. 2.25, 2.26 and 2.30).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class LengthErrorParameters:
    scale_sigma: float = fitted(0.004, "public/field, whose errors are a few parts in a thousand of the distance")
    length_sigma: float = derived(0.002, "half of that again, for a length that the speed was not measured with")
    given_speed_sigma: float = derived(0.002, "a given speed is good to a few parts in a thousand")
    gross_sigma: float = derived(0.02, "a route's length given for the conductor's, or another line's speed")
    gross_probability: float = derived(0.1, "most lines' data are sound")
    sag_km_per_root_km: float = derived(0.02, "sag and slopes vary by 0.6 % between stretches of 10 km")
    offset_km: float = derived(0.1, "secondary cables that differ by 130 m, or 0.7 µs")
    repeat_sigma_km: float = fitted(0.08, "public/field: the spread of one fault's answers from either end and both")
    slip_probability: float = derived(0.05, "one number in twenty is mistyped or misreported")
    slip_range_km: float = derived(20.0, "a wrong units digit moves a place by up to 10 km either way")


ERRORS = LengthErrorParameters()


@dataclass(frozen=True)
class TimedPlace:
    """An answer on one section, and what its error depends on."""

    km: float
    anchor_km: float
    """Where a wrong speed would not move it."""
    own_speed: bool
    approach_sigma_km: float = 0.0
    """From the other sections that its waves ran through."""


@dataclass(frozen=True)
class KnownError:
    place: TimedPlace
    error_km: float
    """The true distance less the answer."""
    sigma_km: float


@dataclass(frozen=True)
class _Prior:
    length_sigma: float
    speed_sigma: float
    probability: float
    least_faults: int
    """A gross error is believed only of more faults than it has unknowns, or it would explain any slip."""


@dataclass(frozen=True)
class ErrorModel:
    length_km: float
    prior: _Prior
    known: Sequence[KnownError]
    believed: tuple[int, ...]
    """Indexes into `known`."""

    def predict(self, place: TimedPlace) -> tuple[float, float]:
        """The error expected at a place, and its standard error, in km."""
        known = [self.known[k] for k in self.believed]
        covariance = _covariance([*(each.place for each in known), place], self.length_km, self.prior)
        weights = np.linalg.solve(covariance[:-1, :-1] + _noise(known), covariance[:-1, -1])
        variance = covariance[-1, -1] - weights @ covariance[:-1, -1]
        return float(weights @ [each.error_km for each in known]), math.sqrt(max(variance, 0.0))


def fit_errors(known: Sequence[KnownError], length_km: float, speed_sigma: float) -> ErrorModel:
    """The likeliest account of the errors: which of them are slips, and whether the line's data are grossly wrong."""
    gross, rare = max(ERRORS.gross_sigma, speed_sigma), ERRORS.gross_probability
    priors = (
        _Prior(ERRORS.length_sigma, speed_sigma, 1 - rare, 0),
        _Prior(ERRORS.gross_sigma, speed_sigma, rare / 2, 2),
        _Prior(ERRORS.gross_sigma, gross, rare / 2, 3),
    )
    accounts = ((*account, prior) for prior in priors for account in _accounts(known, length_km, prior))
    _, believed, prior = max(accounts, key=lambda account: account[0])
    return ErrorModel(length_km, prior, known, believed)


def _accounts(known: Sequence[KnownError], length_km: float, prior: _Prior) -> Iterator[tuple[float, tuple[int, ...]]]:
    """The log probability of believing all the errors, and then ever fewer: the one that fits the rest worst goes."""
    covariance = _covariance([each.place for each in known], length_km, prior) + _noise(known)
    errors_km, kept = np.array([each.error_km for each in known]), list(range(len(known)))
    slip = math.log(ERRORS.slip_probability / ERRORS.slip_range_km)
    while len(kept) >= prior.least_faults:
        rest = math.log(prior.probability) + slip * (len(known) - len(kept))
        if not kept:
            yield rest, ()
            return
        part = covariance[np.ix_(kept, kept)]
        precision = np.linalg.inv(part)
        pulls = precision @ errors_km[kept]
        yield rest - (pulls @ errors_km[kept] + np.linalg.slogdet(2 * np.pi * part)[1]) / 2, tuple(kept)
        # Each one's residual against all the others, in standard errors (Rasmussen and Williams, eq. 5.12).
        residuals = np.abs(pulls) / np.sqrt(np.diag(precision))
        if residuals.max() < 1:
            return
        kept.pop(int(residuals.argmax()))


def _covariance(places: Sequence[TimedPlace], length_km: float, prior: _Prior) -> Floats:
    x = np.clip([place.km for place in places], 0, length_km)
    anchors = np.array([place.anchor_km for place in places])
    pivots = np.where([place.own_speed for place in places], x, anchors)
    slopes = np.stack([ERRORS.scale_sigma * x, prior.length_sigma * pivots, prior.speed_sigma * (x - pivots)])
    sag = ERRORS.sag_km_per_root_km**2 * (np.minimum.outer(x, x) - np.outer(x, x) / length_km)
    offsets = np.hypot(ERRORS.offset_km, [place.approach_sigma_km for place in places])
    covariance: Floats = slopes.T @ slopes + sag + np.outer(offsets, offsets) * np.equal.outer(anchors, anchors)
    return covariance


def _noise(known: Sequence[KnownError]) -> Floats:
    return np.diag([each.sigma_km**2 + ERRORS.repeat_sigma_km**2 for each in known])
