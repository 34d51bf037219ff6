"""Parentoni's one-ended rule and the three methods for a tee, as published, for teaching and comparison."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from surgelab.algorithms.locators import reflections
from surgelab.algorithms.locators.classic import rules
from surgelab.algorithms.locators.classic.peaks import Peaks, peaks_of
from surgelab.algorithms.locators.one_ended import from_reflection, lag_s_per_km
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.location import Location, Role, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place, near_end
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Front


@dataclass(frozen=True)
class _Choice:
    """The record to measure in, the faulted branch, and how that was decided."""

    peaks: Peaks
    branch: Section
    why: str = ""
    details: tuple[tuple[str, str], ...] = ()
    third: Front | None = None


def locate(evidence: Evidence) -> Location:
    """d = v·Δt/2 in a branch's first half and L − v·Δt/2 in its second, in km (Parentoni 2006, eq. 5.3, 5.4).

    Δt lies between the first two aerial fronts, and the ground mode's lag names the half.
    """
    line, longest_s = evidence.line, evidence.line.total_travel_s / 2
    if not (len(line.sections) == 1 or len(line.sections) == len(line.ends) == 3):
        raise UnsuitedError(Message("The classic rules cover a line of one section, or a tee of three."))
    if any(lag_s_per_km(section) <= 0 for section in line.sections):
        raise UnsuitedError(Message("The classic rules need a ground mode that is slower than the aerial ones."))
    records = [peaks for s in evidence.signals if s.name in line.ends and (peaks := peaks_of(s, longest_s))]
    if not records:
        raise UnsuitedError(Message("The classic rules need a first front in three phases at an end of the line."))
    on_tee = {1: _from_one, 2: _from_two, 3: _from_three}[len(records)]
    choice = _Choice(records[0], line.sections[0]) if len(line.sections) == 1 else on_tee(line, records)
    return _check_with_reflections(evidence, _measure(line, choice))


def _strongest(records: Sequence[Peaks]) -> Peaks:
    return max(records, key=lambda peaks: peaks.peak_volts)


def _microseconds(time_s: float) -> Message:
    return Message("{us:.2f} µs", us=time_s * 1e6)


def _from_three(line: Line, records: Sequence[Peaks]) -> _Choice:
    """Evrenosoglu and Abur's rule."""
    top = _strongest(records)
    ratios = {p.terminal: Message("{ratio:.0%}", ratio=(p.peak_volts / top.peak_volts) ** 2) for p in records}
    details = tuple((Message("Peak² at {name}", name=name), ratio) for name, ratio in ratios.items())
    why = Message("The largest peak is at {name}, which names its branch.", name=top.terminal)
    return _Choice(top, line.metered_section(top.terminal), why, details)


def _from_two(line: Line, records: Sequence[Peaks]) -> _Choice:
    own = {peaks: line.metered_section(peaks.terminal) for peaks in records}
    km = {p.terminal: Message("{km}", km=Distance(rules.preliminary_km(p.lag_s(), [own[p]]))) for p in records}
    details = tuple((Message("d_pre at {name}", name=name), distance) for name, distance in km.items())
    for peaks, branch in own.items():
        if rules.within(peaks.lag_s(), branch):
            why = Message("The ground mode's lag at {name} fits its own branch.", name=peaks.terminal)
            return _Choice(peaks, branch, why, details)
    why = Message("The ground mode's lag is too long for either monitored branch.")
    return _Choice(_strongest(records), next(s for s in line.sections if s not in own.values()), why, details)


