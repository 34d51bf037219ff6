"""`surgelab convert`: a record in another format."""

from pathlib import Path
from typing import Any

import click

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.record import Record
from surgelab.cli.language import DescribedOption
from surgelab.formats import finish, load, read_source, write
from surgelab.formats.kinds import FORMATS, TEXT, ImportOption, written_formats
from surgelab.formats.loading import naming
from surgelab.formats.split_by_terminal import channel_indexes
from surgelab.formats.tabular.columns import Answers, ColumnTable, time_unit_of


def build_command() -> click.Command:
    """Its flags and help come from the table of formats."""
    options = dict.fromkeys(option for kind in FORMATS for option in kind.options)
    target = click.Argument(["target"], metavar="OUT", type=click.Path(dir_okay=False, path_type=Path))
    summary = Message("Write a record as {formats}.", formats=written_formats())
    return click.Command(
        "convert",
        callback=_convert,
        params=[click.Argument(["source"], metavar="IN"), target, *map(_flag, options)],
        help=joined("\n\n", [summary, Message("IN may choose channels: run.pl4:V1A,V1B,V1C.")]),
    )


def _flag(option: ImportOption) -> click.Option:
    kind: Any = click.FloatRange(0, min_open=True) if option.accepts is float else None
    kind = click.Choice(option.accepts) if isinstance(option.accepts, tuple) else kind
    return DescribedOption(
        [option.flag], type=kind, metavar=option.metavar, multiple=option.repeated, description=option.help
    )


def _answers(columns: Record, given: dict[str, Any]) -> Answers:
    units = [unit.rpartition("=") for unit in given["unit"]]
    indexes = channel_indexes(columns, [column for column, _, _ in units])
    time_index = channel_indexes(columns, [given["time_column"]])[0] if given["time_column"] else None
    by_index = {index: unit for index, (_, _, unit) in zip(indexes, units, strict=True)}
    return Answers(time_index, time_unit_of(given["time_unit"] or ""), given["rate"], by_index)


def _convert(source: str, target: Path, **given: Any) -> None:
    if given["rate"] and (given["time_column"] or given["time_unit"]):
        raise click.UsageError(tr("give --rate or a time column, not both"))
    if not all("=" in unit for unit in given["unit"]):
        raise click.UsageError(tr("write --unit as COLUMN=UNIT, as in --unit CH1=kV"))

    options = {f"--{name.replace('_', '-')}": value for name, value in given.items() if value not in (None, ())}

    def read_answered(path: Path) -> Record:
        content = load(path, options)
        with naming(path):
            if isinstance(content, Record) and any(option.flag in options for option in TEXT.options):
                raise InputError(Message("it states its own time base and units; the options are for tables"))
            return finish(content, _answers(content.record, given) if isinstance(content, ColumnTable) else Answers())

    record = read_source(source, reader=read_answered)
    write(record, target)
    for warning in record.warnings:
        click.echo(tr("Warning: {warning}", warning=warning), err=True)
    counts = {"channels": len(record.channels), "samples": record.samples}
    click.echo(tr("Wrote {path}: {channels} channels, {samples:,} samples", path=target, **counts))


command = build_command()
