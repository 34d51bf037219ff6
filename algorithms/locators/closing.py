"""A breaker that closes on to a dead line launches the waves itself, and they return from the fault or the far end."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.locators.one_ended import from_reflection
from surgelab.algorithms.locators.pole_waves import PoleWaves, pole_waves, rough_range_km
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Location, Role, Wavefront
from surgelab.algorithms.model.messages import Message, sentences
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.model.routes import clamped, end_beyond, walk
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.picking.clocks import CLOCKS, longest_lead_s
from surgelab.algorithms.signals.evidence import Evidence
from surgelab.algorithms.signals.modes import PERPENDICULAR
from surgelab.algorithms.signals.values import Front

_GRID = "grid seeds 1 and 2"


@dataclass(frozen=True)
class ClosingParameters:
    min_reflection: float = fitted(0.12, _GRID)
    max_reflection: float = fitted(1.25, _GRID)
    """Over the front that was sent. Anything larger is another pole's wave, or the sent front was mistaken."""
    min_sure_reflection: float = fitted(0.2, "grid seed 77")
    """A smaller return may be an earlier pole's, with the fault's own outside the rough range."""
    max_other_mode: float = fitted(0.6, _GRID)
    """An earth fault returns only its own phase's α mode."""
    min_rival: float = fitted(0.38, _GRID)
    """Another return of this fraction of the largest leaves the answer open."""
    sent_sigma_s: float = fitted(0.5e-6, _GRID)
    """The source rounds the front that it sends otherwise than the one that returns."""
    ringing_s: float = derived(5e-6, "within half the filter's window the sent front hides any other")


CLOSING = ClosingParameters()


def locate(evidence: Evidence) -> Location:
    """d = v·Δt / 2, from the faulted pole's closing to the first wave that returns with its current's sign.

    An open end returns a current wave with the opposite sign, so on a healthy line Δt is twice the travel time.
    """
    episode, line = evidence.episode, evidence.line
    assert episode
    name, fault_type = episode.closed_at, episode.fault_type or ""
    waves = pole_waves(evidence.at(name), episode.onsets_s[name], line)
    if episode.kind == "switching":
        return _travel_time(line, name, waves)
    faulted, range_km = [phase for phase in waves.sent if phase in fault_type], (0.0, line.length_km)
    # The rough range takes an overhead line's inductances, which are several times a cable's.
    if len(fault_type) == 2 and fault_type.endswith("G") and all(s.kind == "overhead" for s in line.sections):
        range_km = rough_range_km(evidence.at(name), episode.onsets_s[name], line, fault_type[0])
    # Between phases, nothing flows until the last of them closes.
    phase = (faulted[0] if fault_type.endswith("G") else faulted[-1]) if faulted else ""
    return _fault_place(line, name, waves, phase, range_km)


def _cursor(name: str, front: Front, role: Role, node: str = "") -> Wavefront:
    return Wavefront(name, role, front.time_s, node, front.sigma_s, 1 if front.amplitude > 0 else -1)


def _fault_place(line: Line, name: str, waves: PoleWaves, phase: str, range_km: tuple[float, float]) -> Location:
    section, (low_km, high_km) = line.metered_section(name), range_km
    middle = clamped(line, walk(line, name, end_beyond(line, name, section), (low_km + high_km) / 2, lambda _: 1.0))
    anywhere = Message("A fault could be anywhere on the line.")
    reason = anywhere if range_km == (0.0, line.length_km) else Message("The fault's current gives this rough place.")
    rough = Location(
        "ambiguous", "one-ended", middle.section, middle.distance_km, (high_km - low_km) / 2, reason=reason
    )
    if not phase:
        return rough
    sent, slack = waves.sent[phase], 1 + CLOCKS.overhead_slack
    sent = replace(sent, sigma_s=math.hypot(sent.sigma_s, CLOSING.sent_sigma_s))
    fronts = waves.fronts(phase, sent.time_s + CLOSING.ringing_s, sent.time_s + 2 * slack * line.total_travel_s)
    found = [
        (front.amplitude / sent.amplitude, from_reflection(line, _cursor(name, sent, "first"), echo, section.name))
        for front in fronts
        if _is_return(waves, phase, front) and (echo := _cursor(name, front, "fault-echo"))
    ]
    found = [
        (gain, at) for gain, at in found if at.place and low_km <= line.distance_km(name, at.place) <= high_km * slack
    ]
    if not found:
        return rough
    (gain, best), *others = sorted(found, key=lambda pair: -pair[0])
    rivals = [at.as_candidate(other / (gain + other)) for other, at in others if other > CLOSING.min_rival * gain]
    outdone = any(front.amplitude / sent.amplitude > CLOSING.max_reflection for front in fronts)
    faint = gain < CLOSING.min_sure_reflection
    if not (rivals or outdone or faint) and len(line.ends) == 2 and range_km != (0.0, line.length_km):
        return best
    doubt = Message("Another wave could have passed for the fault's reflection.")
    candidates = (*rivals[:1], rough.as_candidate(0.0))
    return replace(best, status="ambiguous", reason=sentences(doubt, best.reason), candidates=candidates)


def _is_return(waves: PoleWaves, phase: str, front: Front) -> bool:
    across = max(waves.peak(PERPENDICULAR[phase], front.time_s, sign) for sign in (1, -1))
    gain = front.amplitude / waves.sent[phase].amplitude
    return CLOSING.min_reflection < gain < CLOSING.max_reflection and across < CLOSING.max_other_mode * abs(
        front.amplitude
    )


def _travel_time(line: Line, name: str, waves: PoleWaves) -> Location:
    """From the first pole, whose wave has the line to itself."""
    healthy = Location("no_event", "one-ended")
    if len(line.ends) != 2 or name not in line.ends or not waves.sent:
        return healthy
    end, (phase, sent) = next(end for end in line.ends if end != name), next(iter(waves.sent.items()))
    trip_s, latest_s = 2 * line.total_travel_s, 2 * longest_lead_s(line, name, end)
    fronts = waves.fronts(phase, sent.time_s + 2 * trip_s - latest_s, sent.time_s + latest_s)
    returns = [front for front in fronts if -front.amplitude / sent.amplitude > CLOSING.min_reflection]
    if not returns:
        return healthy
    largest = max(abs(front.amplitude) for front in returns)
    back = next(front for front in returns if abs(front.amplitude) > CLOSING.min_rival * largest)
    travel_s = (back.time_s - sent.time_s) / 2
    offer = Message(
        "{us:.2f} µs, or {speed} over the line's length. Calibrate the speed to keep it.",
        us=travel_s * 1e6,
        speed=describe_speed(line.length_km / travel_s),
    )
    cursors = _cursor(name, sent, "first"), _cursor(name, back, "far-echo", end)
    details = ((Message("Travel time"), offer),)
    return replace(healthy, wavefronts=cursors, details=details, speed_km_s=line.length_km / travel_s)
