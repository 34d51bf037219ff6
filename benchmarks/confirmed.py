"""Prints the table of docs/line-files.md: what confirmed faults do for the answers that follow.

python benchmarks/confirmed.py      needs ../shared
"""

import csv
import random
import statistics
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from surgelab.algorithms.locators.confirmed import apply_confirmed_faults, confirmation
from surgelab.algorithms.model.analysis import Settings
from surgelab.api import assemble
from surgelab.solving import solve
from surgelab.storage.jobs import parse_assignments

SHARED = Path(__file__).resolve().parents[2] / "shared"
DRAWS = 10


def answers(folder, sets, stretch=1.0):
    """Each sure answer with its line and the truth, on a line given by its length alone, times `stretch`."""
    with (folder / "cases.csv").open(encoding="utf-8", newline="") as file:
        cases = [case for case in csv.DictReader(file) if case["set"] in sets]
    for case in cases:
        records = parse_assignments(case["records"].split(";"))
        analysis = assemble(records, folder / case["line"], None, Settings(), folder)
        (section,) = analysis.line.sections
        section = replace(section, length_km=section.length_km * stretch, v1_km_s=None, v0_km_s=None)
        line = replace(analysis.line, sections=(section,))
        if (location := solve(replace(analysis, line=line)).location).status == "located":
            yield case["line"], line, location, float(case["distance_km"])


def outcome(answer, earlier, slip_km=0.0):
    """The error and the stated uncertainty, once the earlier answers are confirmed and the first of them mistyped."""
    _, line, location, true_km = answer
    faults = (
        confirmation(other.all_candidates()[0], line, abs(actual_km + slip_km * (k == 0)), str(k))
        for k, (*_, other, actual_km) in enumerate(earlier)
    )
    corrected = apply_confirmed_faults(location, replace(line, confirmed=tuple(faults)))
    return abs(corrected.distance_km - true_km), corrected.uncertainty_km


def print_row(name, outcomes):
    errors_m = [1e3 * error for error, _ in outcomes]
    stated_m = 1e3 * statistics.mean(stated for _, stated in outcomes)
    held = sum(error <= stated for error, stated in outcomes)
    figures = f"{statistics.mean(errors_m):.0f} | {max(errors_m):.0f} | {stated_m:.0f}"
    print(f"| {name} | {figures} | {held} of {len(outcomes)} |")


def main():
    print("| Confirmed | Mean error, m | Worst, m | Mean ±, m | Within ± |\n|---|---|---|---|---|")
    real = list(answers(SHARED / "public", ("real-both", "real-one")))
    pairs = [(one, other) for one, other in permutations(real, 2) if one[0] == other[0]]
    print_row("Real: none", [outcome(one, []) for one in real if any(one is pair[0] for pair in pairs)])
    print_row("Real: the same fault, from other records", [outcome(one, [other]) for one, other in pairs])
    for name, stretch in (("0.4 % short", 0.996), ("Right length", 1.0)):
        events = list(answers(SHARED / "corpus", ("field-two-ended", "field-one-ended"), stretch))
        print_row(f"{name}: none", [outcome(one, []) for one in events])
        for count, slip_km in ((1, 0), (3, 0), (1, 10), (3, 10), (3, 2)):
            draw, outcomes = random.Random(1), []
            for one in events * DRAWS:
                others = {other[-1]: other for other in draw.sample(events, len(events)) if other[-1] != one[-1]}
                outcomes.append(outcome(one, draw.sample(list(others.values()), count), draw.choice((-1, 1)) * slip_km))
            print_row(f"{name}: {count}" + f", one {slip_km} km out" * bool(slip_km), outcomes)


if __name__ == "__main__":
    main()
