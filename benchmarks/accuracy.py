"""Prints the table of docs/accuracy.md: each reference set as it is scored, and by the classic rules.

python benchmarks/accuracy.py [FOLDER …]      folders with a cases.csv; by default ../shared/corpus and ../shared/public
"""

import csv
import math
import statistics
import sys
from pathlib import Path

from surgelab.algorithms.model.errors import no_progress
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.routes import apart_km
from surgelab.cli.batch import run_job
from surgelab.parallel import map_on_cores
from surgelab.storage.jobs import Job, parse_assignments
from surgelab.storage.lines import read_line

SHARED = Path(__file__).resolve().parents[2] / "shared"
WITH_CLASSIC = ("138-one", "138-zero", "138-noise", "tee", "field-one", "500-one", "real-one")
PUBLISHED = {
    "138-one-ended": "mean 0.8 %, worst 2.23 % (2.7 km)",
    "138-noise": "fails at 50 dB",
    "tee-three": "worst 2.0 %",
    "tee-two": "worst 0.91 %; wrong branch 1 km from T",
    "tee-one": "worst 1.23 %; wrong branch with 115 and 120 km",
    "230-ds": "worst 10 m",
    "500-one-ended": "worst 1,260 m",
    "500-neural": "worst 320 m",
    "magnetic-ar": "worst 39 m, without noise",
    "magnetic-kalman": "99.6 % within 100 m, worst 3,070 m, without noise",
    "feeder": "worst 1.29 % of the feeder",
}


def cases_in(folder):
    with (folder / "cases.csv").open(encoding="utf-8", newline="") as file:
        return [case | {"folder": folder} for case in csv.DictReader(file)]


def outcome(task):
    """Whether the status is the true one, and the best guess's error in metres."""
    case, method = task
    line, records = case["folder"] / case["line"], parse_assignments(case["records"].split(";"))
    answer, _ = run_job(Job(case["event"], line, records, method or case["method"], case["detector"], case["folder"]))
    right = answer["status"] in case["status"].split("|")
    if case["status"] != "located":
        return right, None
    if answer.get("distance_km") is None:
        return right, math.inf
    places = (Place(place["section"], float(place["distance_km"])) for place in (case, answer))
    return right, 1e3 * apart_km(read_line(line), *places)


def cells(outcomes):
    if not outcomes:
        return ["", ""]
    errors_m = [error for _, error in outcomes if error is not None]
    figures = (
        [f"{m:,.0f}" if m < math.inf else "none" for m in (statistics.median(errors_m), max(errors_m))]
        if errors_m
        else []
    )
    return [f"{sum(right for right, _ in outcomes)}/{len(outcomes)}", " / ".join(figures) or "–"]


def main(folders):
    cases = [case for folder in folders for case in cases_in(folder.resolve())]
    tasks = [(case, "") for case in cases] + [
        (case, "classic") for case in cases if case["set"].startswith(WITH_CLASSIC)
    ]
    results = {}
    for (case, method), result in zip(tasks, map_on_cores(outcome, tasks, no_progress), strict=True):
        results.setdefault(case["set"], {"": [], "classic": []})[method].append(result)
    print("| Set | Right status | Median / worst m | `classic` right status | `classic` median / worst m | Published |")
    print("|---|--:|--:|--:|--:|---|")
    for name, by_method in results.items():
        print(
            "|", " | ".join([name, *cells(by_method[""]), *cells(by_method["classic"]), PUBLISHED.get(name, "")]), "|"
        )


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or [SHARED / "corpus", SHARED / "public"])
