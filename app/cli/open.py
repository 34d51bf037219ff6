"""`surgelab open`, which is also what `surgelab` alone and `surgelab FILE…` do."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import click

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header_line import line_from_headers
from surgelab.algorithms.model.line import plain_line
from surgelab.algorithms.model.messages import Message, joined
from surgelab.cli.language import GIVEN
from surgelab.storage.examples import examples
from surgelab.window.document import Document, LineFile
from surgelab.window.dropped import sort_files


@click.command("open")
@click.argument("items", nargs=-1, metavar="[ANALYSIS.h5 | A=FILE B=FILE…]")
@click.option("--line", "line_path", type=click.Path(path_type=Path), help="The line file.")
@click.option("--length", "length_km", type=float, help="A plain line's length in km, in place of a line file.")
def command(items: tuple[str, ...], line_path: Path | None, length_km: float | None) -> None:
    """Opens the window: on its welcome page, on a saved analysis, or on records."""
    if line_path and length_km is not None:
        raise click.UsageError(tr("give --line or --length, not both"))
    document = _read(items, line_path, length_km) if items or line_path or length_km is not None else None

    def instead_of_aborting(reason: str) -> NoReturn:
        # Qt aborts as soon as this returns, so the process has to end here.
        status = _without_window(document, tr("No window opened: Qt could not reach a screen ({why}).", why=reason))
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)

    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in screens):
        notice = tr("No window opened: there is no screen (neither DISPLAY nor WAYLAND_DISPLAY is set).")
        sys.exit(_without_window(document, notice))
    try:
        from surgelab.window.start import run
    except ImportError as error:
        sys.exit(_without_window(document, tr("No window opened: Qt could not be loaded ({why}).", why=str(error))))
    sys.exit(run(document, instead_of_aborting, language_given=GIVEN in click.get_current_context().meta))


def _read(items: tuple[str, ...], line_path: Path | None, length_km: float | None) -> Document:
    from surgelab.algorithms.picking.further import same_terminal
    from surgelab.formats import read_source
    from surgelab.storage.jobs import parse_assignments, read_terminals

    named = [item for item in items if "=" in item and not Path(item).exists()]
    dropped = sort_files([Path(item) for item in items if item not in named], line_path)
    if dropped.document:
        if named or length_km is not None:
            raise click.UsageError(tr("a saved analysis brings its own line and records"))
        return dropped.document
    analysis = Analysis(dropped.line, read_terminals(parse_assignments(named)) if named else ())
    for terminal in analysis.terminals:
        if dropped.line and terminal.name not in dropped.line.nodes:
            names = {"name": terminal.name, "nodes": joined(", ", dropped.line.nodes)}
            raise InputError(Message("the line has no terminal {name}; it has {nodes}", **names))
    analysis = placement.with_records(analysis, [(None, read_source(str(p))) for p in dropped.records], same_terminal)
    if length_km is not None:
        if len(sites := placement.sites(analysis)) != 2:
            raise click.UsageError(tr("--length is for a line with two ends; give a line file for more"))
        analysis = placement.with_line(analysis, plain_line(length_km, *sites))
    document = Document(analysis)
    if dropped.line_path and dropped.line:
        document.line_file = LineFile(dropped.line_path, dropped.line)
    return document


def _without_window(document: Document | None, notice: str) -> int:
    """Prints the location that the window would have shown, and gives the exit status."""
    from surgelab.algorithms.display.answers import readable
    from surgelab.solving import solve

    click.echo(notice, err=True)
    try:
        if document is None:
            example = examples()[0]
            document = Document(example.load())
            click.echo(tr("The example “{name}”, as `surgelab locate` gives it:", name=tr(example.title)))
        analysis = document.analysis
        solution = solve(replace(analysis, line=analysis.line or line_from_headers(analysis)))
        if solution.location is None or solution.analysis.line is None:
            raise InputError(solution.refusal)
    except InputError as error:
        click.echo(tr("Error: {why}", why=error.message), err=True)
        return 1
    saved = document.saved_answer
    location = saved.beside(solution.location) if saved else solution.location
    click.echo(render(readable(location, solution.analysis.line)))
    return 0
