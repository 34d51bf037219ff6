"""The pages on what the protection saw and did."""

from collections.abc import Iterator, Sequence

from surgelab.algorithms.display.answers import named_node
from surgelab.algorithms.display.device_answers import device_rows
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
    answers = (
        Message("At {node}: {answer}", node=r.node, answer=r.answer) for r in device_rows(solution.analysis) if r.main
    )
    yield Message("The devices say"), joined("\n", answers)
    times = ((s.terminal, operations_text(s, sources=False)) for s in sequences(solution))
    lines = (Message("At {node}: {answer}", node=node, answer=text) for node, text in times if text)
    yield Message("Protection"), joined("\n", lines)
    yield Message("Phase rotation"), rotation_text(solution)


def protection(solution: Solution) -> Iterator[Block]:
    """Beside travelling-wave records, only what relays recorded too."""
    found = sequences(solution)
    if any(sequence.changes or sequence.operations for sequence in found):
        yield from _sequence(found)
    ends = [end for end in relay_ends(solution) if end.source is not solution or not shows_fronts(solution)]
    cursors = instants(solution)
    span = span_with(relay_span(solution), cursors)
    for end in ends if len(ends) <= MAX_ENDS else ():
        yield from _values(solution, end, span, cursors)
        if in_si(end):
            yield from _impedances(solution, end, span, cursors[1])
    if ends and (view := differential_view(solution, span)):
        values = {"amperes": view.pickup_a, "slope": view.slope_percent, "cursor": cursors[1].title}
        key = Message("Dashed: a pick-up of {amperes:,g} A and a slope of {slope:g} %. Dots: {cursor}.", **values)
        yield Heading(Message("Differential"))
        yield Figure(differential_figure(view, cursors[1].plot_s), sentences(view.verdict, key, view.note))
    if rows := device_rows(solution.analysis):
        headings = (
            Message("At"),
            Message("File"),
            Message("Type"),
            Message("Place"),
            Message("As it gives it"),
            Message("Method"),
        )
        yield Heading(Message("The devices' own answers"))
        yield Table(headings, tuple((r.node, r.file, r.fault_type, r.place, r.stated, r.method) for r in rows))


def status_changes_listed(solution: Solution) -> Iterator[Block]:
    """Those of one sample share a row."""
    for sequence in filter(lambda sequence: sequence.changes, sequences(solution)):
        moments: dict[str, tuple[list[str], list[str]]] = {}
        for entry in sequence.changes:
            on, off = moments.setdefault(time_cells(entry, sequence.frequency_hz)[0], ([], []))
            (on if entry.change and entry.change.on else off).append(entry.detail)
        rows = tuple((ms, joined(", ", on), joined(", ", off)) for ms, (on, off) in moments.items())
        yield Heading(Message("Status changes at {node}", node=sequence.terminal))
        yield Table(("ms", Message("On"), Message("Off")), rows[:MAX_MOMENTS], numeric=(0,))
        if (more := len(rows) - MAX_MOMENTS) > 0:
            yield Paragraph(
                Plural("{count} later row is left out.", "{count} later rows are left out.", more), muted=True
            )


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
    if spectra := [each for kind in end.sets if (each := harmonics_at(end, kind, cursors[1].plot_s))]:
        headings = spectra[0].table()[0]
        yield Heading(Message("Harmonics at {node}", node=end.name))
        yield Table(headings, tuple(row for each in spectra for row in each.table()[1]), tuple(range(1, len(headings))))
        yield Paragraph(spectra[0].note(cursors[1].title), muted=True)


def _impedances(solution: Solution, end: RelayEnd, span: TimeSpan, cursor: Instant) -> Iterator[Block]:
    view = impedance_view(solution.analysis, end, span)
    key = Message("Dots: {cursor}. The thick line is the power line; reverse zones are dashed.", cursor=cursor.title)
    yield Heading(Message("R–X at {node}", node=end.name))
    yield Figure(impedance_figure(view, cursor.plot_s), sentences(key, view.note))
    halves = (plane.rows(cursor.plot_s) for plane in view.planes)
    width = 3 if any(plane.zones for plane in view.planes) else 2
    rows = tuple((*ground[:width], *phase[:width]) for ground, phase in zip(*halves, strict=True))
    yield Table((Message("Loop"), Message("Impedance"), Message("Inside"))[:width] * 2, rows)
