"""Events, tower lists and readers for the tests of reports, exports and folders."""

import shutil
from dataclasses import replace
from functools import cache

import pypdfium2

from surgelab.algorithms.model.line import Tower
from surgelab.solving import solve
from surgelab.storage.examples import example


@cache
def solved(name="two-ended"):
    return solve(example(name).load())


def changed(solution, **fields):
    return solve(replace(solution.analysis, **fields), solution)


def towers_along(route_km, count):
    """Tower k stands at latitude 50 + k / 1000 and longitude −3 − k / 500."""
    return tuple(Tower(f"T{k}", k * route_km / (count - 1), 50 + k / 1000, -3 - k / 500) for k in range(count))


def with_towers(solution, towers):
    line = solution.analysis.line
    return changed(solution, line=replace(line, sections=(replace(line.sections[0], towers=towers),)))


def page_texts(path):
    with pypdfium2.PdfDocument(path) as document:
        return [" ".join(page.get_textpage().get_text_bounded().split()) for page in document]


def copy_record(folder, terminal, name, *, station=None, clock=None, source="two-ended"):
    """An example's record under another name and station; `clock` is a replacement within its time stamps."""
    origin, target = example(source).folder / terminal, folder / name
    target.parent.mkdir(parents=True, exist_ok=True)
    config = origin.with_suffix(".cfg").read_text()
    if station is not None:
        config = station + config[config.index(",") :]
    if clock:
        assert clock[0] in config
        config = config.replace(*clock)
    target.with_name(f"{target.name}.cfg").write_text(config)
    shutil.copy(origin.with_suffix(".dat"), target.with_name(f"{target.name}.dat"))


def busy_folder(folder):
    """Three faults at one place on three days, a broken file and the line file."""
    for day in (21, 22, 23):
        for terminal in "AB":
            copy_record(folder, terminal, f"day {day}/{terminal}", clock=("23/04/2026", f"{day}/04/2026"))
    (folder / "broken.cfg").write_text("not a record")
    shutil.copy(example("two-ended").folder / "line.toml", folder)
    return folder
