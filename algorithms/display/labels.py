"""Places for a row of labels that never overlap."""

from collections.abc import Sequence

GAP_PX = 3
"""Between labels in a row."""


def spread(centres: Sequence[float], widths: Sequence[float], start: float, end: float) -> list[float]:
    """Left edges as near as can be to centred on the ascending `centres`: touching boxes move as one."""
    groups: list[list[int]] = []

    def edges(group: list[int]) -> list[float]:
        within = [0.0]
        for k in group:
            within.append(within[-1] + widths[k] + GAP_PX)
        wanted = sum(centres[k] - widths[k] / 2 - at for k, at in zip(group, within, strict=False)) / len(group)
        left = max(min(wanted, end + GAP_PX - within[-1]), start)
        return [left + at for at in within]

    for index in range(len(centres)):
        groups.append([index])
        while len(groups) > 1 and edges(groups[-2])[-1] > edges(groups[-1])[0]:
            groups[-2:] = [groups[-2] + groups[-1]]
    return [left for group in groups for left in edges(group)[:-1]]
