"""`auto`: picks the method that the records suit, and checks one kind of evidence against another."""

from surgelab.algorithms import two_ended
from surgelab.algorithms.errors import UnsuitedError
from surgelab.algorithms.evidence import Evidence
from surgelab.algorithms.location import Location
from surgelab.algorithms.survey import SLOWEST_RATE_HZ


def without_fronts(evidence: Evidence) -> Location | None:
    """The answer of any travelling-wave method where no terminal has a first front; None where one has."""
    if any(signals.first for signals in evidence.signals):
        return None
    fastest_hz = max(signals.rate_hz for signals in evidence.signals)
    if fastest_hz < SLOWEST_RATE_HZ:
        raise UnsuitedError(
            f"Travelling-wave methods need {SLOWEST_RATE_HZ / 1e3:g} kHz or more, and these records "
            f"have {fastest_hz / 1e3:.4g} kHz. Use the impedance method."
        )
    if any(signals.onset_s is not None for signals in evidence.signals):
        raise UnsuitedError(
            "The records hold a disturbance, but no front crosses this detector's threshold. "
            "Lower the threshold, or choose a longer window, a deeper level or a lower cut-off."
        )
    return Location("no_event", "auto", reason="No front stands out from the noise in any record.")


def locate(evidence: Evidence) -> Location:
    if max(signals.rate_hz for signals in evidence.signals) < SLOWEST_RATE_HZ:
        from surgelab.algorithms import feeder, impedance

        return (feeder if feeder.suits(evidence) else impedance).locate(evidence)
    return without_fronts(evidence) or two_ended.locate(evidence)
