"""`surgelab info`: what records hold."""

import json
import math
import sys
from typing import Any

import click
import numpy as np

from surgelab.algorithms.display.header_facts import header_facts
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Record, format_stamp
from surgelab.algorithms.signals.circuits import sets_in_use
from surgelab.formats import read_source
from surgelab.formats.own_header import header_to_json

_SET_NAMES = {"voltages": Message("Voltages"), "currents": Message("Currents"), "field": Message("Field")}


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object a file.")
@click.pass_context
def command(context: click.Context, files: tuple[str, ...], as_json: bool) -> None:
    """Show the channels, clock and warnings of records."""
    failed = False
    for number, source in enumerate(files):
        try:
            record = read_source(source)
        except InputError as error:
            failed = True
            text = tr("Error: {problem}", problem=error.message)
            problem = {"status": "error", "error": str(error), "file": source}
            click.echo(json.dumps(problem) if as_json else _printable(text), err=not as_json)
        else:
            about = describe(record) | {"file": source}
            click.echo(json.dumps(about) if as_json else "\n" * bool(number) + _readable(record, about))
    context.exit(int(failed))


def describe(record: Record) -> dict[str, Any]:
    clock, sets = record.clock, sets_in_use(TerminalSetup("", record), None)
    start, trigger = (
        None if ns is None or clock.simulated else format_stamp(ns) for ns in (clock.start_ns, clock.trigger_ns)
    )
    found = {"voltages": sets.voltages, "currents": sets.currents, "field": sets.field}
    return {
        "samples": record.samples,
        "start": start,
        "trigger": trigger,
        "utc_offset_min": clock.utc_offset_min,
        "clock": clock.state,
        "rate_hz": record.rate_hz,
        "duration_s": record.duration_s,
        "frequency_hz": record.frequency_hz,
        "station": record.station,
        "device": record.device,
        "channels": [_channel(channel) for channel in record.channels],
        "status_channels": [status.name for status in record.status_channels],
        "phases": {kind: [record.channels[k].name for k in indexes] for kind, indexes in found.items() if indexes},
        "warnings": list(record.warnings),
        "header": json.loads(header_to_json(record.header)) if record.header else None,
    }


def _channel(channel: Channel) -> dict[str, Any]:
    values = channel.samples[:]
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    return {
        "name": channel.name,
        "unit": channel.unit,
        "min": None if math.isnan(low) else low,
        "max": None if math.isnan(high) else high,
        "phase": channel.phase,
        "ratio": channel.ratio,
        "secondary": channel.secondary,
        "skew_us": channel.skew_us,
    }


def _readable(record: Record, about: dict[str, Any]) -> str:
    sizes = {"samples": record.samples, "rate_hz": record.rate_hz, "ms": record.duration_s * 1e3}
    facts = {
        tr("Recorder"): ", ".join(filter(None, (record.station, record.device))),
        tr("Samples"): tr("{samples:,} at {rate_hz:,.10g} Hz, {ms:,.6g} ms", **sizes),
        tr("Start"): about["start"] and f"{about['start']} {record.clock.zone}".strip(),
        tr("Trigger"): about["trigger"],
        tr("Clock"): render(about["clock"]),
        **{render(_SET_NAMES[kind]): ", ".join(names) for kind, names in about["phases"].items()},
    }
    width = max(9, *map(len, facts))
    lines = [record.name, *(f"  {label:<{width}} {text}" for label, text in facts.items() if text)]
    if record.header:
        lines.append("  " + tr("The device's header:"))
        lines += [f"    {render(fact)}" for fact in header_facts(record.header)]
    if record.channels:
        rows = [(tr("No."), tr("Channel"), tr("Unit"), tr("Min"), tr("Max"), "")]
        for number, channel in enumerate(about["channels"], 1):
            low, high = (
                tr("missing") if channel[key] is None else language().number(f"{channel[key]:.6g}")
                for key in ("min", "max")
            )
            ratio = channel["secondary"] and channel["ratio"]
            side = tr("secondary, ratio {ratio:g}", ratio=ratio) if ratio else ""
            rows.append((str(number), channel["name"], channel["unit"], low, high, side))
        width = max(len(row[1]) for row in rows)
        lines += ["  {:>4}  {:<{width}}  {:<6} {:>12} {:>12}  {}".format(*row, width=width).rstrip() for row in rows]
    if names := about["status_channels"]:
        shown = ", ".join(names[:8] + ["..."] * (len(names) > 8))
        lines.append("  " + tr("{count} status channels: {names}", count=len(names), names=shown))
    lines += ["  " + tr("Warning: {warning}", warning=warning) for warning in record.warnings]
    return "\n".join(map(_printable, lines))


def _printable(line: str) -> str:
    """A file's names must not steer the terminal, nor fail on one that lacks their letters."""
    encoding = sys.stdout.encoding or "utf-8"
    plain = "".join(letter if letter.isprintable() else " " for letter in line.replace("−", "-"))
    return plain.encode(encoding, "replace").decode(encoding)
