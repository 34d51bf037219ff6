"""The distance that one echo, or the ground mode's lag, gives after a terminal's first arrival."""

import math
from dataclasses import replace

from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.location import ROLE_NAMES, Location, Wavefront
from surgelab.algorithms.model.routes import clamped, end_beyond, walk
from surgelab.algorithms.model.speeds import Z95, Speed, line_at_speed, speed_remarks, travel_sigma_s

REFLECTION_ROLES = ("fault-echo", "far-echo", "junction")
# The ground mode's speed changes with distance and soil, so its lag gives the distance only to about a fifth.
GROUND_LAG_SIGMA = 0.1


def reflection_km(speed_km_s: float, delay_s: float) -> float:
    """Distance between the fault and the node that an echo turned round at."""
    return speed_km_s * delay_s / 2


def lag_s_per_km(section: Section) -> float:
    return 1 / section.speed_km_s("ground") - 1 / section.speed_km_s()


def turning_node(line: Line, echo: Wavefront, section: Section) -> str:
    if echo.role == "fault-echo":
        return echo.terminal
    return echo.node if echo.node in line.nodes else end_beyond(line, echo.terminal, section)


def from_reflection(
    line: Line, first: Wavefront, echo: Wavefront, section_name: str, speed: Speed | None = None
) -> Location:
    """`section_name` says which way to go where the line branches."""
    at_speed = line_at_speed(line, speed.km_s if speed else None)
    section, delay_s = at_speed.section(section_name), echo.time_s - first.time_s
    node = turning_node(at_speed, echo, section)
    towards = first.terminal if section in at_speed.path(node, first.terminal) else end_beyond(at_speed, node, section)
    reached = walk(at_speed, node, towards, delay_s / 2, lambda s: 1 / s.speed_km_s())
    place = clamped(at_speed, reached)
    sigma_s = math.hypot(first.sigma_s / 2, echo.sigma_s / 2, travel_sigma_s(line, speed, place, [(node, 1.0)]))
    between = f"{first.terminal} and the fault" if node == first.terminal else f"the fault and {node}"
    location = Location(
        "located",
        "one-ended",
        place.section,
        place.distance_km,
        Z95 * sigma_s * at_speed.section(place.section).speed_km_s(),
        reason=(
            f"At {first.terminal} the {ROLE_NAMES[echo.role]} follows the first arrival by {delay_s * 1e6:.2f} µs, "
            f"the round trip between {between}."
        ),
        formula=_formula(at_speed, node, reached, delay_s),
        wavefronts=(replace(first, used=True), replace(echo, used=True)),
        warnings=speed_remarks(line, speed),
        speed_km_s=speed.km_s if speed else None,
        speed_sigma_km_s=speed.sigma_km_s if speed else 0.0,
    )
    return _on_line(location, reached, place)


def from_ground_lag(line: Line, first: Wavefront, ground: Wavefront, section_name: str) -> Location:
    lag_s, towards = ground.time_s - first.time_s, end_beyond(line, first.terminal, line.section(section_name))
    if lag_s_per_km(line.path(first.terminal, towards)[0]) <= 0:
        raise UnsuitedError("The ground mode is no slower than the aerial ones here, so its lag gives no distance.")
    reached = walk(line, first.terminal, towards, lag_s, lambda s: max(lag_s_per_km(s), 1e-12))
    place = clamped(line, reached)
    distance_km = line.distance_km(first.terminal, place)
    timing_km = math.hypot(first.sigma_s, ground.sigma_s) / lag_s_per_km(line.path(first.terminal, towards)[0])
    location = Location(
        "located",
        "one-ended",
        place.section,
        place.distance_km,
        Z95 * math.hypot(timing_km, GROUND_LAG_SIGMA * distance_km),
        reason=f"At {first.terminal} the ground mode lags the first arrival by {lag_s * 1e6:.2f} µs: a rough guide.",
        formula=("d = Δt₀·v₁·v₀ / (v₁ − v₀)", f"Δt₀ = {lag_s * 1e6:.3f} µs", f"d = {distance_km:.3f} km"),
        wavefronts=(replace(first, used=True), replace(ground, used=True)),
    )
    return _on_line(location, reached, place)


def _on_line(location: Location, reached: Place, place: Place) -> Location:
    if abs(reached.distance_km - place.distance_km) <= (location.uncertainty_km or 0.0):
        return location
    return replace(location, status="external", reason=f"{location.reason} No place on the line gives that delay.")


def _formula(line: Line, node: str, place: Place, delay_s: float) -> tuple[str, ...]:
    section = line.section(place.section)
    before = line.route(node, place)[:-1]
    carried_us = 2e6 * sum(s.travel_s() for s, _ in before)
    delay = f"({delay_s * 1e6:.3f} − {carried_us:.3f}) µs" if before else f"{delay_s * 1e6:.3f} µs"
    symbol, numbers = (
        "v·(Δt − 2τ) / 2" if before else "v·Δt / 2",
        f"{section.speed_km_s() / 1e6:.6f} km/µs × {delay} / 2",
    )
    if section in line.path(node, section.from_node):
        symbol, numbers = f"L − {symbol}", f"{section.length_km:g} km − {numbers}"
    legend = [f"τ is the travel time from {node} to {section.name}"] if before else []
    return (f"d = {symbol}", f"= {numbers}", f"= {place.distance_km:.3f} km", *legend)