def _from_one(line: Line, records: Sequence[Peaks]) -> _Choice:
    peaks, name, first_s = records[0], records[0].terminal, records[0].first.time_s
    if rules.within(peaks.lag_s(), own := line.metered_section(name)):
        return _Choice(peaks, own, Message("The ground mode's lag fits the monitored branch."))
    branches = [section for section in line.sections if section != own]
    second, _ = peaks.second(max(branch.travel_s() for branch in branches), _round_trips_s([own]))
    due_s = {branch: rules.third_delay_s(second.time_s - first_s, branch) for branch in branches}
    fronts = peaks.later(rules.CLASSIC.first_threshold, 1.1 * max(due_s.values()))
    if not (pairs := [(front, branch) for front in fronts if front.time_s > second.time_s for branch in branches]):
        raise UnsuitedError(Message("No third front at {name} tells the two unmonitored branches apart.", name=name))
    third, branch = min(pairs, key=lambda pair: abs(pair[0].time_s - first_s - due_s[pair[1]]))
    length = Distance(rules.implied_length_km(second.time_s - first_s, third.time_s - first_s, branch.speed_km_s()))
    details = (
        *((Message("t₃ − t₁ if on {branch}", branch=b.name), _microseconds(time_s)) for b, time_s in due_s.items()),
        (Message("t₃ − t₁ found"), _microseconds(third.time_s - first_s)),
        (Message("Branch length it implies"), Message("{km}", km=length)),
    )
    why = Message("The third front implies a branch of {length:.1f}: {branch}.", length=length, branch=branch.name)
    return _Choice(peaks, branch, why, details, third)


def _round_trips_s(branches: Sequence[Section]) -> list[float]:
    """The delays of healthy branches' own reflections, which come before the fault's where a branch is short."""
    return [2 * trips * branch.travel_s() for branch in branches for trips in range(1, 6)]


def _measure(line: Line, choice: _Choice) -> Location:
    peaks, branch, name = choice.peaks, choice.branch, choice.peaks.terminal
    before = [] if branch == (own := line.metered_section(name)) else [own]
    healthy = [section for section in line.sections if section != branch]
    second, threshold = peaks.second(branch.travel_s(), _round_trips_s(healthy) if before else ())
    rough_km, near = rules.preliminary_km(peaks.lag_s(), [*before, branch]), near_end(line, name, branch)
    turns = [near, branch.other_end(near)]
    half = Message("The preliminary distance puts the fault in the first half from {node}.", node=near)
    if not rules.in_first_half(rough_km - sum(s.length_km for s in before), branch.length_km):
        turns.reverse()
        half = Message("The preliminary distance puts the fault in the second half from {node}.", node=near)

    def mark(front: Front, role: Role, node: str = "") -> Wavefront:
        return Wavefront(name, role, front.time_s, node, front.sigma_s, 1 if front.amplitude > 0 else -1)

    def mark_reflection(front: Front, node: str) -> Wavefront:
        role: Role = "far-echo" if node in line.ends else "junction"
        return mark(front, "fault-echo") if node == name else mark(front, role, node)

    found = from_reflection(line, mark(peaks.first, "first"), mark_reflection(second, turns[0]), branch.name)
    fronts = [*found.wavefronts, *([mark(peaks.ground, "ground")] if peaks.ground else [])]
    fronts += [mark_reflection(choice.third, turns[1])] if choice.third else []
    level = Message("{fraction:.3%} of the first peak², on {trace}", fraction=threshold, trace=peaks.trace.label)
    details = (
        *choice.details,
        (Message("Ground-mode lag Δt₀"), _microseconds(peaks.lag_s())),
        (Message("Preliminary distance"), Message("{distance} from {node}", distance=Distance(rough_km), node=name)),
        (Message("Threshold"), level),
        (Message("Second front Δt"), _microseconds(second.time_s - peaks.first.time_s)),
    )
    found = replace(found, method="classic", detector=peaks.trace.detector, wavefronts=tuple(fronts))
    return replace(found, reason=sentences(choice.why, half, found.reason), details=details)


def _check_with_reflections(evidence: Evidence, classic: Location) -> Location:
    """Taking the second peak can be tens of kilometres out, so its answer is confident only with other support."""
    assert classic.place
    rivals, warning = [], Message("The record's other fronts do not bear the classic answer out.")
    with suppress(UnsuitedError):
        rivals = reflections.locate(evidence).all_candidates()[:1]
    if rivals:
        apart, uncertainty_km = apart_km(evidence.line, rivals[0].place, classic.place), classic.uncertainty_km or 0
        if apart <= max(SAME_PLACE_KM, rules.CLASSIC.agreement * uncertainty_km):
            return replace(classic, uncertainty_km=max(uncertainty_km, 1.2 * apart))
        better = Message("They fit {place} better.", place=describe_place(evidence.line, rivals[0].place))
        warning = sentences(warning, better)
    return replace(classic, status="ambiguous", candidates=tuple(rivals), warnings=(*classic.warnings, warning))
