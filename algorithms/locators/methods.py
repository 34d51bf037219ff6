"""The locating methods, and what every answer gets whichever of them gave it."""

from collections.abc import Callable
from dataclasses import replace

from surgelab.algorithms.locators import auto, classic, feeder, impedance, neural, reflections, two_ended
from surgelab.algorithms.locators.manual import PHASOR_METHODS
from surgelab.algorithms.model.analysis import METHOD_NAMES
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.towers import tower_warning
from surgelab.algorithms.picking.fault_type import fault_type
from surgelab.algorithms.signals.evidence import Evidence

METHODS: dict[str, Callable[[Evidence], Location]] = {
    "auto": auto.locate,
    "two-ended": two_ended.locate,
    "one-ended": reflections.locate,
    "classic": classic.locate,
    "neural": neural.locate,
    "impedance": impedance.locate,
    "zero-sequence": feeder.locate,
}


def locate(evidence: Evidence, method: str) -> Location:
    """Raises UnsuitedError where the method cannot use these records."""
    if method not in METHODS:
        raise InputError(f"there is no method called {method}; choose from {', '.join(METHOD_NAMES)}")
    quiet = auto.without_fronts(evidence) if method not in ("auto", *PHASOR_METHODS) else None
    location = quiet or METHODS[method](evidence)
    remarks = [f"{s.name}: {warning}" for s in evidence.signals for warning in s.setup.record.warnings]
    if location.method not in PHASOR_METHODS:
        location = _of_fronts(location, evidence)
    if location.section and location.status != "external":
        remarks.append(tower_warning(evidence.line.section(location.section)))
    return replace(location, warnings=tuple(filter(None, dict.fromkeys([*location.warnings, *remarks]))))


def _of_fronts(location: Location, evidence: Evidence) -> Location:
    timed_at = {front.terminal for front in location.wavefronts if front.used}
    doubts = [signals.doubt for signals in evidence.signals if signals.doubt and signals.name in timed_at]
    if doubts and location.status in ("located", "external"):
        location = replace(location, status="ambiguous", reason=" ".join([location.reason, *doubts]))
    remarks = [warning for signals in evidence.signals for warning in signals.warnings]
    if any(signals.first for signals in evidence.signals):
        silent = [signals.name for signals in evidence.signals if not signals.first]
        remarks += [f"{name}'s record shows no front, so it is not used." for name in silent]
    return replace(
        location,
        detector=location.detector or evidence.signals[0].trace.detector,
        fault_type=fault_type(evidence.signals) if location.on_line else None,
        warnings=(*location.warnings, *evidence.timing.warnings, *remarks),
    )
