"""Times the window on two terminals of 6 channels × 1.2 million samples, and on ten times as many.

Each run is a fresh process, and every time ends when the window has been painted. Opening is timed once the window has
loaded its parts, and filter changes are medians of three. --quick leaves out the tenfold run, which needs 4 GB.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

SAMPLES = 1_200_000
FILTERS = {
    "differentiator-smoother": [{"name": "ds", "window_us": us} for us in (8.0, 10.0, 12.0)],
    "wavelet": [{"name": "dwt", "level": level} for level in (1, 2, 3)],
    "undecimated wavelet": [{"name": "modwt", "level": level} for level in (1, 2, 3)],
    "Butterworth": [{"name": "iir", "low_hz": hz} for hz in (5e4, 8e4, 1e5)],
}
BARE_QT = """
from PySide6.QtWidgets import QApplication, QMainWindow
import numpy, pyqtgraph
application = QApplication([])
window = QMainWindow()
window.show()
application.processEvents()
print(flush=True)
"""


def write_event(folder, samples):
    """The first example's fault at the end of a long healthy record, as 16-bit COMTRADE."""
    import numpy as np

    from surgelab.algorithms.model.record import format_stamp
    from surgelab.storage.examples import example

    analysis = example("two-ended").load()
    noise = np.random.default_rng(1)
    for terminal in analysis.terminals:
        record = terminal.record
        healthy = record.samples // 5
        angles = 2 * np.pi * analysis.line.frequency_hz * np.arange(record.samples - samples, healthy) / record.rate_hz
        waves = np.column_stack([np.cos(angles), np.sin(angles)])
        rows = np.zeros(samples, [("number", "<u4"), ("stamp", "<u4"), ("values", "<i2", 6)])
        rows["number"], rows["stamp"] = np.arange(1, samples + 1), np.arange(samples)
        lines = [f"{terminal.name},benchmark,2013", "6,6A,0D"]
        for index, channel in enumerate(record.channels):
            fit = waves @ np.linalg.lstsq(waves[-healthy:], channel.values[:healthy])[0]
            values = fit + noise.normal(0, np.std(channel.values[:healthy] - fit[-healthy:]), len(fit))
            values = np.concatenate([values[:-healthy], channel.values])
            step = np.abs(values).max() / 32000
            rows["values"][:, index] = np.round(values / step)
            named = f"{index + 1},{channel.name},{channel.phase},,{channel.unit}"
            lines.append(f"{named},{step:.9g},0,0,-32767,32767,1,1,P")
        stamp = "01/01/2026," + format_stamp(record.clock.start_ns).partition("T")[2]
        lines += ["50", "1", f"{record.rate_hz:.0f},{samples}", stamp, stamp, "BINARY", "1", "0,0", "0,0"]
        (folder / f"{terminal.name}.cfg").write_text("\n".join(lines) + "\n")
        rows.tofile(folder / f"{terminal.name}.dat")
    (folder / "line.toml").write_bytes((example("two-ended").folder / "line.toml").read_bytes())


def measure(folder):
    """Runs in the child: prints a line when the welcome page is up, then its figures as JSON."""
    from PySide6.QtCore import QEventLoop

    import surgelab.cli.open  # noqa: F401
    from surgelab.window.start import MainWindow, start_application

    application = start_application(sys.exit)
    window = MainWindow()
    window.resize(1366, 730)
    window.show()
    application.processEvents()
    print(flush=True)

    from surgelab.algorithms.model.analysis import Cursor, DetectorSettings

    def settle():
        while window.workers.watched():
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        application.processEvents()
        application.processEvents()

    def timed(act):
        start = time.perf_counter()
        act()
        settle()
        return time.perf_counter() - start

    # The user takes a few seconds to find the files, in which the window finishes loading.
    window.load_parts()
    window.warm_up()
    while not window.workers.idle:
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    figures = {"open": timed(lambda: window.opening.open([*folder.glob("*.cfg"), folder / "line.toml"]))}
    figures["km"] = window.solution.location.distance_km
    first_s = window.solution.at("A").first.time_s
    drags = (window.analysis.with_cursor(Cursor("A", "first", first_s + step * 1e-6)) for step in range(1, 41))
    figures["drag"] = statistics.median(timed(lambda a=a: window.edit(a, "cursor", dragging=True)) for a in drags)
    window.controller.undo()
    for name, changes in FILTERS.items():
        settings = (replace(window.analysis.settings, detector=DetectorSettings(**change)) for change in changes)
        analyses = [replace(window.analysis, settings=each) for each in settings]
        times_s = [timed(lambda a=a: window.edit(a, "filter")) for a in analyses]
        figures[name], figures["slowest"] = statistics.median(times_s), max(figures.get("slowest", 0), *times_s)
    figures["peak_mb"] = peak_mb()
    print(json.dumps(figures), flush=True)
    window.recovery.clear()
    window.workers.close()


def peak_mb():
    if sys.platform == "linux":
        # Unlike getrusage, this does not inherit the parent's peak.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float("nan")


def run(*arguments, home):
    """The time to the child's first line, and the rest of what it printed."""
    environment = {"QT_QPA_PLATFORM": "offscreen"} | os.environ | {"SURGELAB_HOME": str(home)}
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True, env=environment) as child:
        child.stdout.readline()
        return time.perf_counter() - start, child.stdout.read()


def main():
    results = []
    for samples in (SAMPLES,) if "--quick" in sys.argv else (SAMPLES, 10 * SAMPLES):
        with tempfile.TemporaryDirectory() as name:
            write_event(Path(name), samples)
            peer_s, _ = run("-c", BARE_QT, home=name)
            start_s, printed = run(__file__, "--measure", name, home=name)
            results.append(json.loads(printed) | {"start": start_s, "peer": peer_s})
    one, ten = results[0], results[-1]
    print("| Step | Target | 1.2 million samples | 12 million | Ratio |\n|---|---|---|---|---|")
    rows = [
        ("Start to welcome page", "2000 ms", "start"),
        ("Peer: an empty window with pyqtgraph imported", "", "peer"),
        ("Open to located", "1500 ms", "open"),
        ("Cursor move to new number", "16 ms", "drag"),
        *((f"Filter change: {name}", "150 ms", name) for name in FILTERS),
        ("Slowest filter change, with any import it needs", "", "slowest"),
        ("Peak memory", "600 MB", "peak_mb"),
    ]
    for label, target, key in rows:
        cells = [f"{r[key]:.0f} MB" if key == "peak_mb" else f"{1e3 * r[key]:.0f} ms" for r in (one, ten)]
        tenfold = f"{cells[1]} | {ten[key] / one[key]:.1f}" if ten is not one else " | "
        print(f"| {label} | {target} | {cells[0]} | {tenfold} |")
    print(f"\nLocated at {one['km']:.2f} km.")


if __name__ == "__main__":
    measure(Path(sys.argv[2])) if "--measure" in sys.argv else main()
