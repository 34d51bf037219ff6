"""Runs a locating method, and adds what every answer gets whichever method gave it."""

from dataclasses import replace
from importlib import import_module

from surgelab.algorithms.locators import auto, closing, direct_current
from surgelab.algorithms.locators.causes import record_cautions, with_caution
from surgelab.algorithms.locators.episode_checks import held_to_episode
from surgelab.algorithms.locators.registry import Method, method_named, method_traits
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, listed, sentences
from surgelab.algorithms.model.towers import tower_warning
from surgelab.algorithms.picking.fault_type import fault_type
from surgelab.algorithms.picking.quality import channel_guesses
from surgelab.algorithms.signals.evidence import Evidence


def locate(evidence: Evidence, name: str) -> Location:
    """Raises UnsuitedError where the method cannot use these records."""
    method = method_named(name)
    for option in method.options:
        option.checked(option.value_in(evidence.settings))
    location = _place(evidence, method)
    remarks = _record_warnings(evidence)
    remarks += [guess for signals in evidence.signals for guess in channel_guesses(signals)]
    remarks.append(direct_current.kind_warning(evidence.line))
    if method_traits(location.method).uses != "phasors":
        location = _with_front_checks(location, evidence)
    elif all(s.name in evidence.timing.trusted and not s.setup.record.clock.simulated for s in evidence.signals):
        # Phasors need no clocks, but a zone or a rollover that was removed still bears on the event's date.
        remarks += evidence.timing.warnings
    location = held_to_episode(location, evidence)
    for caution in (evidence.timing.caution, *record_cautions(evidence.line, [s.setup for s in evidence.signals])):
        location = with_caution(location, caution)
    if location.section and location.status != "external":
        remarks.append(tower_warning(evidence.line.section(location.section)))
    return replace(location, warnings=tuple(filter(None, dict.fromkeys([*location.warnings, *remarks]))))


def _record_warnings(evidence: Evidence) -> list[str]:
    """Each once, with the terminals that it is true of."""
    terminals: dict[str, list[str]] = {}
    for signals in evidence.signals:
        for warning in dict.fromkeys(signals.setup.record.warnings):
            terminals.setdefault(warning, []).append(signals.name)
    return [Message("{terminal}: {warning}", terminal=listed(at), warning=text) for text, at in terminals.items()]


def _place(evidence: Evidence, method: Method) -> Location:
    if evidence.line.is_dc:
        return direct_current.locate(evidence, method)
    episode = evidence.episode
    if episode and episode.closed_at and episode.onsets_s:
        if method.uses == "anything":
            return closing.locate(evidence)
        if method.uses != "phasors" and not episode.spares_line:
            cause = Message("The waves began at {name}'s breaker as it closed, not at a fault.", name=episode.closed_at)
            raise UnsuitedError(sentences(cause, Message("Use the automatic method.")))
    try:
        quiet = None if method.uses in ("anything", "phasors") else auto.without_fronts(evidence)
        return quiet or import_module(method.module, __package__).locate(evidence)
    except UnsuitedError:
        # No place is needed to say that the line is healthy.
        if episode and episode.spares_line and method.uses == "anything":
            return Location("no_event", method.name)
        raise


def _with_front_checks(location: Location, evidence: Evidence) -> Location:
    timed_at = {front.terminal for front in location.wavefronts if front.used}
    doubts = [signals.doubt for signals in evidence.signals if signals.doubt and signals.name in timed_at]
    if doubts and location.status in ("located", "external"):
        location = replace(location, status="ambiguous", reason=sentences(location.reason, *doubts))
    remarks = [warning for signals in evidence.signals for warning in signals.warnings]
    if any(signals.first for signals in evidence.signals):
        silent = [signals.name for signals in evidence.signals if not signals.first]
        remarks += [Message("{name}'s record shows no front, so it is not used.", name=name) for name in silent]
    return replace(
        location,
        detector=location.detector or evidence.signals[0].trace.detector,
        fault_type=fault_type(evidence.signals) if location.on_line else None,
        warnings=(*location.warnings, *evidence.timing.warnings, *remarks),
    )
