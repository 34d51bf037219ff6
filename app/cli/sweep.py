"""`surgelab sweep`: a locator's error over many simulated faults."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import click

from surgelab.algorithms.lab.scenario import READERS
from surgelab.algorithms.lab.sweep import Outcome, Sweep, read_points, tallies
from surgelab.algorithms.model.errors import InputError
from surgelab.cli.lab_options import FILE, assignments, chosen_system, progress_bar, system_options
from surgelab.lab.sweeps import read_sweep, run_sweep, shipped_sweeps, write_outcomes

INTERRUPTED = 130


@click.command("sweep", epilog=f"Names for --vary and --set: {', '.join(READERS)}.")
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
    name: str | None,
    line: Path | None,
    preset: str | None,
    vary: tuple[str, ...],
    fixed: tuple[str, ...],
    repeats: int | None,
    out: Path | None,
    plot: Path | None,
    workers: int | None,
    listing: bool,
) -> None:
    """Locates many simulated faults, and sums up the errors. Ctrl+C stops it and keeps what is done.

    The first --vary is the plot's x axis; each further one multiplies the series.
    """
    if listing:
        for shipped, path in shipped_sweeps().items():
            click.echo(f"{shipped:<16}{read_sweep(path).title}")
        return
    if plot and plot.suffix.lower() not in (".png", ".svg"):
        raise click.UsageError("--plot takes a .png or .svg file.")
    for target in filter(None, (out, plot)):
        if not target.resolve().parent.is_dir():
            raise InputError(f"{target}: cannot be written: its folder does not exist")
    sweep = _chosen_sweep(name, line, preset, assignments(vary, "--vary"), assignments(fixed, "--set"))
    sweep = replace(sweep, repeats=repeats or sweep.repeats)
    outcomes: list[Outcome] = []
    with progress_bar(sweep.title) as progress, suppress(KeyboardInterrupt):
        outcomes.extend(run_sweep(sweep, progress, workers))
    click.echo(_summary(sweep, outcomes))
    if out:
        write_outcomes(sweep, outcomes, out)
    if plot:
        from surgelab.window.lab.sweep_picture import save_sweep_picture

        save_sweep_picture(sweep, outcomes, plot)
    if len(outcomes) < sweep.count:
        click.echo(f"Stopped after {len(outcomes)} of {sweep.count} cases.", err=True)
        raise SystemExit(INTERRUPTED)


def _chosen_sweep(
    name: str | None, line: Path | None, preset: str | None, vary: dict[str, str], fixed: dict[str, str]
) -> Sweep:
    axes = [(varied, read_points(varied, text)) for varied, text in vary.items()]
    if name and (line or preset):
        raise click.UsageError("A named sweep has its own line: leave out --line and --preset.")
    if name:
        if name not in shipped_sweeps() and not Path(name).exists():
            raise InputError(f"{name}: no such file, nor a sweep that `surgelab sweep --list` shows")
        sweep = read_sweep(shipped_sweeps().get(name, Path(name)))
    elif axes:
        base = chosen_system(preset, line)
        sweep = Sweep(base.line.name or "Sweep", base, *axes.pop(0))
    else:
        raise click.UsageError("Name a sweep (see --list), or give --vary with --line or --preset.")
    if clash := sorted({*fixed} & {sweep.varied, *vary}):
        raise click.UsageError(f"This sweep already varies {clash[0]}.")
    if fixed:
        # What a paper found under other conditions is no longer a fair comparison.
        series = tuple(replace(s, values={**s.values, **fixed}, published_km=()) for s in sweep.series)
        sweep = replace(sweep, base=sweep.base.with_values(fixed), series=series)
    for axis in axes:
        sweep = sweep.crossed_with(*axis)
    return sweep


def _summary(sweep: Sweep, outcomes: list[Outcome]) -> str:
    rows = [["Series", "Cases", "Located", "Wrong", "Mean error", "Worst error"]]
    rows += [tally.cells("as published", "all") for tally in tallies(sweep, outcomes)]
    width = max(len(row[0]) for row in rows)
    table = (row[0].ljust(width) + "".join(map(str.rjust, row[1:], (7, 9, 7, 13, 13))) for row in rows)
    refusals = dict.fromkeys(f"Refused: {outcome.refusal}" for outcome in outcomes if outcome.refusal)
    return "\n".join([sweep.title, *table, *list(refusals)[:5]])
