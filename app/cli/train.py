"""`surgelab train`: a neural network for one line and sampling rate."""

from pathlib import Path

import click

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.neural.model import model_from_json, purpose_of
from surgelab.algorithms.model.line import plain_line
from surgelab.algorithms.pipeline import USUAL_FREQUENCY_HZ
from surgelab.cli.lab_options import FILE, progress_bar
from surgelab.storage.lines import read_line
from surgelab.storage.networks import train_model, write_model


@click.command()
@click.option("--line", "line_path", type=FILE, help="The line file.")
@click.option("--length", type=click.FloatRange(0, min_open=True), metavar="KM", help="A plain line's length.")
@click.option("--rate", type=float, required=True, metavar="HZ", help="The recorder's sampling rate.")
@click.option("--terminal", help="Where the recorder is.  [default: the line's first end]")
@click.option("--frequency", type=click.FloatRange(10, 500), metavar="HZ", help="[default: the line's, or 60]")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Draws the faults and first weights."
)
@click.option("--out", type=FILE, metavar="MODEL.json", help="Also write the network here.")
def command(
    line_path: Path | None,
    length: float | None,
    rate: float,
    terminal: str | None,
    frequency: float | None,
    seed: int,
    out: Path | None,
) -> None:
    """Trains the network of `--method neural` on simulated faults, and keeps it for this line and rate."""
    if (line_path is None) == (length is None):
        raise click.UsageError(tr("give either --line or --length"))
    line = read_line(line_path) if line_path else plain_line(length or 0.0)
    purpose = purpose_of(line, terminal or line.ends[0], rate, frequency or line.frequency_hz or USUAL_FREQUENCY_HZ)
    with progress_bar(tr("Training")) as progress:
        trained = train_model(line, purpose, seed, progress)
    if out:
        write_model(trained, out)
    model = model_from_json(trained)
    click.echo(render(model.summary()))
    click.echo(f"\n{tr('Error in metres'):26}{tr('mean'):>8}{'95 %':>8}{tr('worst'):>8}")
    for name, scores_km in model.scores_km().items():
        click.echo(f"{render(name):26}" + "".join(f"{1e3 * km:8.0f}" for km in scores_km))
    click.echo(f"\n{render(model.verdict())}")
