"""The last step again, with the cursors that the user set. The distance follows the cursor moved last."""

import math
from collections.abc import Sequence
from dataclasses import replace

from surgelab.algorithms.locators import two_ended
from surgelab.algorithms.locators.causes import with_cursor_cautions
from surgelab.algorithms.locators.one_ended import REFLECTION_ROLES, from_ground_lag, from_reflection
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.location import Candidate, Location, Wavefront
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place
from surgelab.algorithms.model.speeds import speed_found, speed_remarks
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Signals

TIMING_ROLES = ("first", "ground", *REFLECTION_ROLES)


def starting_point(analysis: Analysis, automatic: Location | None) -> Location | Candidate | None:
    """The candidate that the user chose, whose fronts have other names than the best guess's; else the best guess."""
    set_s = {cursor.key: cursor.time_s for cursor in analysis.cursors if cursor.time_s is not None}

    def moved_s(candidate: Candidate) -> float:
        return sum(abs(set_s.get(front.key, math.inf) - front.time_s) for front in candidate.wavefronts if front.used)

    rivals = automatic.all_candidates() if automatic else []
    chosen = [c for c in rivals if c.section == analysis.chosen_section and c.wavefronts and moved_s(c) < math.inf]
    return min(chosen, key=moved_s) if chosen else automatic


def merge_cursors(found: Sequence[Wavefront], analysis: Analysis, signals: Sequence[Signals]) -> tuple[Wavefront, ...]:
    """The fronts found, with those set by hand in their place and last, in the order that they were set."""
    fronts = {front.key: front for front in found}
    steps_s = {terminal.name: 1 / terminal.rate_hz for terminal in signals}
    for cursor in analysis.cursors:
        old = fronts.pop(cursor.key, None) or Wavefront(cursor.terminal, cursor.role, 0.0, cursor.node)
        if cursor.time_s is not None and cursor.terminal in steps_s:
            # Nobody places a cursor by eye to better than a third of a sample.
            sigma_s = max(old.sigma_s, steps_s[cursor.terminal] / 3)
            fronts[cursor.key] = replace(old, time_s=cursor.time_s, sigma_s=sigma_s, by_hand=True)
    return tuple(fronts.values())


def moves_distance(analysis: Analysis, evidence: Evidence, automatic: Location | None) -> bool:
    if method_traits(automatic.method if automatic else analysis.settings.method).uses == "phasors":
        return False
    ticked = {signals.name for signals in evidence.signals}
    return any(cursor.role in TIMING_ROLES and cursor.terminal in ticked for cursor in analysis.cursors)


def relocate(
    analysis: Analysis, evidence: Evidence, automatic: Location | None, fronts: Sequence[Wavefront]
) -> Location:
    """The two-ended, reflection or ground-lag formula, whichever the cursor moved last belongs to."""
    line, speed = evidence.line, speed_found(starting_point(analysis, automatic))
    firsts = {front.terminal: front for front in fronts if front.role == "first"}
    later = [front for front in fronts if front.role in TIMING_ROLES[1:] and front.terminal in firsts]
    front_used = _distance_front(analysis, evidence, fronts, later)
    if front_used is None:
        placed = two_ended.from_arrivals(line, evidence.timing, list(firsts.values()), speed)
    else:
        wanted = (
            analysis.chosen_section,
            automatic and automatic.section,
            line.metered_section(front_used.terminal).name,
        )
        section = next(name for name in wanted if isinstance(name, str) and name in [s.name for s in line.sections])
        if front_used.role == "ground":
            placed = from_ground_lag(line, firsts[front_used.terminal], front_used, section)
        else:
            placed = from_reflection(line, firsts[front_used.terminal], front_used, section, speed)
    used = {front.key for front in placed.wavefronts if front.used}
    placed = replace(
        placed,
        wavefronts=tuple(replace(front, used=front.key in used) for front in fronts),
        reason=sentences(Message("From cursors set by hand."), placed.reason),
        detector=evidence.signals[0].trace.detector,
    )
    return with_cursor_cautions(
        _merge_automatic(placed, automatic, evidence) if automatic else placed, automatic, evidence
    )


def _distance_front(
    analysis: Analysis, evidence: Evidence, fronts: Sequence[Wavefront], later: Sequence[Wavefront]
) -> Wavefront | None:
    """The later front that the distance is taken from, or None where it comes from the first arrivals."""
    if (uses := method_traits(analysis.settings.method).uses) == "arrivals":
        return None
    last = next((front for front in reversed(fronts) if front.by_hand and front.role in TIMING_ROLES), None)
    if last in later:
        return last
    usable = [front for front in later if front.role != "ground" or front.used]
    paired = len(two_ended.timed(fronts, evidence.timing)) > 1 and uses != "reflections"
    if paired and (analysis.chosen_section or not any(front.used for front in usable)):
        return next((front for front in reversed(usable) if front.by_hand and analysis.chosen_section), None)
    if not usable:
        needs = Message(
            "A distance needs a first arrival and a reflection at one terminal, or two timed first arrivals."
        )
        raise UnsuitedError(needs)
    here = last.terminal if last else None
    return max(usable, key=lambda f: (f.terminal == here, f.by_hand, f.used, f.role == "fault-echo"))


def _merge_automatic(placed: Location, automatic: Location, evidence: Evidence) -> Location:
    """Keeps what the cursors do not change: the fault type, the warnings and the other candidates."""
    line, details = evidence.line, placed.details
    rivals = automatic.all_candidates() if automatic.status == "ambiguous" else []
    if automatic.place:
        details = (*details, (Message("Found automatically"), describe_place(line, automatic.place)))
    if placed.place:
        reach_km = placed.uncertainty_km or 0.0
        rivals = [c for c in rivals if apart_km(line, c.place, placed.place) > math.hypot(reach_km, c.uncertainty_km)]
    # Neither moving a cursor nor choosing a candidate makes the records any clearer.
    unsettled = automatic.status == "ambiguous" and placed.status == "located"
    stale = speed_remarks(line, speed_found(automatic))
    stayed = placed.place and automatic.place and apart_km(line, placed.place, automatic.place) <= SAME_PLACE_KM
    return replace(
        placed,
        status="ambiguous" if unsettled else placed.status,
        fault_type=automatic.fault_type,
        details=details,
        candidates=placed.candidates or tuple(rivals),
        warnings=tuple(dict.fromkeys([*placed.warnings, *(w for w in automatic.warnings if w not in stale)])),
        cautions=automatic.cautions,
        clocks_doubted=automatic.clocks_doubted,
        clock_errors_us=automatic.clock_errors_us if stayed else (),
    )
