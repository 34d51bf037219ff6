"""Parentoni's one-ended rule and the three methods for a tee, as published, for teaching and comparison."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from surgelab.algorithms.locators import reflections
from surgelab.algorithms.locators.classic import rules
from surgelab.algorithms.locators.classic.peaks import THRESHOLD_SHARES, Peaks, peaks_of
from surgelab.algorithms.locators.one_ended import from_reflection, lag_s_per_km
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.location import Location, Role, Wavefront
from surgelab.algorithms.model.routes import SAME_PLACE_KM, apart_km, describe_place, near_end
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.values import Front


@dataclass(frozen=True)
class _Choice:
    """The record to measure in, the faulted branch, and how that was decided."""

    peaks: Peaks
    branch: Section
    why: str
    details: tuple[tuple[str, str], ...] = ()
    third: Front | None = None


def locate(evidence: Evidence) -> Location:
    line = evidence.line
    if not (len(line.sections) == 1 or len(line.sections) == len(line.ends) == 3):
        raise UnsuitedError("The classic rules cover a line of one section, or a tee of three.")
    if any(lag_s_per_km(section) <= 0 for section in line.sections):
        raise UnsuitedError("The classic rules need a ground mode that is slower than the aerial ones.")
    longest_s = line.total_travel_s / 2
    records = [peaks for s in evidence.signals if s.name in line.ends and (peaks := peaks_of(s, longest_s))]
    if not records:
        raise UnsuitedError("The classic rules need a first front in three phases at an end of the line.")
    if len(line.sections) == 1:
        choice = _Choice(records[0], line.sections[0], "")
    else:
        choice = {1: _from_one, 2: _from_two, 3: _from_three}[len(records)](line, records)
    return _cross_checked(evidence, _measure(line, choice))


def _own(line: Line, peaks: Peaks) -> Section:
    return line.metered_section(peaks.terminal)


def _strongest(records: Sequence[Peaks]) -> Peaks:
    return max(records, key=lambda peaks: peaks.peak_volts)


def _from_three(line: Line, records: Sequence[Peaks]) -> _Choice:
    """Evrenosoglu and Abur's rule."""
    peaks = _strongest(records)
    shares = tuple((f"Peak² at {p.terminal}", f"{(p.peak_volts / peaks.peak_volts) ** 2:.0%}") for p in records)
    return _Choice(
        peaks, _own(line, peaks), f"The largest peak is at {peaks.terminal}, which names its branch.", shares
    )


def _from_two(line: Line, records: Sequence[Peaks]) -> _Choice:
    details = tuple(
        (f"d_pre at {p.terminal}", f"{rules.preliminary_km(p.lag_s(), [_own(line, p)]):.2f} km") for p in records
    )
    for peaks in records:
        if rules.within(peaks.lag_s(), _own(line, peaks)):
            return _Choice(
                peaks, _own(line, peaks), f"The ground mode's lag at {peaks.terminal} fits its own branch.", details
            )
    third = next(section for section in line.sections if section not in [_own(line, peaks) for peaks in records])
    return _Choice(
        _strongest(records), third, "The ground mode's lag is too long for either monitored branch.", details
    )


def _from_one(line: Line, records: Sequence[Peaks]) -> _Choice:
    peaks, own = records[0], _own(line, records[0])
    if rules.within(peaks.lag_s(), own):
        return _Choice(peaks, own, "The ground mode's lag fits the monitored branch.")
    branches = [section for section in line.sections if section != own]
    second, _ = peaks.second(max(branch.travel_s() for branch in branches), _round_trips_s([own]))
    delay_s = second.time_s - peaks.first.time_s
    expected_s = {branch: rules.third_delay_s(delay_s, branch) for branch in branches}
    fronts = peaks.later(THRESHOLD_SHARES[0], 1.1 * max(expected_s.values()))
    later = [front for front in fronts if front.time_s > second.time_s]
    if not later:
        raise UnsuitedError(f"No third front at {peaks.terminal} tells the two unmonitored branches apart.")
    third, branch = min(
        ((front, branch) for front in later for branch in branches),
        key=lambda pair: abs(pair[0].time_s - peaks.first.time_s - expected_s[pair[1]]),
    )
    third_s = third.time_s - peaks.first.time_s
    length_km = rules.implied_length_km(delay_s, third_s, branch.speed_km_s())
    details = (
        *((f"t₃ − t₁ if on {b.name}", f"{time_s * 1e6:.1f} µs") for b, time_s in expected_s.items()),
        ("t₃ − t₁ found", f"{third_s * 1e6:.1f} µs"),
        ("Branch length it implies", f"{length_km:.2f} km"),
    )
    return _Choice(
        peaks, branch, f"The third front implies a branch of {length_km:.1f} km: {branch.name}.", details, third
    )


