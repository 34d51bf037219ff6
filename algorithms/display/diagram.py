"""Where to draw each node of a line in a one-line diagram."""

from collections import defaultdict

from surgelab.algorithms.model.analysis import Point
from surgelab.algorithms.model.line import Line

# A section is drawn at least this fraction of the longest, so that a short cable stays visible and can be clicked.
SHORTEST_FRACTION = 0.35
BOLT = ((0.0, 0.0), (1.0, -7.0), (-3.5, -7.0), (0.5, -16.0), (5.0, -16.0), (2.0, -10.0), (6.0, -10.0))
"""The outline that marks a surge, with its tip on the place. A cross is kept for faults."""


def lay_out(line: Line) -> dict[str, Point]:
    """Nodes in the unit square, y downwards. The trunk runs left to right and no two sections cross."""
    root, longest_km = line.ends[0], max(section.length_km for section in line.sections)
    onward = _onward(line, root)
    points: dict[str, Point] = {}
    lanes_used = {1: 0, -1: 0}
    waiting = [(root, 0.0, 0, False)]
    while waiting:
        node, x, lane, branches_off = waiting.pop()
        if branches_off:
            side = (1 if lane > 0 else -1) if lane else min(lanes_used, key=lanes_used.__getitem__)
            lanes_used[side] += 1
            lane = side * lanes_used[side]
        points[node] = (x, lane)
        if onward[node]:
            (trunk, length_km), *branches = onward[node]
            # The trunk is followed first, so branches further right take the inner lanes and these pass outside them.
            for index, (branch, _) in enumerate(reversed(branches)):
                waiting.append((branch, x + (SHORTEST_FRACTION / 2 if index else 0.0), lane, True))
            waiting.append((trunk, x + max(length_km / longest_km, SHORTEST_FRACTION), lane, False))
    width = max(x for x, _ in points.values())
    lanes = lanes_used[1] + lanes_used[-1]
    return {node: (x / width, (lane + lanes_used[-1]) / lanes if lanes else 0.5) for node, (x, lane) in points.items()}


def _onward(line: Line, root: str) -> dict[str, list[tuple[str, float]]]:
    """Each node's neighbours away from the root, with their distances, the furthest-reaching first."""
    onward = defaultdict(list)
    for section in line.sections:
        onward[section.from_node].append((section.to_node, section.length_km))
        onward[section.to_node].append((section.from_node, section.length_km))
    outwards = [root]
    for node in outwards:
        for far, length_km in onward[node]:
            onward[far].remove((node, length_km))
            outwards.append(far)
    reach: dict[str, int] = {}
    for node in reversed(outwards):
        onward[node].sort(key=lambda step: -reach[step[0]])
        reach[node] = 1 + max((reach[far] for far, _ in onward[node]), default=0)
    return onward
