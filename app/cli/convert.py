"""`surgelab convert`: a record in another format."""

from pathlib import Path

import click

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Record
from surgelab.formats import finish, load, read_source, write
from surgelab.formats.loading import folded, naming
from surgelab.formats.split_by_terminal import channel_indexes
from surgelab.formats.tabular.columns import Answers, ColumnTable, time_unit_of


@click.command()
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--rate", "rate_hz", type=click.FloatRange(0, min_open=True), metavar="HZ", help="A table's sampling rate."
)
@click.option("--time-column", metavar="NAME", help="A table's time column, by name or by number from 1.")
@click.option("--time-unit", type=click.Choice(["s", "ms", "us", "ns"]), help="The unit of that column.")
@click.option("--unit", "units", multiple=True, metavar="COLUMN=UNIT", help="A table column's unit; may be repeated.")
def command(
    source: str,
    target: Path,
    rate_hz: float | None,
    time_column: str | None,
    time_unit: str | None,
    units: tuple[str, ...],
) -> None:
    """Write a record as COMTRADE 2013 (.cfg, .cff), CSV (.csv) or HDF5 (.h5).

    IN may choose channels: run.pl4:V1A,V1B,V1C.
    """
    if rate_hz and (time_column or time_unit):
        raise click.UsageError("give --rate or a time column, not both")
    if not all("=" in unit for unit in units):
        raise click.UsageError("write --unit as COLUMN=UNIT, as in --unit CH1=kV")

    def read_answered(path: Path) -> Record:
        content = load(path)
        with naming(path):
            if not isinstance(content, ColumnTable):
                if rate_hz or time_column or time_unit or units:
                    raise InputError("it states its own time base and units; the options are for tables")
                return finish(content, Answers())
            columns, _, names = zip(*(unit.rpartition("=") for unit in units), strict=True) if units else ((), (), ())
            time_index = channel_indexes(content.record, [time_column])[0] if time_column else None
            by_index = dict(zip(channel_indexes(content.record, columns), names, strict=True))
            return finish(content, Answers(time_index, time_unit_of(time_unit or ""), rate_hz, by_index))

    def read_guarded(path: Path) -> Record:
        record = read_answered(path)
        if path.resolve().parent == target.resolve().parent and folded(target.name) in (
            folded(f.name) for f in record.files
        ):
            raise InputError(f"{target}: it is the record being read; choose another name")
        return record

    record = read_source(source, reader=read_guarded)
    write(record, target)
    for warning in record.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"Wrote {target}: {len(record.channels)} channels, {record.samples:,} samples")
