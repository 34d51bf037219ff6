"""The table of the records that lie beside each terminal's main one."""

from collections.abc import Iterator

from surgelab.algorithms.display.scale import duration_text
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.placement import station_of
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.picking.further import ALIGNMENT_NAMES
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import Solution
from surgelab.report.blocks import Block, Heading, Table


def further_records(solution: Solution) -> Iterator[Block]:
    rows = tuple(
        _row(solution, setup.name, record) for setup in solution.analysis.terminals for record in setup.further
    )
    if rows:
        yield Heading(tr("Further records"))
        yield Table((tr("At"), tr("File"), tr("Recorder"), tr("Start, from the main record's"), tr("Used")), rows)


def _use(signals: Signals) -> str:
    setup, names = signals.setup, (name for p in (signals.voltages, signals.currents) if p for name in p.names)
    parts = [tr("for the phasors: {channels}", channels=", ".join(names))]
    if (setup.voltage_gain, setup.current_gain * setup.polarity) != (1, 1):
        parts.append(tr("gains {v:g} and {i:g}", v=setup.voltage_gain, i=setup.current_gain * setup.polarity))
    if setup.clock_offset_us:
        parts.append(tr("clock offset {us:g} µs", us=setup.clock_offset_us))
    return render(joined("; ", parts))


def _row(solution: Solution, terminal: str, record: Record) -> tuple[str, ...]:
    aligned = next((one for one in solution.further.get(terminal, ()) if one.record is record), None)
    start = [duration_text(aligned.offset_s, "+"), ALIGNMENT_NAMES[aligned.alignment]] if aligned else ["–"]
    source = [station_of(record), record.device, tr("{khz:,.4g} kHz", khz=record.rate_hz / 1e3)]
    used = (s for s in (solution.by_relays.signals if solution.by_relays else ()) if s.setup.record is record)
    use = next(map(_use, used), tr("no"))
    return terminal, record.name, render(joined(", ", source)), render(joined(", ", start)), use
