"""Times the window on two terminals of 6 channels × 1.2 million samples, and on ten times as many.

Each run is a fresh process, and every time ends when the window has been painted. Opening is timed once the window has
loaded its parts, and each figure is the median of three runs. --quick leaves out the tenfold run, which needs 4 GB.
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

from clock import BY_PROCESSOR, now
from long_records import SIZES, child_environment, peak_mb, read_with_numpy, write_event
from long_records import run as run_alone

TURNS = 1 if "--once" in sys.argv else 3
FILTERS = {
    "differentiator-smoother": [{"name": "ds", "window_us": us} for us in (8.0, 10.0, 12.0)],
    "wavelet": [{"name": "dwt", "level": level} for level in (1, 2, 3)],
    "undecimated wavelet": [{"name": "modwt", "level": level} for level in (1, 2, 3)],
    "Butterworth": [{"name": "iir", "low_hz": hz} for hz in (5e4, 8e4, 1e5)],
}
ROWS = [
    ("Peer: an empty window with pyqtgraph imported", "window", None),
    ("Start to welcome page", "start", "window"),
    ("Peer: numpy reading the files into float32", "numpy", None),
    ("Open to first picture", "picture", "numpy"),
    ("Open to located", "open", "numpy"),
    ("Cursor move to new number", "drag", "numpy"),
    *((f"Filter change: {name}", name, "numpy") for name in FILTERS),
    ("Slowest of those, with any import it needs", "slowest", "numpy"),
    ("First view of the whole record", "whole", "numpy"),
    ("Filter change with the whole record in view", "whole filter", "numpy"),
    ("Peak memory", "peak_mb", "numpy_mb"),
]
BARE_QT = """
from PySide6.QtWidgets import QApplication, QMainWindow
import numpy, pyqtgraph, time
application = QApplication([])
window = QMainWindow()
window.show()
application.processEvents()
print(time.process_time(), flush=True)
"""


def note_paintings(view, times_s):
    """Adds the time at which each painting of that class of widget ends."""
    paint = view.paintEvent

    def paint_and_note(self, event):
        paint(self, event)
        times_s.append(now())

    view.paintEvent = paint_and_note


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
    print(time.process_time(), flush=True)

    from surgelab.algorithms.model.analysis import Cursor, DetectorSettings
    from surgelab.widgets.plots.record_preview import RecordPreview
    from surgelab.widgets.plots.signal_canvas import SignalCanvas
    from surgelab.widgets.plots.signals_view import SignalsView

    def settle():
        while window.workers.watched():
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        application.processEvents()
        application.processEvents()

    def timed(act):
        start = now()
        act()
        settle()
        return now() - start

    def rest():
        while not window.workers.idle:
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def filter_times_s(changes):
        settings = (replace(window.analysis.settings, detector=DetectorSettings(**change)) for change in changes)
        analyses = [replace(window.analysis, settings=each) for each in settings]
        return [timed(lambda a=a: window.edit(a, "filter")) for a in analyses]

    # The user takes a few seconds to find the files, in which the window finishes loading.
    window.load_parts()
    window.warm_up()
    rest()
    painted, start = [], now()
    for view in (RecordPreview, SignalCanvas):
        note_paintings(view, painted)
    figures = {"open": timed(lambda: window.opening.open([*folder.glob("*.cfg"), folder / "line.toml"]))}
    figures["picture"] = painted[0] - start
    figures["km"] = window.solution.location.distance_km
    first_s = window.solution.at("A").first.time_s
    drags = (window.analysis.with_cursor(Cursor("A", "first", first_s + step * 1e-6)) for step in range(1, 41))
    figures["drag"] = statistics.median(timed(lambda a=a: window.edit(a, "cursor", dragging=True)) for a in drags)
    window.controller.undo()
    for name, changes in FILTERS.items():
        times_s = filter_times_s(changes)
        figures[name], figures["slowest"] = statistics.median(times_s), max(figures.get("slowest", 0), *times_s)
    figures["whole"] = timed(window.findChild(SignalsView).model.zoom_to_record)
    figures["whole filter"] = statistics.median(filter_times_s(FILTERS["differentiator-smoother"]))
    window.recovery.write()
    rest()
    figures["peak_mb"] = peak_mb()
    print(json.dumps(figures), flush=True)
    window.recovery.clear()
    window.workers.close()


def run(*arguments, home):
    """The time to the child's first line, and the rest of what it printed."""
    start, environment = time.perf_counter(), child_environment(home)
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True, env=environment) as child:
        processor_s = float(child.stdout.readline())
        return processor_s if BY_PROCESSOR else time.perf_counter() - start, child.stdout.read()


def main():
    results, compiled = [], tempfile.TemporaryDirectory()
    os.environ.setdefault("PYTHONPYCACHEPREFIX", compiled.name)
    for samples in SIZES[: 1 if "--quick" in sys.argv else None]:
        with tempfile.TemporaryDirectory() as folder:
            write_event(Path(folder), samples)
            if not results:
                turn(folder)  # Compiles the modules.
            turns = [turn(folder) for _ in range(TURNS)]
        results.append({key: statistics.median(each[key] for each in turns) for key in turns[0]})
    print("| Step |", *(f"{samples / 1e6:g} million | Times the peer |" for samples in SIZES[: len(results)]))
    print("|---|" + "--:|--:|" * len(results))
    for label, key, peer in ROWS:
        print(f"| {label} |", *(cells(result, key, peer) for result in results))
    print(f"\nLocated at {results[-1]['km']:.2f} km.")


def turn(folder):
    (window_s, _), (numpy_s, numpy_mb) = run("-c", BARE_QT, home=folder), run_alone(read_with_numpy, folder)
    start_s, printed = run(__file__, "--measure", folder, home=folder)
    return json.loads(printed) | {"start": start_s, "window": window_s, "numpy": numpy_s, "numpy_mb": numpy_mb}


def cells(result, key, peer):
    figure = f"{result[key]:,.0f} MB" if key.endswith("_mb") else f"{1e3 * result[key]:,.0f} ms"
    return f"{figure} | {result[key] / result[peer]:.2f} |" if peer else f"{figure} | |"


if __name__ == "__main__":
    measure(Path(sys.argv[2])) if "--measure" in sys.argv else main()
