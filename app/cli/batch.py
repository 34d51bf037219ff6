"""`surgelab batch`: every event of a jobs file."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import click

from surgelab.algorithms.display.answers import headline, location_json, warning_text
from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.analysis import DetectorSettings, Settings
from surgelab.algorithms.model.errors import InputError, no_progress
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.api import answer, assemble
from surgelab.cli.failures import failing_as_json
from surgelab.cli.library import library_option
from surgelab.cli.miles import miles_option
from surgelab.parallel import map_on_cores
from surgelab.solving import solve
from surgelab.storage.jobs import Job, read_jobs
from surgelab.storage.library import Library


@click.command()
@click.argument("jobs_file", metavar="JOBS.csv", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object an event.")
@library_option
@miles_option
def command(jobs_file: Path, library: Library | None, unit: DistanceUnit, as_json: bool) -> None:
    """Locates each event of a table with the columns event, line, records, method and detector."""
    with failing_as_json(as_json):
        jobs = read_jobs(jobs_file)
    failed = False
    for result, text in map_on_cores(partial(run_job, library=library), jobs, no_progress):
        failed |= result["status"] == "error"
        click.echo(json.dumps(result) if as_json else f"{result['event']}: {render(text, unit)}")
    if failed:
        raise SystemExit(1)


def run_job(job: Job, library: Library | None = None) -> tuple[dict[str, Any], str]:
    """The job's result as JSON and as text. Whatever goes wrong with one job, the others go on."""
    try:
        if job.error:
            raise InputError(job.error)
        settings = Settings(job.method or "auto", DetectorSettings(job.detector or "auto"))
        analysis = assemble(job.records, job.line, None, settings, job.base, library)
        location = answer(solve(analysis))
    except Exception as error:
        unexpected = Message("unexpected {kind}: {error}", kind=type(error).__name__, error=str(error))
        cause = error.message if isinstance(error, InputError) else unexpected
        return {"event": job.event, "status": "error", "error": cause}, Message("Error: {why}", why=cause)
    assert analysis.line
    text = joined("\n  ", [headline(location, analysis.line), *map(warning_text, location.warnings)])
    return {"event": job.event, **location_json(location, analysis.line)}, text
