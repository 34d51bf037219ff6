"""The time axis that the plots share, and the span of it that shows the event."""

from collections.abc import Sequence

from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.record import NS_PER_S
from surgelab.algorithms.signals.evidence import Timing
from surgelab.algorithms.signals.values import Signals

USUAL_SPAN_S = 1e-3
"""The round trip of a 150 km line, shown until the user gives a length."""
USUAL_FAULT_S = 80e-3
"""What relays and a breaker take to clear a fault."""


def plot_axis(
    signals: Sequence[Signals], timing: Timing, line: Line | None, location: Location | None, episode: Episode | None
) -> tuple[dict[str, float], int | None, tuple[float, float]]:
    """Each record's offset to plot time, the absolute time of plot time zero, and the span to show."""
    firsts_s = {s.name: at_s for s in signals if (at_s := s.first.time_s if s.first else s.onset_s) is not None}
    has_fronts, firsts_s = bool(firsts_s), {**(episode.starts_s if episode else {}), **firsts_s}
    offsets_s = _offsets_s(signals, firsts_s, timing, line, location.place if location else None)
    arrivals_s = [offsets_s[name] + at_s for name, at_s in firsts_s.items()]
    zero_s = min(arrivals_s or offsets_s.values())
    offsets_s = {name: offset_s - zero_s for name, offset_s in offsets_s.items()}
    origin_ns = None if timing.origin_ns is None else timing.origin_ns + round(zero_s * NS_PER_S)
    if not arrivals_s:
        return offsets_s, origin_ns, (0.0, max(offsets_s[s.name] + s.setup.record.duration_s for s in signals))
    if episode and not has_fronts:
        span_s = episode.extent_s or USUAL_FAULT_S
        return offsets_s, origin_ns, (-USUAL_FAULT_S / 2, span_s + USUAL_FAULT_S / 2)
    marked_s = [offsets_s[front.terminal] + front.time_s for front in location.wavefronts] if location else []
    crossing_s = line.total_travel_s if line else USUAL_SPAN_S
    span_s = max(*marked_s, max(arrivals_s) - zero_s, crossing_s / 2)
    return offsets_s, origin_ns, (-0.1 * span_s, 1.2 * span_s)


def _offsets_s(
    signals: Sequence[Signals], arrivals_s: dict[str, float], timing: Timing, line: Line | None, place: Place | None
) -> dict[str, float]:
    """Stamps where they can be trusted. Elsewhere a first arrival is put where the fault's place says it came."""
    offsets_s = dict(timing.offsets_s)
    if not arrivals_s:
        longest_s = max(s.setup.record.duration_s for s in signals)
        return {name: offset_s if abs(offset_s) <= longest_s else 0.0 for name, offset_s in offsets_s.items()}

    def travel_s(name: str) -> float:
        return line.travel_s(name, place) if line and place else 0.0

    anchor = max(arrivals_s, key=lambda name: name in timing.trusted)
    start_s = offsets_s[anchor] + arrivals_s[anchor] - travel_s(anchor)
    for terminal in signals:
        name = terminal.name
        # Before a length is given, nothing else has caught stamps that are far apart.
        far_off = abs(offsets_s[name] - offsets_s[anchor]) > terminal.setup.record.duration_s + arrivals_s[anchor]
        if name != anchor and (name not in timing.trusted or far_off):
            offsets_s[name] = start_s + travel_s(name) - arrivals_s.get(name, 0.0)
    return offsets_s
