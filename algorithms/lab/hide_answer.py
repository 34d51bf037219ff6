"""An event with the locator's answer taken away, so that the student's cursors alone give the place."""

import math
from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.analysis import Cursor
from surgelab.algorithms.model.lattice import crossing_s
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.algorithms.solution import Solution

# The view opens this many round trips wide for a lone terminal, or one-way trips for several, whatever the fault.
VIEW_TRIPS = 1.1
LEAD_FRACTION = 0.2


def hide_answer(solution: Solution, line: Line) -> Solution:
    """The cursors that the student has not placed lie before the first front, and are not used for timing."""
    first = solution.signals[0]
    starts_ns = {signals.name: signals.setup.record.clock.start_ns or 0 for signals in solution.signals}
    offsets_s = {
        name: solution.offsets_s[first.name] + (start_ns - starts_ns[first.name]) / NS_PER_S
        for name, start_ns in starts_ns.items()
    }
    alone = len(offsets_s) == 1
    span_s = VIEW_TRIPS * (2 if alone else 1) * crossing_s(line, first.name)
    parked = [Cursor(name, "first", -0.75 * LEAD_FRACTION * span_s - offset_s) for name, offset_s in offsets_s.items()]
    if alone:
        parked.append(Cursor(first.name, "fault-echo", -0.25 * LEAD_FRACTION * span_s - offsets_s[first.name]))
    placed = {cursor.key: cursor for cursor in solution.analysis.cursors if cursor.time_s is not None}
    cursors = {cursor.key: cursor for cursor in parked} | placed
    wavefronts = tuple(
        Wavefront(c.terminal, c.role, c.time_s or 0.0, c.node, by_hand=True, used=c.role != "marker")
        if key in placed
        else Wavefront(c.terminal, c.role, c.time_s or 0.0, c.node, sigma_s=math.inf, used=True)
        for key, c in cursors.items()
    )
    focus_s = (-LEAD_FRACTION * span_s, span_s)
    return replace(solution, automatic=None, location=None, wavefronts=wavefronts, offsets_s=offsets_s, focus_s=focus_s)


def cursor_place(solution: Solution, line: Line) -> Place | None:
    """The place that the cursors give; None until the student has placed all that are needed.

    One terminal gives d = v·Δt / 2. Several give the place whose travel times fit theirs best, by least squares.
    """
    times_s = {
        (w.terminal, w.role): w.time_s + solution.offsets_s[w.terminal] for w in solution.wavefronts if w.by_hand
    }
    nodes = list(solution.offsets_s)
    if any((node, "first") not in times_s for node in nodes):
        return None
    arrivals_s = np.array([times_s[node, "first"] - line.terminal(node).delay_us * 1e-6 for node in nodes])
    if len(nodes) == 1:
        if (reflection_s := times_s.get((nodes[0], "fault-echo"))) is None:
            return None
        section = line.metered_section(nodes[0])
        run_km = min(abs(reflection_s - times_s[nodes[0], "first"]) * section.speed_km_s() / 2, section.length_km)
        return Place(section.name, run_km if section.from_node == nodes[0] else section.length_km - run_km)

    fits = []
    for section in line.sections:
        # Along a section each travel time is a straight line; the unknown instant of the fault drops out with the mean.
        ends = (Place(section.name, 0.0), Place(section.name, section.length_km))
        start, end = (arrivals_s - np.array([line.travel_s(node, place) for node in nodes]) for place in ends)
        start, slope = start - start.mean(), (end - start) - (end - start).mean()
        if np.abs(slope).max() > section.travel_s() / 100:
            fraction = float(np.clip(-(start @ slope) / (slope @ slope), 0, 1))
            fits.append((float(np.sum((start + fraction * slope) ** 2)), section.name, fraction * section.length_km))
    return Place(*min(fits)[1:])
