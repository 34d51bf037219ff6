"""`surgelab locate`: one event, from its records or from a saved analysis."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.answers import location_json, readable
from surgelab.algorithms.display.device_answers import describe_device_answers, device_answers_json
from surgelab.algorithms.display.relay.sequence import sequence_json, sequence_lines
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.analysis import Analysis, Settings
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.options import options_of, with_options
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.api import NoLineError, answer, assemble
from surgelab.cli.failures import failing_as_json
from surgelab.cli.language import DescribedOption
from surgelab.cli.library import library_option
from surgelab.cli.miles import miles_option
from surgelab.cli.transformers import TRANSFORMER_KEYS, transformer_options, with_transformers
from surgelab.solving import solve
from surgelab.storage.jobs import parse_assignments
from surgelab.storage.library import Library
from surgelab.storage.saved_answer import SavedAnswer

FILE = click.Path(path_type=Path)


def _declared_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds a flag for each option of the detectors and methods."""
    owners: list[Any] = [*DETECTORS.values(), *METHODS.values()]
    for key, option in reversed(options_of(owners).items()):
        names = ", ".join(owner.name for owner in owners if key in options_of([owner]))
        default = option.blank if option.default is None else option.default
        text = Message("For {names}. {tip}  [default: {default}]", names=names, tip=option.tip, default=default)
        flag, metavar = option.flag or key.replace("_", "-"), option.unit
        declare = click.option(
            f"--{flag}", key, cls=DescribedOption, type=option.kind, metavar=metavar or None, description=text
        )
        function = declare(function)
    return function


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="A=FILE [B=FILE …] | ANALYSIS.h5")
@click.option("--line", type=FILE, help="The line file.")
@click.option("--length", type=click.FloatRange(0, min_open=True), metavar="KM", help="A plain line's length.")
@click.option("--hvdc", is_flag=True, help="The line is an HVDC one. Records of named poles need not say so.")
@library_option
@transformer_options
@click.option("--method", type=click.Choice(list(METHODS)), help="[default: auto]")
@click.option("--detector", type=click.Choice(list(DETECTORS)), help="[default: auto]")
@_declared_options
@click.option("--model", type=FILE, help="A network from `surgelab train`, for the neural method.")
@miles_option
@click.option("--episode", type=click.IntRange(1), metavar="N", help="Locate the Nth episode.  [default: the fault]")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--save", type=FILE, metavar="OUT.h5", help="Save the analysis, with its records.")
@click.option("--report", type=FILE, metavar="OUT.pdf", help="Write a report, as .pdf or .html.")
@click.option("--paper", type=click.Choice(["A4", "Letter"], case_sensitive=False), default="A4", show_default=True)
@click.option("--export", "exports", type=FILE, multiple=True, help="Write the result as .csv, .kml or .geojson.")
@click.option("--title", help="The event's title, for the report and the saved analysis.")
@click.option("--engineer", help="The engineer's name, likewise.")
@click.option("--comment", help="A comment, likewise.")
def command(
    sources: tuple[str, ...],
    line: Path | None,
    length: float | None,
    library: Library | None,
    unit: DistanceUnit,
    as_json: bool,
    save: Path | None,
    report: Path | None,
    paper: str,
    exports: tuple[Path, ...],
    **choices: Any,
) -> None:
    """Locates the fault in one event.

    Without a line or a length, the line is taken from the settings in the records' headers.
    """
    with failing_as_json(as_json, unit):
        analysis, saved = _analysis(sources, line, length and length * unit.km, library)
        analysis = with_transformers(analysis, {key: choices.pop(key) for key in TRANSFORMER_KEYS})
        if choices.pop("hvdc") and analysis.line:
            analysis = replace(analysis, line=replace(analysis.line, frequency_hz=0.0))
        solution = solve(_chosen(analysis, choices))
        if (choices["episode"] or 0) > len(solution.episodes):
            values = {"number": choices["episode"], "found": len(solution.episodes)}
            raise InputError(Message("there is no episode {number}: the records hold {found}", **values))
        location = answer(solution)
        if saved and (solution.analysis.settings, solution.analysis.episode) == (analysis.settings, analysis.episode):
            solution = replace(solution, location=(location := saved.beside(location)))
        _write(solution, save, report, paper, unit, exports)
    assert solution.analysis.line
    shown = location, solution.analysis.line
    if as_json:
        added = {"devices": device_answers_json(solution.analysis), "sequence": sequence_json(solution)}
        click.echo(json.dumps(location_json(*shown) | added))
    else:
        protection = (*describe_device_answers(solution.analysis), *sequence_lines(solution))
        click.echo(render(joined("\n  ", [readable(*shown), *protection]), unit))


def _analysis(
    sources: tuple[str, ...], line: Path | None, length_km: float | None, library: Library | None
) -> tuple[Analysis, SavedAnswer | None]:
    one_file = len(sources) == 1 and ("=" not in sources[0] or Path(sources[0]).exists())
    if one_file and line is None and length_km is None:
        from surgelab.storage.analyses import load_with_answer

        return load_with_answer(Path(sources[0]))
    if line is not None and length_km is not None:
        raise click.UsageError(tr("give either --line or --length"))
    try:
        records = parse_assignments(sources)
    except InputError as error:
        raise click.UsageError(render(error.message)) from error
    try:
        return assemble(records, line, length_km, Settings(), library=library), None
    except NoLineError as error:
        raise click.UsageError(tr("give either --line or --length")) from error


def _chosen(analysis: Analysis, choices: dict[str, Any]) -> Analysis:
    """The options given take the place of the defaults, or of a saved analysis's own."""
    given = {name: value for name, value in choices.items() if value is not None}
    texts = {name: given.pop(name) for name in ("title", "engineer", "comment") if name in given}
    if (number := given.pop("episode", None)) and number - 1 != analysis.episode:
        analysis = analysis.with_episode(number - 1)
    if "model" in given:
        from surgelab.storage.networks import read_model

        analysis = replace(analysis, model=read_model(given.pop("model")))
        given.setdefault("method", "neural")
    filtering = {key: given.pop(key) for key in options_of(DETECTORS.values()) if key in given}
    filtering["name"] = given.pop("detector", analysis.settings.detector.name)
    given["detector"] = with_options(analysis.settings.detector, filtering)
    return replace(analysis, settings=with_options(analysis.settings, given), **texts)


def _write(
    solution: Solution,
    save: Path | None,
    report: Path | None,
    paper: str,
    unit: DistanceUnit,
    exports: tuple[Path, ...],
) -> None:
    if save:
        from surgelab.storage.analyses import save_analysis

        save_analysis(solution.analysis, save, location=solution.location)
    if report:
        from surgelab.report import write_report

        for warning in write_report(solution, report, paper, unit):
            click.echo(tr("Warning: {warning}", warning=warning), err=True)
    for path in exports:
        from surgelab.report.exports import write_export

        write_export(solution, path)