def _round_trips_s(branches: Sequence[Section]) -> list[float]:
    """The delays of healthy branches' own echoes, which come before the fault's where a branch is short."""
    return [2 * trips * branch.travel_s() for branch in branches for trips in range(1, 6)]


def _measure(line: Line, choice: _Choice) -> Location:
    peaks, branch, own = choice.peaks, choice.branch, _own(line, choice.peaks)
    before = [] if branch == own else [own]
    healthy = [section for section in line.sections if section != branch]
    second, share = peaks.second(branch.travel_s(), _round_trips_s(healthy) if before else ())
    preliminary_km = rules.preliminary_km(peaks.lag_s(), [*before, branch])
    first_half = rules.in_first_half(preliminary_km - sum(s.length_km for s in before), branch.length_km)
    near = near_end(line, peaks.terminal, branch)

    def marked(front: Front, role: Role, node: str = "") -> Wavefront:
        return Wavefront(peaks.terminal, role, front.time_s, node, front.sigma_s, 1 if front.amplitude > 0 else -1)

    def echo_from(front: Front, node: str) -> Wavefront:
        if node == peaks.terminal:
            return marked(front, "fault-echo")
        return marked(front, "far-echo" if node in line.ends else "junction", node)

    turns = (near, branch.other_end(near)) if first_half else (branch.other_end(near), near)
    found = from_reflection(line, marked(peaks.first, "first"), echo_from(second, turns[0]), branch.name)
    extra = [marked(peaks.ground, "ground")] if peaks.ground else []
    extra += [echo_from(choice.third, turns[1])] if choice.third else []
    half = "first" if first_half else "second"
    details = (
        *choice.details,
        ("Ground-mode lag Δt₀", f"{peaks.lag_s() * 1e6:.2f} µs"),
        ("Preliminary distance", f"{preliminary_km:.2f} km from {peaks.terminal}"),
        ("Threshold", f"{share:.3%} of the first peak², on {peaks.trace.label}"),
        ("Second front Δt", f"{(second.time_s - peaks.first.time_s) * 1e6:.2f} µs"),
    )
    reason = f"{choice.why} The preliminary distance puts the fault in the {half} half from {near}. {found.reason}"
    return replace(
        found,
        method="classic",
        detector=peaks.trace.detector,
        reason=reason.strip(),
        details=details,
        wavefronts=(*found.wavefronts, *extra),
    )


def _cross_checked(evidence: Evidence, classic: Location) -> Location:
    """Taking the second peak can be tens of kilometres out, so its answer is confident only with other support."""
    assert classic.place
    rivals = []
    with suppress(UnsuitedError):
        rivals = reflections.locate(evidence).all_candidates()
    apart = apart_km(evidence.line, rivals[0].place, classic.place) if rivals else None
    if apart is not None and apart <= max(SAME_PLACE_KM, 2 * (classic.uncertainty_km or 0)):
        return replace(classic, uncertainty_km=max(classic.uncertainty_km or 0, 1.2 * apart))
    where = f" They fit {describe_place(evidence.line, rivals[0].place)} better." if rivals else ""
    warning = f"The record's other fronts do not bear the classic answer out.{where}"
    return replace(classic, status="ambiguous", candidates=tuple(rivals[:1]), warnings=(*classic.warnings, warning))
