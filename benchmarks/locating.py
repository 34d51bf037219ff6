"""Times the location of a 6 ms event at 1 MHz, beside PyWavelets' level-1 transform of the same phases.

python benchmarks/locating.py
"""

import statistics
from dataclasses import replace

import pywt
from clock import now

from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, Recorder, simulate

RECORDER = Recorder(1e6, snr_db=60, before_s=2e-3, after_s=4e-3)
RUNS = 5
CASES = (
    ("Line, one record", (("A", "B", 120),), "A", 0.3),
    ("Line, two records", (("A", "B", 120),), "AB", 0.3),
    ("Tee, one record", (("A", "T", 100), ("B", "T", 140), ("C", "T", 120)), "A", 1.0),
    ("Tee, three records", (("A", "T", 100), ("B", "T", 140), ("C", "T", 120)), "ABC", 1.0),
)


def seconds(work, *arguments):
    start = now()
    work(*arguments)
    return now() - start


def wavelet_transform(analysis):
    for setup in analysis.terminals:
        for channel in setup.record.channels:
            pywt.dwt(channel.values, "db2")


def event(spans, monitored, speeds_given, run):
    # Each run has a line of its own, so that none gains from the last one's caches.
    sections = tuple(Section(a, b, km + run / 100, v1_km_s=296_000, v0_km_s=255_000) for a, b, km in spans)
    line = Line(sections, frequency_hz=60)
    records = simulate(line, Fault(sections[-1].name, 47.3, ("AG", "BC")[run % 2], 10, 70), RECORDER, seed=run)
    if not speeds_given:
        line = replace(line, sections=tuple(replace(s, v1_km_s=None, v0_km_s=None) for s in sections))
    return Analysis(line, tuple(TerminalSetup(name, records[name]) for name in monitored))


def main():
    print(
        "| Event | Speeds | Median s | Slowest s | Target s | Times a bare db2 transform |\n|---|---|--:|--:|--:|--:|"
    )
    for title, spans, monitored, target_s in CASES:
        for speeds_given in (True, False):
            events = [event(spans, monitored, speeds_given, run) for run in range(RUNS)]
            ours = [seconds(solve, analysis) for analysis in events]
            median_s, peer_s = statistics.median(ours), statistics.median(seconds(wavelet_transform, e) for e in events)
            speeds = "given" if speeds_given else "searched"
            print(f"| {title} | {speeds} | {median_s:.2f} | {max(ours):.2f} | {target_s} | {median_s / peer_s:,.0f} |")


if __name__ == "__main__":
    main()
