"""The pages on what the protection saw and did."""

from collections.abc import Iterator, Sequence

from surgelab.algorithms.display.answers import named_node
from surgelab.algorithms.display.device_answers import device_rows, main_device_answers
from surgelab.algorithms.display.episodes import milliseconds
from surgelab.algorithms.display.relay.derived import in_si
from surgelab.algorithms.display.relay.differential import differential_view
from surgelab.algorithms.display.relay.ends import RelayEnd, relay_ends, rotation_text
from surgelab.algorithms.display.relay.harmonics import harmonics_at
from surgelab.algorithms.display.relay.instants import Instant, instants, relay_span, span_with
from surgelab.algorithms.display.relay.loci import impedance_view
from surgelab.algorithms.display.relay.sequence import (
    TIME_HEADINGS,
    TerminalSequence,
    interruption_text,
    operations_text,
    sequences,
    time_cells,
    zero_text,
)
from surgelab.algorithms.display.relay.values import COLUMNS, angles_text, value_rows
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.display.text import capitalised
from surgelab.algorithms.model.messages import Message, Plural, joined, sentences
from surgelab.algorithms.solution import Solution
from surgelab.report.blocks import Block, Figure, Heading, Paragraph, Table
from surgelab.report.relay_figures import differential_figure, impedance_figure, traces_figure
from surgelab.report.signal_figures import shows_fronts

MAX_MOMENTS = 40
"""Of a terminal's status changes: about a page."""
MAX_ENDS = 3
"""A feeder's many meters would each fill two pages."""


def protection_facts(solution: Solution) -> Iterator[tuple[str, str]]:
    """For page one."""
    yield Message("The devices say"), main_device_answers(solution.analysis)
    times = ((s.terminal, operations_text(s, sources=False)) for s in sequences(solution))
    lines = (Message("At {node}: {answer}", node=node, answer=text) for node, text in times if text)
    yield Message("Protection"), joined("\n", lines)


def protection(solution: Solution) -> Iterator[Block]:
    """Beside travelling-wave records, only what relays recorded too."""
    found = sequences(solution)
    if any(sequence.changes or sequence.operations for sequence in found):
        yield from _sequence(found)
        yield from _status_changes(solution, found)
    ends = [end for end in relay_ends(solution) if end.source is not solution or not shows_fronts(solution)]
    if not ends or len(ends) > MAX_ENDS:
        return
    cursors = instants(solution)
    span, during_s = span_with(relay_span(solution), cursors), cursors[1].plot_s
    for end in ends:
        yield from _values(solution, end, span, cursors)
    yield from _harmonics(ends, during_s)
    for end in filter(in_si, ends):
        yield from _impedances(solution, end, span, during_s)
    if view := differential_view(solution, span):
        values = {"amperes": view.pickup_a, "slope": view.slope_percent, "time": milliseconds(during_s)}
        key = Message("Dashed: a pick-up of {amperes:,g} A and a slope of {slope:g} %. Dots are at {time}.", **values)
        yield Heading(Message("Differential"))
        yield Figure(differential_figure(view, during_s), sentences(view.verdict, key, view.note))


def device_answers(solution: Solution) -> Iterator[Block]:
    if rows := device_rows(solution.analysis):
        headings = Message("At"), Message("File"), Message("Type"), Message("Place"), Message("As it gives it")
        cells = tuple((r.node, r.file, r.fault_type, r.place, r.stated, r.method) for r in rows)
        yield from (Heading(Message("The devices' own answers")), Table((*headings, Message("Method")), cells))


def _status_changes(solution: Solution, found: Sequence[TerminalSequence]) -> Iterator[Block]:
    """Within the span that the plots show. Those of one sample share a row."""
    span = relay_span(solution)
    for sequence in filter(lambda sequence: sequence.changes, found):
        moments: dict[str, tuple[list[str], list[str]]] = {}
        offset_s = solution.offsets_s[sequence.terminal]
        shown = [e for e in sequence.changes if span.start_s <= e.time_s + offset_s <= span.end_s] or sequence.changes
        for entry in shown:
            on, off = moments.setdefault(time_cells(entry, sequence.frequency_hz)[0], ([], []))
            (on if entry.change and entry.change.on else off).append(entry.detail)
        rows = tuple((ms, joined(", ", on), joined(", ", off)) for ms, (on, off) in moments.items())
        yield Heading(Message("Status changes at {node}", node=sequence.terminal))
        yield Table(("ms", Message("On"), Message("Off")), rows[:MAX_MOMENTS], numeric=(0,))
        if more := len(sequence.changes) - sum(len(on) + len(off) for on, off in list(moments.values())[:MAX_MOMENTS]):
            left_out = Plural(
                "{count} change at another time is left out.", "{count} changes at other times are left out.", more
            )
            yield Paragraph(left_out, muted=True)


def _sequence(found: Sequence[TerminalSequence]) -> Iterator[Block]:
    rows = tuple(
        (e.terminal, capitalised(e.name), *time_cells(e, s.frequency_hz), e.detail) for s in found for e in s.milestones
    )
    yield Heading(Message("Sequence of events"))
    yield Table((Message("At"), Message("Event"), *TIME_HEADINGS, Message("From")), rows, numeric=(2, 3))
    yield Paragraph(sentences(zero_text(found[0]), *map(interruption_text, found)), muted=True)


def _values(solution: Solution, end: RelayEnd, span: TimeSpan, cursors: Sequence[Instant]) -> Iterator[Block]:
    yield Heading(Message("Values at {node}", node=named_node(solution.analysis, end.name)))
    caption = sentences(angles_text(end), rotation_text(solution))
    yield Figure(traces_figure(end, (span.start_s, span.end_s), cursors), caption)
    for pair in (cursors[k : k + 2] for k in range(0, len(cursors), 2)):
        names = (joined("\n", [cursor.label, name]) for cursor in pair for name in COLUMNS)
        found = value_rows(end, [cursor.plot_s for cursor in pair])
        rows = tuple((row.name, *(text for cells in row.cells for text in cells)) for row in found)
        yield Table((Message("Channel"), *names), rows, numeric=tuple(range(1, len(rows[0]))))


def _harmonics(ends: Sequence[RelayEnd], plot_s: float) -> Iterator[Block]:
    for end in ends:
        if spectra := [each for quantity in end.sets if (each := harmonics_at(end, quantity, plot_s))]:
            headings, rows = spectra[0].table()[0], tuple(row for each in spectra for row in each.table()[1])
            yield Heading(Message("Harmonics at {node}", node=end.name))
            yield Table(headings, rows, numeric=tuple(range(1, len(headings))))
            yield Paragraph(spectra[0].note(plot_s), muted=True)


def _impedances(solution: Solution, end: RelayEnd, span: TimeSpan, plot_s: float) -> Iterator[Block]:
    view = impedance_view(solution.analysis, end, span)
    # Once the breaker has opened, the loops only wander.
    until_s = max(plot_s, (end.episode and end.episode.extent_s) or span.end_s)
    key = Message(
        "Dots and table are at {time}. The line is thick, and reverse zones dashed.", time=milliseconds(plot_s)
    )
    yield Heading(Message("R–X at {node}", node=end.name))
    yield Figure(impedance_figure(view, plot_s, until_s), sentences(key, view.note))
    halves = (plane.rows(plot_s) for plane in view.planes)
    width = 3 if any(plane.zones for plane in view.planes) else 2
    rows = tuple((*ground[:width], *phase[:width]) for ground, phase in zip(*halves, strict=True))
    yield Table((Message("Loop"), Message("Impedance"), Message("Inside"))[:width] * 2, rows)
