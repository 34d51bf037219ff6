"""What a change was, and whether on this line, with the reason in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.cycles.changes import Change
from surgelab.algorithms.episodes.cycles.course import CYCLE
from surgelab.algorithms.episodes.cycles.differential import Differential, Span
from surgelab.algorithms.episodes.cycles.direction import direction
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.polarity import drop_fits_through_current
from surgelab.algorithms.episodes.cycles.stages import clearing_step, opened_poles
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms
from surgelab.algorithms.model.episode import EpisodeKind, Zone
from surgelab.algorithms.model.messages import Message, listed, sentences
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES


@dataclass(frozen=True)
class Verdict:
    kind: EpisodeKind
    zone: Zone
    reason: str
    doubt: str = ""


def verdict_on(change: Change, differential: Differential | None, *, polarity_proven: bool) -> Verdict:
    seen = change.seen
    if all(each.step + CYCLES.min_fault_cycles * CYCLE > each.course.last + CYCLE for each in seen):
        return Verdict("disturbance", "unknown", Message("The records end too soon to show what this change was."))
    if change.turned_ahead:
        doubt = Message(
            "A fault behind {name} seems to be joined by one ahead of it. While both last, one end cannot place it well.",
            name=seen[0].course.name,
        )
        return Verdict("fault", "unknown", doubt, doubt)
    if not any(each.shows_fault for each in seen) and not (
        differential and change.span and differential.is_unbalanced(change.span)
    ):
        return _without_fault(seen)
    if differential and change.span:
        return _lost_current(seen, differential, change.span, polarity_proven)
    if closing := [each for each in seen if each.was_dead.any() and each.shows_fault]:
        name = max(closing, key=lambda each: each.peak_a).course.name
        return Verdict(
            "fault", "unknown", Message("The dead line was closed on to a fault, which {name} feeds.", name=name)
        )
    if (
        differential
        and len(seen) == len(differential.courses)
        and seen[0].sudden
        and differential.passes_through(change.step)
    ):
        return _through_current(seen, polarity_proven)
    return _by_direction(seen, trusted=polarity_proven or differential is None)


def _lost_current(seen: Sequence[Symptoms], differential: Differential, span: Span, polarity_proven: bool) -> Verdict:
    behind = [each.course.name for each in seen if direction(each) == "behind"]
    if behind and differential.is_distorted(span):
        reason = Message(
            "The fault lies behind {name}. The current that the line seems to lose comes in pulses, as from a "
            "saturated transformer.",
            name=behind[0],
        )
        return Verdict("fault", "external", reason)
    if not polarity_proven and (behind or drop_fits_through_current(seen)):
        doubt = Message(
            "Current seems to stay on the line, but the voltages suggest a fault beyond it, and the load does not "
            "show whether the ends' currents have the right ratio and polarity."
        )
        return Verdict("fault", "unknown", doubt, doubt)
    names = listed(course.name for course in differential.courses)
    ka = float(np.abs(differential.currents[slice(*span)]).max()) / 1e3
    reason = Message("{ka:.3g} kA enters at {names} and does not leave: the fault is on this line.", ka=ka, names=names)
    return Verdict("fault", "internal", reason)


def _through_current(seen: Sequence[Symptoms], polarity_proven: bool) -> Verdict:
    behind = [each.course.name for each in seen if direction(each) in ("behind", "backwards")]
    if not (polarity_proven or drop_fits_through_current(seen) or (len(seen) > 2 and len(behind) == 1)):
        doubt = Message(
            "The fault's current seems to pass through, but neither the voltages nor the load show that both ends' "
            "currents have the right polarity."
        )
        return Verdict("fault", "unknown", doubt, doubt)
    names = listed(each.course.name for each in seen)
    through = Message("The fault's current passes through {names}: none of it stays on this line.", names=names)
    where = Message("It lies behind {name}.", name=behind[0]) if len(behind) == 1 else ""
    return Verdict("fault", "external", sentences(through, where))


def _by_direction(seen: Sequence[Symptoms], *, trusted: bool) -> Verdict:
    """Where some end of the line has no currents. Only a terminal at an end has nothing of the line behind it."""
    line = seen[0].line
    ways = {each: direction(each) for each in seen if line is None or each.course.name in line.ends}
    ahead = [each.course.name for each, way in ways.items() if way == "ahead"]
    behind = next((each for each, way in ways.items() if way == "behind"), None)
    if behind and not any(each.peak_a > CYCLES.min_current_rise * behind.peak_a for each in seen):
        name = behind.course.name
        if not (trusted and behind.sudden) or (
            (cleared := clearing_step(behind)) and opened_poles(behind, cleared).any()
        ):
            doubt = Message(
                "The fault's current flows out of the line at {name}, but the records also fit one on it. Either the fault "
                "is behind that terminal, or it is on the line and the currents are wired the other way round.",
                name=name,
            )
            return Verdict("fault", "unknown", doubt, doubt)
        reason = Message("The fault's current flows out of the line at {name}: the fault is behind it.", name=name)
        return Verdict("fault", "external", reason)
    if ahead:
        return Verdict(
            "fault", "unknown", Message("Fault current flows into the line at {names}.", names=listed(ahead))
        )
    return Verdict("fault", "unknown", Message("The records show a fault, but not on which side of the terminal."))


def _without_fault(seen: Sequence[Symptoms]) -> Verdict:
    for each in seen:
        name = each.course.name
        if each.energised:
            return _switching(Message("The dead line is made live at {name}, and draws no fault current.", name=name))
        if each.opened:
            why = Message(
                "The current at {name} stops without first rising: a breaker opened, with no fault current.", name=name
            )
            return _switching(why)
    for each in seen:
        name = each.course.name
        if each.is_large and each.is_inrush:
            return _switching(
                Message("The current at {name} is a transformer's inrush, rich in the second harmonic.", name=name)
            )
        if each.is_large and _lasts(each):
            return _switching(Message("All three phases change alike, as when a load or a branch is switched."))
    reason = Message("The voltages or currents are disturbed, but no fault current is seen to last for a cycle.")
    return Verdict("disturbance", "unknown", reason)


def _switching(reason: str) -> Verdict:
    return Verdict("switching", "unknown", reason)


def _lasts(seen: Symptoms) -> bool:
    """The change is still there a cycle later, and in all the phases."""
    course = seen.course
    later = course.fitted(seen.step + 1.5 * CYCLE) - seen.before
    rows = CURRENTS if np.abs(seen.change[CURRENTS]).max() > course.noise_a else VOLTAGES
    return bool(np.abs(later[rows]).min() > CYCLES.cleared_fraction * np.abs(seen.change[rows]).max())
