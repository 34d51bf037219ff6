"""Where to draw each node of a line in a one-line diagram."""

from surgelab.algorithms.line import Line, Section

Point = tuple[float, float]

# A section is drawn at least this share of the longest, so that a short cable stays visible and can be clicked.
SHORTEST_SHARE = 0.35


def lay_out(line: Line) -> dict[str, Point]:
    """Nodes in the unit square, y downwards. The trunk runs left to right and no two sections cross."""
    longest_km = max(section.length_km for section in line.sections)
    points: dict[str, Point] = {}
    lanes_used = {1: 0, -1: 0}

    def onward(node: str, came_by: Section | None) -> list[Section]:
        return [section for section in line.sections_at(node) if section is not came_by]

    def reach(node: str, by: Section) -> int:
        far = by.other_end(node)
        return 1 + max((reach(far, section) for section in onward(far, by)), default=0)

    def place(node: str, came_by: Section | None, x: float, lane: int) -> None:
        points[node] = (x, lane)
        sections = sorted(onward(node, came_by), key=lambda section: -reach(node, section))
        if not sections:
            return
        trunk, *branches = sections
        # The trunk goes first, so branches further right take the inner lanes and these pass outside them.
        place(trunk.other_end(node), trunk, x + max(trunk.length_km / longest_km, SHORTEST_SHARE), lane)
        for branch in branches:
            side = (1 if lane > 0 else -1) if lane else min(lanes_used, key=lanes_used.__getitem__)
            lanes_used[side] += 1
            slant = 0.0 if branch is branches[-1] else SHORTEST_SHARE / 2
            place(branch.other_end(node), branch, x + slant, side * lanes_used[side])

    place(line.ends[0], None, 0.0, 0)
    width = max(x for x, _ in points.values())
    lanes = lanes_used[1] + lanes_used[-1]
    return {node: (x / width, (lane + lanes_used[-1]) / lanes if lanes else 0.5) for node, (x, lane) in points.items()}
