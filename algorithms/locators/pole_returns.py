"""The waves that a fault returns to a breaker's poles as they close, gathered by their delay."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from surgelab.algorithms.locators.pole_waves import PoleWaves
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.modes import PERPENDICULAR
from surgelab.algorithms.signals.values import Front

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class PoleReturnParameters:
    min_gain: float = fitted(0.12, _GRID)
    max_gain: float = derived(2.0, "a stiff bus doubles the current wave that a solid fault returns")
    """Over the front that was sent. Anything larger is another pole's wave, or the sent front was mistaken."""
    max_other_mode: float = fitted(0.6, _GRID)
    """An earth fault returns only its own phase's α mode."""
    ringing_s: float = derived(5e-6, "within half the filter's window the sent front hides any other")
    same_delay_s: float = fitted(2.4e-6, "grid seeds 79 to 81")


RETURNS = PoleReturnParameters()


@dataclass(frozen=True)
class PoleReturn:
    pole: str
    sent: Front
    back: Front
    gain: float

    @property
    def delay_s(self) -> float:
        return self.back.time_s - self.sent.time_s


def returns_to(waves: PoleWaves, pole: str, faulted: str, within_s: float) -> Iterator[PoleReturn]:
    """An earth fault reflects what arrives on its own phase: the whole of that pole's α wave, and −½ of another's.

    A neighbouring line returns each wave in the mode that it came in, so only the faulted pole's can pass for these.
    """
    sent = waves.sent[pole]
    incident = sent.amplitude * (1.0 if pole == faulted else -0.5)
    for back in waves.fronts(faulted, sent.time_s + RETURNS.ringing_s, sent.time_s + within_s):
        across = waves.peak(PERPENDICULAR[faulted], back.time_s)
        gain = back.amplitude / incident
        if RETURNS.min_gain < gain < RETURNS.max_gain and across < RETURNS.max_other_mode * abs(back.amplitude):
            yield PoleReturn(pole, sent, back, gain)


def by_delay(returns: Iterable[PoleReturn], faulted: str) -> list[list[PoleReturn]]:
    """The returns that share a delay, one for each pole. The faulted pole's come first, and the largest of them."""
    groups: list[list[PoleReturn]] = []
    for found in sorted(returns, key=lambda each: (each.pole != faulted, -each.gain)):
        if group := next((group for group in groups if _repeats(found, group)), None):
            group.append(found)
        else:
            groups.append([found])
    return groups


def _repeats(found: PoleReturn, group: list[PoleReturn]) -> bool:
    same_delay = abs(group[0].delay_s - found.delay_s) < RETURNS.same_delay_s
    return same_delay and all(each.pole != found.pole for each in group)


def total_gain(group: Iterable[PoleReturn]) -> float:
    return sum(each.gain for each in group)
