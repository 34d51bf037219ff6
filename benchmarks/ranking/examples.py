"""Simulates and searches events, and keeps what the ranking is fitted on.

python benchmarks/ranking/examples.py CACHE --seeds FIRST COUNT     events from this repository's own simulators
python benchmarks/ranking/examples.py CACHE --folder FOLDER         events that ../shared/grid/make.py drew
"""

import argparse
import csv
import pickle
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
from field_events import field_event

from surgelab.algorithms.locators.reflections.observation import extract_reflections
from surgelab.algorithms.locators.reflections.search import rank
from surgelab.algorithms.model.analysis import Analysis, Settings, TerminalSetup
from surgelab.algorithms.model.line import LIGHT_KM_S, Line, Section, Source, Terminal
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, Recorder, neighbour_section, simulate
from surgelab.api import assemble

WHERE = {
    "grid-both": "line",
    "grid-external-both": "outside",
    "double-own-both": "line",
    "double-other-both": "parallel",
}
QUICKEST, TEXTBOOK_FRACTION = Settings("two-ended"), 0.25


def events_in(folder):
    """Each as `field_event` gives it."""
    with (folder / "cases.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if case["set"] in WHERE]
    for case in cases:
        records = {end: folder / path for end, path in (pair.split("=") for pair in case["records"].split(";"))}
        analysis = assemble(records, folder / case["line"], None, QUICKEST)
        yield WHERE[case["set"]], analysis.line, analysis.terminals, float(case["distance_km"] or 0)


def textbook_event(draw):
    """From the lab's simulator: transposed lines, ideal and slow recorders, open buses, and listed neighbours."""
    length_km, speed_km_s = 20 * 20 ** draw.random(), LIGHT_KM_S * draw.uniform(0.965, 0.997)
    section = Section("A", "B", length_km, v1_km_s=speed_km_s, v0_km_s=speed_km_s * draw.uniform(0.72, 0.95))
    bare, kv = draw.random() < 0.4, draw.choice([138, 230, 500])
    ends = tuple(
        Terminal(
            end,
            tuple(draw.uniform(10, 200) for _ in range(0 if bare else draw.randrange(4))),
            source=Source(kv, kv * draw.uniform(5, 30), bus_nf=0 if bare else draw.uniform(1, 20)),
        )
        for end in "AB"
    )
    line = Line((section,), frequency_hz=draw.choice([50, 60]), terminals=ends)
    km = draw.uniform(0.005, 0.995) * length_km
    fault = Fault("A-B", km, draw.choice(FAULT_TYPES[:3] + FAULT_TYPES), 200 ** draw.random(), draw.uniform(-2, 100))
    if (end := draw.choice(ends)).neighbours_km and draw.random() < 0.3:
        beyond_km = draw.uniform(0.01, 0.9) * end.neighbours_km[0]
        fault = replace(fault, section=neighbour_section(line, end.name, 1), distance_km=beyond_km)
    rate_hz = draw.choice([1e5, 2e5, 333e3, 333e3, 5e5, 1e6, 1e6, 1.5e6])
    recorder = Recorder(rate_hz, snr_db=draw.uniform(30, 80), before_s=3e-3, after_s=3e-3 + 4 * length_km / speed_km_s)
    records = simulate(
        line, fault, recorder, losses=draw.choice(["constant", "frequency-dependent"]), seed=draw.getrandbits(32)
    )
    kept = draw.choice(["V", "V", "VI"] if bare else ["V", "I", "I", "VI"])
    setups = tuple(
        TerminalSetup(name, replace(record, channels=tuple(c for c in record.channels if c.name[0] in kept)))
        for name, record in records.items()
    )
    told = replace(section, v0_km_s=draw.choice([section.v0_km_s, None]))
    line = replace(line, sections=(told,), terminals=draw.choice([ends, ()]))
    return "line" if fault.section == "A-B" else "outside", line, setups, km


def simulated_event(seed, rough):
    draw = random.Random(seed)
    return textbook_event(draw) if not rough and draw.random() < TEXTBOOK_FRACTION else field_event(draw, rough)


def examples_of(number, event):
    """Each end alone; and, in turn, both ends, or both or one with the length alone. No clock is used."""
    where, line, setups, km = event
    signals = (solve(Analysis(line, (setup,), QUICKEST)).signals[0] for setup in setups)
    ends = tuple(filter(None, (extract_reflections(end, line) for end in signals)))
    no_speed = replace(line, sections=tuple(replace(s, v1_km_s=None, v0_km_s=None) for s in line.sections))
    extra = [(line, ends), (no_speed, ends), (no_speed, ends[:1])][number % 3]
    for told, observed in (*((line, (end,)) for end in ends), extra) if ends else ():
        light = tuple(replace(o, log_ratios=np.zeros((0, 0), np.float32)) for o in observed)
        ranking = rank(told, observed, ())
        yield {"where": where, "event": number, "line": told, "observed": light, "ranking": ranking, "km": km}


def keep(path, numbered_events):
    with path.open("wb") as file:
        for number, event in numbered_events:
            for example in examples_of(number, event):
                file.write(pickle.dumps(example))
            file.flush()


def examples_in(cache):
    for path in sorted(cache.glob("*.pickle")):
        with path.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cache", type=Path)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--folder", type=Path)
    source.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "COUNT"))
    parser.add_argument("--rough", action="store_true", help="only stations that ring as badly as real ones can")
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)
    if arguments.folder:
        keep(arguments.cache / f"{arguments.folder.name}.pickle", enumerate(events_in(arguments.folder)))
    else:
        seeds = range(arguments.seeds[0], sum(arguments.seeds))
        keep(
            arguments.cache / f"seeds-{seeds[0]}.pickle",
            ((seed, simulated_event(seed, arguments.rough)) for seed in seeds),
        )
