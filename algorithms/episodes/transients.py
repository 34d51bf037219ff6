"""Episodes from travelling-wave fronts: each burst that is no reflection of an earlier one starts an episode."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from surgelab.algorithms.episodes import all_ends, dead_line, one_end
from surgelab.algorithms.episodes.bursts import Matching, Transient, match_bursts
from surgelab.algorithms.episodes.departures import DEPARTURE, Departure, departure_of
from surgelab.algorithms.episodes.evolution import with_evolution
from surgelab.algorithms.episodes.polarity import Signs, signs_from_load
from surgelab.algorithms.episodes.records import EventRecords, reversal_warning
from surgelab.algorithms.episodes.window import WINDOW, Window, usual_span_s
from surgelab.algorithms.model.episode import Episode, Findings, Stage
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, Plural
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.picking.trigger import TRIGGER


@dataclass(frozen=True)
class TransientParameters:
    max_reflection_gain: float = derived(1.5, "two reflections can coincide, but each has lost some of its front")
    round_trips: float = derived(1.2, "the ground mode's round trip, in those of the aerial mode")
    max_carried_s: float = derived(20e-3, "a load that is 0.1 Hz off the nominal is then 1 % out")
    min_fault_s: float = derived(25e-3, "no breaker clears a fault in under a cycle and a half")


TRANSIENT = TransientParameters()


def find_by_fronts(records: EventRecords) -> Findings:
    matching = match_bursts(records)
    strays = Plural(
        "{count} small pulse that only one terminal saw was passed over.",
        "{count} small pulses that only one terminal saw were passed over.",
        len(matching.strays),
    )
    warnings = [strays] if matching.strays else []
    fresh = [t for k, t in enumerate(matching.transients) if k == 0 or not _is_reflection(records, t)]
    if records.line is None or not fresh:
        return Findings(tuple(map(_disturbance, fresh)), warnings=tuple(warnings))
    search = _Search(records, records.line, matching)
    first = search.window(fresh[0], fresh[0])
    signs = signs_from_load(first, records.line, records.frequency_hz) if search.meters_all_ends(first) else None
    episodes = tuple(replace(search, signs=signs).episodes(fresh))
    turned = frozenset(name for name, sign in (signs or {}).items() if sign < 0)
    return Findings(episodes, turned, (*warnings, *(reversal_warning(name) for name in sorted(turned))))


def _is_reflection(records: EventRecords, transient: Transient) -> bool:
    """At every terminal, a front of about its size passed within the last round trip."""
    round_trip_s = 2 * records.line.total_travel_s if records.line else 0.0
    span_s = max(TRIGGER.memory_s, TRANSIENT.round_trips * round_trip_s)

    def earlier(name: str, onset_s: float) -> float:
        return records.readings[name].trigger.largest_between(onset_s - span_s, onset_s - DEPARTURE.guard_s)

    gain = TRANSIENT.max_reflection_gain
    return all(burst.amplitude <= gain * earlier(name, burst.onset_s) for name, burst in transient.bursts.items())


def _disturbance(transient: Transient) -> Episode:
    reason = Message("These records show fronts, but cannot show whether a fault followed them.")
    return Episode("disturbance", "unknown", transient.onsets_s, reason, transient.onsets_s, transient.size)


@dataclass(frozen=True, eq=False)
class _Search:
    records: EventRecords
    line: Line
    matching: Matching
    signs: Signs | None = None

    def episodes(self, fresh: Sequence[Transient]) -> Iterator[Episode]:
        calm, latest, latest_s = fresh[0], None, 0.0
        for transient, following in zip(fresh, [*fresh[1:], None], strict=True):
            if transient.start_s - calm.start_s > TRANSIENT.max_carried_s:
                calm = transient
            since_s = transient.start_s - latest_s
            if latest and latest.closed_at and since_s < dead_line.DEAD_LINE.span_s:
                continue
            found = self.judge(transient, calm, following)
            if latest and latest.zone == "internal" and since_s < TRANSIENT.min_fault_s:
                latest = _with_later_type(latest, found)
                continue
            if latest:
                yield latest
            latest, latest_s = self.evolved(found, transient, following), transient.start_s
            if found.spares_line and not found.closed_at and (hidden := self.hidden_fault(transient, calm, following)):
                yield found
                latest = hidden
        if latest:
            yield latest

    def window(self, transient: Transient, calm: Transient, span_s: float | None = None) -> Window:
        """The load is taken from before `calm`, the last transient that found the line at rest."""
        crossing_s, offsets_s = self.line.total_travel_s, self.matching.offsets_s
        end_s = transient.start_s + (span_s or usual_span_s(crossing_s))
        voltages: dict[str, Departure] = {}
        currents: dict[str, Departure] = {}
        for name, reading in self.records.readings.items():
            onset_s = calm.onsets_s.get(name, calm.start_s - offsets_s[name])
            last_s, hz = end_s - offsets_s[name] + crossing_s, self.records.frequency_hz
            for phases, found in ((reading.voltages, voltages), (reading.currents, currents)):
                if name in transient.bursts and (departure := departure_of(phases, onset_s, last_s, hz)):
                    found[name] = departure
        onsets_s, by_clocks = transient.onsets_s, self.matching.by_clocks
        # A voltage that clips at its front would seem to stay there. Short currents shorten the window instead.
        voltages = {name: v for name, v in voltages.items() if v.end_s > onsets_s[name] + WINDOW.min_s}
        return Window(voltages, currents, onsets_s, offsets_s, transient.start_s, end_s, crossing_s, by_clocks)

    def meters_all_ends(self, window: Window) -> bool:
        conductors = {len(i.load) for i in window.currents.values()}
        return set(window.currents) == set(self.line.ends) and len(conductors) == 1 and all_ends.are_comparable(window)

    def judge(self, transient: Transient, calm: Transient, following: Transient | None) -> Episode:
        episode, window = _disturbance(transient), self.window(transient, calm)
        if transient is calm and (name := dead_line.closing_terminal(window)):
            span_s = dead_line.DEAD_LINE.span_s + usual_span_s(window.crossing_s)
            return dead_line.judge_closing(episode, self.window(transient, calm, span_s), self.line, name)
        # A stroke's flashover, or a fault's spread to another phase, may follow too soon to be judged apart.
        cut = replace(window, end_s=min(window.end_s, following.start_s - DEPARTURE.guard_s)) if following else window
        window = cut if cut.is_long_enough else window
        if not (window.currents and window.is_long_enough):
            return episode
        if self.meters_all_ends(window):
            return all_ends.judge_by_differential(episode, window, self.signs)
        if transient is not calm:
            return episode
        verdicts = [one_end.judge_from_one_end(episode, window, self.line, name) for name in window.currents]
        if len(transient.bursts) == 1:
            return verdicts[0]
        # With fronts at other terminals too, the locator knows more than one end's direction does.
        faults = [verdict for verdict in verdicts if verdict.kind == "fault" and verdict.zone != "external"]
        return min(faults, key=lambda verdict: bool(verdict.doubt), default=episode)

    def evolved(self, episode: Episode, transient: Transient, following: Transient | None) -> Episode:
        if episode.spares_line or episode.closed_at:
            return episode
        # Unless the fault is known to be on this line, a later transient may be another fault altogether.
        gap_s = following.start_s - transient.start_s if following and episode.zone != "internal" else float("inf")
        return with_evolution(episode, self.records, min(TRANSIENT.min_fault_s, gap_s - DEPARTURE.guard_s))

    def hidden_fault(self, transient: Transient, calm: Transient, following: Transient | None) -> Episode | None:
        """A fault on the line whose fronts were lost among those of an earlier event, which spared it."""
        end_s = min(calm.start_s + TRANSIENT.max_carried_s, following.start_s if following else float("inf"))
        whole = self.window(transient, calm, end_s - DEPARTURE.guard_s - transient.start_s)
        start_s = all_ends.inception_s(whole, self.signs) if self.meters_all_ends(whole) else None
        if start_s is None:
            return None
        starts_s = {name: start_s - whole.offsets_s[name] for name in whole.currents}
        reason = Message("Current begins to flow into the line, but its fronts are lost among the earlier ones.")
        return Episode("fault", "internal", starts_s, reason, size=transient.size)


def _with_later_type(fault: Episode, later: Episode) -> Episode:
    """A fault on the line is still there when further fronts come. They matter if it has taken in another phase."""
    known = next((stage.fault_type for stage in reversed(fault.stages)), fault.fault_type)
    if later.zone != "internal" or later.fault_type in (None, known):
        return fault
    name, time_s = next(iter(later.starts_s.items()))
    return replace(fault, stages=(*fault.stages, Stage("evolution", name, time_s, later.fault_type)))
