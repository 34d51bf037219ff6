"""Reading sweep files, running sweeps on all cores, and writing what they found."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from surgelab.algorithms.lab.scenario import READERS
from surgelab.algorithms.lab.sweep import Case, Outcome, Series, Sweep, read_points, value_text
from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.solution import Solution
from surgelab.files.guard import check_target
from surgelab.formats.loading import naming
from surgelab.formats.tabular.tables import headed_like, write_rows
from surgelab.lab.presets import RESOURCES, mark_prose, starting_scenario
from surgelab.parallel import map_on_cores
from surgelab.solving import solve
from surgelab.storage.toml_values import read_toml

SWEEP_KEYS = {"title": str, "summary": str, "preset": str, "line": str, "repeats": int, "set": dict, "vary": dict}
SERIES_KEYS = {"label": str, "set": dict, "published_km": list}
RESULT_COLUMNS = (
    *("status", "found_section", "found_km", "uncertainty_km", "found_type", "error_km", "error_percent", "wrong"),
    *("published_km", "note"),
)
_LAST_VALUES = ("event", "stroke_ka")
"""These stand after the results, so that programs which count the first release's columns still find them."""
_FIRST_VALUES = tuple(name for name in READERS if name not in _LAST_VALUES)
_HEADING = ("series", *_FIRST_VALUES, *RESULT_COLUMNS, *_LAST_VALUES)


def shipped_sweeps() -> dict[str, Path]:
    """By name, with table 6.10 after 6.9."""
    paths = sorted(RESOURCES.glob("sweeps/*.toml"), key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(3), path.stem))
    return {path.stem: path for path in paths}


def read_sweep(path: Path) -> Sweep:
    data = read_toml(path)
    with naming(path):
        _check_keys(data, SWEEP_KEYS | {"series": list})
        if path.is_relative_to(RESOURCES):
            data = mark_prose(data) | {"series": [*map(mark_prose, data.get("series", ()))]}
        line = path.parent / data["line"] if "line" in data else None
        base = starting_scenario(data.get("preset"), line).with_values(data.get("set", {}))
        if not (axes := [(name, read_points(name, given)) for name, given in data.get("vary", {}).items()]):
            raise InputError(Message('a sweep needs a [vary] table, with a line such as distance_km = "5:115:5"'))
        series = tuple(map(_series, data.get("series", ()))) or (Series(),)
        title = data.get("title", path.stem)
        return Sweep(title, base, *axes[0], series, data.get("repeats", 1), data.get("summary", "")).cross(axes[1:])


def run_sweep(sweep: Sweep, progress: Progress = no_progress, workers: int | None = None) -> Iterator[Outcome]:
    return map_on_cores(run_case, sweep.cases(), progress, workers)


def run_case(case: Case) -> Outcome:
    try:
        solution = solve(case.scenario.analysis())
        if case.scenario.whole_samples and solution.location:
            solution = solve(_on_whole_samples(solution), solution)
    except InputError as error:
        return Outcome(case, None, error.message)
    return Outcome(case, solution.location, solution.refusal)


def write_outcomes(sweep: Sweep, outcomes: Sequence[Outcome], path: Path) -> None:
    """A row for each case, with every value needed to run it again."""
    write_rows(path, [_HEADING, *(_row(sweep, outcome) for outcome in outcomes)])


def check_outcomes_file(path: Path) -> None:
    """A refusal must come before a long run, not after it."""
    check_target(path, headed_like(_HEADING))


def _on_whole_samples(solution: Solution) -> Analysis:
    """Puts a cursor on the detector's sample nearest to each front that the answer uses."""
    cursors = []
    for front in solution.wavefronts:
        if front.used:
            trace = solution.at(front.terminal).trace
            time_s = trace.start_s + round((front.time_s - trace.start_s) / trace.step_s) * trace.step_s
            cursors.append(Cursor(front.terminal, front.role, time_s, front.node))
    return replace(solution.analysis, cursors=tuple(cursors))


def _row(sweep: Sweep, outcome: Outcome) -> list[object]:
    case, found, error_km = outcome.case, outcome.location, outcome.error_km
    series = sweep.series[case.series]
    scenario = replace(case.scenario, terminals=case.scenario.monitored)
    values = {name: v if type(v := scenario.value(name)) in (int, float) else value_text(v) for name in READERS}
    results = (
        outcome.status,
        *((found.section, found.distance_km, found.uncertainty_km, found.fault_type) if found else [None] * 4),
        error_km,
        None if error_km is None else 100 * error_km / scenario.line.length_km,
        value_text(outcome.wrong),
        series.published_km[case.point] if series.published_km else None,
        " ".join(found.warnings) if found else outcome.refusal,
    )
    return [
        series.name,
        *(values[name] for name in _FIRST_VALUES),
        *(round(value, 4) if isinstance(value, float) else "" if value is None else value for value in results),
        *(values[name] for name in _LAST_VALUES),
    ]


def _series(table: object) -> Series:
    if not isinstance(table, dict):
        raise InputError(Message("each series must be a [[series]] table"))
    _check_keys(table, SERIES_KEYS)
    published = table.get("published_km", [])
    if not all(type(km) in (int, float) for km in published):
        raise InputError(Message("published_km takes a list of numbers"))
    return Series(table.get("label", ""), table.get("set", {}), tuple(published))


def _check_keys(table: Mapping[str, object], kinds: Mapping[str, type]) -> None:
    for key, value in table.items():
        if key not in kinds:
            raise InputError(Message("{key} is not a key here; choose from {keys}", key=key, keys=", ".join(kinds)))
        if not isinstance(value, kinds[key]) or isinstance(value, bool):
            words = {str: Message("text in quotation marks"), int: Message("a whole number")}
            words |= {dict: Message("a table"), list: Message("a list")}
            raise InputError(Message("{key} takes {kind}", key=key, kind=words[kinds[key]]))
