"""What a change was, and whether on this line, with the reason in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.episodes.cycles.changes import Change
from surgelab.algorithms.episodes.cycles.course import CYCLE
from surgelab.algorithms.episodes.cycles.differential import Differential, Span
from surgelab.algorithms.episodes.cycles.direction import direction
from surgelab.algorithms.episodes.cycles.parameters import CYCLES
from surgelab.algorithms.episodes.cycles.polarity import Polarity, drop_fits_through_current, lacks_drop
from surgelab.algorithms.episodes.cycles.stages import is_tripped
from surgelab.algorithms.episodes.cycles.symptoms import Symptoms
from surgelab.algorithms.model.episode import EpisodeKind, Zone
from surgelab.algorithms.model.messages import Message, listed, sentences
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES

UNSURE_POLARITY = Message(
    "The records fit a fault on the line or one beyond it, since they do not show whether the ends' currents have the "
    "right polarity."
)


@dataclass(frozen=True)
class Verdict:
    kind: EpisodeKind
    zone: Zone
    reason: str
    doubt: str = ""


def verdict_on(change: Change, differential: Differential | None, polarity: Polarity, until: float) -> Verdict:
    """By the differential where every end has currents, and else by direction. `until` is the next fault's step."""
    seen = change.seen
    if all(each.step + (CYCLES.min_fault_cycles - 1) * CYCLE > each.course.last for each in seen):
        return Verdict("disturbance", "unknown", Message("The records end too soon to show what this change was."))
    if change.began_earlier and seen[0].sudden:
        reason = Message("The records start less than a cycle before this change, too late to show what it was.")
        return Verdict("disturbance", "unknown", reason)
    if change.turned_ahead:
        why = Message("A fault behind {name} seems to be joined by one ahead of it.", name=seen[0].course.name)
        return _in_doubt(sentences(why, Message("While both last, one end cannot place it well.")))
    if not _is_fault(change):
        return _without_fault(seen)
    if differential and change.span:
        return _lost_current(seen, differential, change.span, polarity)
    if closing := [each for each in seen if each.was_dead.any() and each.shows_fault]:
        name = max(closing, key=lambda each: each.peak_a).course.name
        return Verdict("fault", "unknown", Message("{name} sees the dead line closed on to a fault.", name=name))
    if differential and differential.passes_through(seen):
        return _through_current(seen, polarity)
    return _by_direction(seen, until, trusted=polarity.proven or differential is None)


def _is_fault(change: Change) -> bool:
    """One end's open pole unbalances the other's currents too, so that counts only where a current rises."""
    if any(each.opened for each in change.seen) and not any(each.rises for each in change.seen):
        return False
    return any(each.shows_fault for each in change.seen)


def _in_doubt(why: str) -> Verdict:
    return Verdict("fault", "unknown", why, why)


def _lost_current(seen: Sequence[Symptoms], differential: Differential, span: Span, polarity: Polarity) -> Verdict:
    behind = [each.course.name for each in seen if direction(each) == "behind"]
    if behind and differential.is_distorted(span):
        pulses = Message("The current that the line seems to lose comes in pulses, as from a saturated transformer.")
        return Verdict("fault", "external", sentences(Message("The fault lies behind {name}.", name=behind[0]), pulses))
    if not polarity.proven and (behind or drop_fits_through_current(seen)):
        return _in_doubt(UNSURE_POLARITY)
    names = listed(course.name for course in differential.courses)
    ka = float(np.abs(differential.currents[slice(*span)]).max()) / 1e3
    reason = Message("{ka:.3g} kA enters at {names} and does not leave: the fault is on this line.", ka=ka, names=names)
    return Verdict("fault", "internal", reason)


def _through_current(seen: Sequence[Symptoms], polarity: Polarity) -> Verdict:
    behind = [each.course.name for each in seen if direction(each) in ("behind", "backwards")]
    if lacks_drop(seen) or not (polarity.proven or drop_fits_through_current(seen)):
        return _in_doubt(UNSURE_POLARITY)
    names = listed(each.course.name for each in seen)
    through = Message("The fault's current passes through {names}: none of it stays on this line.", names=names)
    where = Message("The fault lies behind {name}.", name=behind[0]) if len(behind) == 1 else ""
    return Verdict("fault", "external", sentences(through, where))


def _by_direction(seen: Sequence[Symptoms], until: float, *, trusted: bool) -> Verdict:
    """Only a terminal at an end has nothing of the line behind it."""
    line = seen[0].course.line
    ways = {each: direction(each) for each in seen if line is None or each.course.name in line.ends}
    behind = next((each for each, way in ways.items() if way == "behind"), None)
    if behind and all(each.change_a < CYCLES.min_current_rise * behind.change_a for each in seen):
        name = behind.course.name
        why = Message("The fault's current flows out of the line at {name}, so the fault is behind it.", name=name)
        if is_tripped(behind, until):
            tripped = Message("But the line was switched off, as for a fault on it: check the currents' polarity.")
            return _in_doubt(sentences(why, tripped))
        return Verdict("fault", "external", why) if trusted and behind.sudden else _in_doubt(UNSURE_POLARITY)
    if ahead := [each.course.name for each, way in ways.items() if way == "ahead"]:
        reason = Message("Fault current flows into the line at {names}.", names=listed(ahead))
        return Verdict("fault", "unknown", reason)
    return Verdict("fault", "unknown", Message("The records show a fault, but not on which side of the terminal."))


def _without_fault(seen: Sequence[Symptoms]) -> Verdict:
    for reason_in in (_breaker_operation, _switched_load):
        if reason := next(filter(None, map(reason_in, sorted(seen, key=lambda each: -each.change_a))), ""):
            return Verdict("switching", "unknown", reason)
    reason = Message("The voltages or currents are disturbed, but no fault current is seen to last for a cycle.")
    return Verdict("disturbance", "unknown", reason)


def _breaker_operation(seen: Symptoms) -> str:
    name = seen.course.name
    if seen.energised:
        return Message("The dead line is made live, and draws no fault current at {name}.", name=name)
    if seen.opened:
        return Message(
            "The current at {name} stops without first rising: a breaker opened, with no fault current.", name=name
        )
    if seen.closed and _lasts(seen):
        return Message("Current starts at {name}: a breaker closed, with no fault current.", name=name)
    return ""


def _switched_load(seen: Symptoms) -> str:
    if seen.is_large and seen.is_inrush:
        name = seen.course.name
        return Message("The current at {name} is a transformer's inrush, rich in the second harmonic.", name=name)
    if seen.is_large and _lasts(seen):
        return Message("All three phases change alike, as when a load or a branch is switched.")
    return ""


def _lasts(seen: Symptoms) -> bool:
    """The change is still there a cycle later, and in all the phases."""
    later = seen.course.fitted(seen.step + 1.5 * CYCLE) - seen.before
    rows = CURRENTS if seen.change_a > seen.course.noise_a else VOLTAGES
    return bool(np.abs(later[rows]).min() > CYCLES.cleared_fraction * np.abs(seen.change[rows]).max())
