"""`surgelab exercises`: a numbered set of hidden faults for a class, and its marking."""

import secrets
from pathlib import Path

import click

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.exercise import MAX_EXERCISES
from surgelab.cli.lab_options import FILE, FOLDER, assignments, chosen_system, progress_bar, system_options
from surgelab.lab.exercises import mark_sheet, marks_text, write_set


@click.group("exercises")
def command() -> None:
    """Makes a numbered set of hidden faults with a separate key, and marks the answers."""


@command.command()
@system_options
@click.option("--count", type=click.IntRange(1, MAX_EXERCISES), default=10, show_default=True)
@click.option("--set", "fixed", multiple=True, metavar="NAME=VALUE", help="As terminals=A or snr_db=50; see `sweep`.")
@click.option("--seed", type=click.IntRange(0), help="Makes the set again whose key has this set_seed.")
@click.option("--out", type=FOLDER, required=True, help="A new folder, for the students.")
@click.option("--key", type=FILE, required=True, help="A CSV file outside it, for the teacher.")
def make(
    line: Path | None, preset: str | None, count: int, fixed: tuple[str, ...], seed: int | None, out: Path, key: Path
) -> None:
    """Writes the records, the line file and a blank answer sheet, and apart from them the key."""
    base = chosen_system(preset, line).with_values(assignments(fixed, "--set"))
    with progress_bar(tr("Simulating")) as progress:
        write_set(base, count, secrets.randbelow(10**9) if seed is None else seed, out, key, progress)
    click.echo(tr("{count} exercises are in {folder}, and their key is {key}", count=count, folder=out, key=key))


@command.command()
@click.argument("sheets", nargs=-1, required=True, type=FILE)
@click.option("--key", type=FILE, required=True, help="The set's key.")
@click.option("--line", type=FILE, required=True, help="The set's line file.")
def mark(sheets: tuple[Path, ...], key: Path, line: Path) -> None:
    """Marks filled-in answer sheets."""
    for sheet in sheets:
        click.echo(render(marks_text(sheet, mark_sheet(sheet, key, line))) + "\n")
