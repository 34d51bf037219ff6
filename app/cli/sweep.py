"""`surgelab sweep`: a locator's error over many simulated faults."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.scenario import READERS
from surgelab.algorithms.lab.sweep import Outcome, Sweep, read_points, summarise, summary_headings
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.cli.lab_options import FILE, assignments, chosen_system, progress_bar, system_options
from surgelab.lab.sweeps import check_outcomes_file, read_sweep, run_sweep, shipped_sweeps, write_outcomes

INTERRUPTED = 130


@click.command("sweep", epilog=Message("Names for --vary and --set: {names}.", names=", ".join(READERS)))
@click.argument("name", required=False, metavar="[NAME | SWEEP.toml]")
@system_options
@click.option("--vary", multiple=True, metavar="NAME=VALUES", help="As distance_km=5:115:5 or detector=ds,dwt.")
@click.option("--set", "fixed", multiple=True, metavar="NAME=VALUE", help="A value for every case.")
@click.option("--repeats", type=click.IntRange(1), help="Runs of each case, with other noise and sampling phases.")
@click.option("--out", type=FILE, help="Writes every case to this CSV file.")
@click.option("--plot", type=FILE, help="Draws the errors in this PNG or SVG file.")
@click.option("--workers", type=click.IntRange(1, 256), help="Processes to use.  [default: every core, if it pays]")
@click.option("--list", "listing", is_flag=True, help="Lists the sweeps that redo the papers' tables.")
def command(
    repeats: int | None, out: Path | None, plot: Path | None, workers: int | None, listing: bool, **choice: Any
) -> None:
    """Locates many simulated faults, and sums up the errors. Ctrl+C stops it and keeps what is done.

    The first --vary is the plot's x axis; each further one multiplies the series.
    """
    if listing:
        for shipped, path in shipped_sweeps().items():
            click.echo(f"{shipped:<16}{render(read_sweep(path).title)}")
        return
    if plot and plot.suffix.lower() not in (".png", ".svg"):
        raise click.UsageError(tr("--plot takes a .png or .svg file."))
    for target in filter(None, (out, plot)):
        if not target.resolve().parent.is_dir():
            raise InputError(Message("{path}: cannot be written: its folder does not exist", path=target))
    sweep = _chosen_sweep(**choice)
    sweep = replace(sweep, repeats=repeats or sweep.repeats)
    outcomes: list[Outcome] = []
    if out:
        check_outcomes_file(out)
    with progress_bar(render(sweep.title)) as progress, suppress(KeyboardInterrupt):
        outcomes.extend(run_sweep(sweep, progress, workers))
    click.echo(_summary(sweep, outcomes))
    if out:
        write_outcomes(sweep, outcomes, out)
    if plot:
        from surgelab.window.lab.sweep_picture import save_sweep_picture

        save_sweep_picture(sweep, outcomes, plot)
    if len(outcomes) < sweep.count:
        click.echo(tr("Stopped after {done} of {count} cases.", done=len(outcomes), count=sweep.count), err=True)
        raise SystemExit(INTERRUPTED)


def _chosen_sweep(name: str | None, line: Path | None, preset: str | None, vary: list[str], fixed: list[str]) -> Sweep:
    axes = [(varied, read_points(varied, text)) for varied, text in assignments(vary, "--vary").items()]
    values = assignments(fixed, "--set")
    if name and (line or preset):
        raise click.UsageError(tr("A named sweep has its own line: leave out --line and --preset."))
    if name:
        if name not in shipped_sweeps() and not Path(name).exists():
            raise InputError(Message("{name}: no such file, nor a sweep that `surgelab sweep --list` shows", name=name))
        sweep = read_sweep(shipped_sweeps().get(name, Path(name)))
    elif axes:
        base = chosen_system(preset, line)
        sweep = Sweep(base.line.name or Message("Sweep"), base, *axes.pop(0))
    else:
        raise click.UsageError(tr("Name a sweep (see --list), or give --vary with --line or --preset."))
    if clash := sorted({*values} & {sweep.varied, *dict(axes)}):
        raise click.UsageError(tr("This sweep already varies {name}.", name=clash[0]))
    if values:
        # What a paper found under other conditions is no longer a fair comparison.
        series = tuple(replace(s, values={**s.values, **values}, published_km=()) for s in sweep.series)
        sweep = replace(sweep, base=sweep.base.with_values(values), series=series)
    return sweep.cross(axes)


def _summary(sweep: Sweep, outcomes: list[Outcome]) -> str:
    rows = [[*map(render, row)] for row in (summary_headings(), *(each.cells() for each in summarise(sweep, outcomes)))]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    table = (row[0].ljust(widths[0] - 2) + "".join(map(str.rjust, row[1:], widths[1:])) for row in rows)
    refusals = dict.fromkeys(tr("Refused: {why}", why=outcome.refusal) for outcome in outcomes if outcome.refusal)
    return "\n".join([render(sweep.title), *table, *list(refusals)[:5]])
