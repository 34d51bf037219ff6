"""The distance that one reflection, or the ground mode's lag, gives after a terminal's first arrival."""

import math
from dataclasses import dataclass, replace

from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import Location, Wavefront
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.model.origins import fitted
from surgelab.algorithms.model.routes import clamped, end_beyond, walk
from surgelab.algorithms.model.speeds import Z95, Speed, line_at_speed, speed_remarks, travel_sigma_s

REFLECTION_ROLES = ("fault-echo", "far-echo", "junction")


@dataclass(frozen=True)
class GroundLagParameters:
    """How well the ground mode's lag follows the distance. Its speed changes with the distance and the soil."""

    distance_sigma: float = fitted(0.1, "all reference sets")
    """The relative error of a distance from the lag alone."""
    speed_given: tuple[float, float] = fitted((0.25, 0.03), "all reference sets")
    """The spread of ln(lag), and the probability that the front is something else, such as a transformer's ringing."""
    speed_assumed: tuple[float, float] = fitted((0.6, 0.15), "all reference sets")
    plausible_ratio: tuple[float, float] = fitted((1 / 3, 4.0), "all reference sets")
    """Of the lag found to the lag due. Outside it is the aerial front, leaking through unequal transformers."""


GROUND_LAG = GroundLagParameters()


def reflection_km(speed_km_s: float, delay_s: float) -> float:
    """d = v·Δt/2, between the fault and the node that a reflection turned round at (Parentoni 2006, eq. 5.3)."""
    return speed_km_s * delay_s / 2


def lag_s_per_km(section: Section) -> float:
    """1/v₀ − 1/v₁: how far the ground mode falls behind the aerial ones."""
    return 1 / section.speed_km_s("ground") - 1 / section.speed_km_s()


def turning_node(line: Line, reflection: Wavefront, section: Section) -> str:
    if reflection.role == "fault-echo":
        return reflection.terminal
    return reflection.node if reflection.node in line.nodes else end_beyond(line, reflection.terminal, section)


def from_reflection(
    line: Line, first: Wavefront, later: Wavefront, section_name: str, speed: Speed | None = None
) -> Location:
    """`reflection_km`, with each section at its own speed. `section_name` says which way to go at a branch."""
    at_speed = line_at_speed(line, speed.km_s if speed else None)
    section, delay_s = at_speed.section(section_name), later.time_s - first.time_s
    node = turning_node(at_speed, later, section)
    towards = first.terminal if section in at_speed.path(node, first.terminal) else end_beyond(at_speed, node, section)
    reached = walk(at_speed, node, towards, delay_s / 2, lambda s: 1 / s.speed_km_s())
    place = clamped(at_speed, reached)
    sigma_s = math.hypot(first.sigma_s / 2, later.sigma_s / 2, travel_sigma_s(line, speed, place, [(node, 1.0)]))
    reason = Message(
        "At {terminal} a reflection follows the first arrival by {delay_us:.2f} µs, "
        "the round trip between {node} and the fault.",
        terminal=first.terminal,
        delay_us=delay_s * 1e6,
        node=node,
    )
    return replace(
        _location(line, reached, sigma_s * at_speed.section(place.section).speed_km_s(), reason, first, later),
        formula=_formula(at_speed, node, reached, delay_s),
        warnings=speed_remarks(line, speed),
        speed_km_s=speed.km_s if speed else None,
        speed_sigma_km_s=speed.sigma_km_s if speed else 0.0,
    )


def from_ground_lag(line: Line, first: Wavefront, ground: Wavefront, section_name: str) -> Location:
    """d = Δt₀·v₁·v₀/(v₁ − v₀), in km, with each section at its own speeds (Parentoni 2006, eq. 4.9)."""
    name, lag_s = first.terminal, ground.time_s - first.time_s
    towards = end_beyond(line, name, line.section(section_name))
    if (s_per_km := lag_s_per_km(line.path(name, towards)[0])) <= 0:
        cause = Message("The ground mode is no slower than the aerial ones here, so its lag gives no distance.")
        raise UnsuitedError(cause)
    reached = walk(line, name, towards, lag_s, lambda s: max(lag_s_per_km(s), 1e-12))
    km, us = line.distance_km(name, clamped(line, reached)), lag_s * 1e6
    sigma_km = math.hypot(first.sigma_s / s_per_km, ground.sigma_s / s_per_km, GROUND_LAG.distance_sigma * km)
    reason = Message("At {end} the ground mode lags the first arrival by {us:.2f} µs: a rough guide.", end=name, us=us)
    numbers = Message("Δt₀ = {us:.3f} µs", us=us), Message("d = {distance:.3f}", distance=Distance(km))
    found = _location(line, reached, sigma_km, reason, first, ground)
    return replace(found, formula=("d = Δt₀·v₁·v₀ / (v₁ − v₀)", *numbers))


def _location(line: Line, reached: Place, sigma_km: float, reason: str, *fronts: Wavefront) -> Location:
    """External where the place reached lies further past the line's end than its uncertainty."""
    place, used = clamped(line, reached), tuple(replace(front, used=True) for front in fronts)
    found = Location("located", "one-ended", place.section, place.distance_km, Z95 * sigma_km, wavefronts=used)
    if abs(reached.distance_km - place.distance_km) <= Z95 * sigma_km:
        return replace(found, reason=reason)
    reason = sentences(reason, Message("No place on the line gives that delay."))
    return replace(found, status="external", reason=reason)


def _formula(line: Line, node: str, place: Place, delay_s: float) -> tuple[str, ...]:
    section, before = line.section(place.section), line.route(node, place)[:-1]
    symbols, delay, legend = "v·Δt / 2", Message("{us:.3f} µs", us=delay_s * 1e6), []
    if before:
        symbols, carried_us = "v·(Δt − 2τ) / 2", 2e6 * sum(s.travel_s() for s, _ in before)
        delay = Message("({us:.3f} − {carried_us:.3f}) µs", us=delay_s * 1e6, carried_us=carried_us)
        legend = [Message("τ is the travel time from {node} to {section}", node=node, section=section.name)]
    run = Message("{speed:.6f} × {delay} / 2", speed=Distance(section.speed_km_s() / 1e6, "/µs"), delay=delay)
    if section in line.path(node, section.from_node):
        symbols, run = f"L − {symbols}", Message("{length:g} − {run}", length=Distance(section.length_km), run=run)
    result = Message("= {distance:.3f}", distance=Distance(place.distance_km))
    return f"d = {symbols}", Message("= {numbers}", numbers=run), result, *legend
