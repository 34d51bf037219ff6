"""Times the signal plots in the main window, on two terminals of six channels, against stock pyqtgraph.

Each size of record runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import multiprocessing
import os
import resource
import statistics
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings, TerminalSetup
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.widgets.plots.signals_view import SignalsView
from surgelab.window.main_window import MainWindow

SAMPLES = 1_200_000
RATE_HZ = 1e6
SPEED_KM_S = 298_000.0
FRAMES = 30


def record(samples, distance_km, seed):
    """Load and noise, then an A-G fault's first front and its echo in the middle of the record."""
    random, channels = np.random.default_rng(seed), []
    travel = round(distance_km / SPEED_KM_S * RATE_HZ)
    for letter, unit, size in (("V", "V", 188e3), ("I", "A", 800.0)):
        for k, phase in enumerate("ABC"):
            values = size * np.sin(2 * np.pi * (60 * np.arange(samples) / RATE_HZ - k / 3))
            values += random.normal(0, size / 500, samples)
            for crossings, share in ((1, 0.5), (3, 0.2)):
                values[samples // 2 + crossings * travel :] += size * share * (1 if k == 0 else -0.3)
            channels.append(Channel(letter + phase, unit, values, phase))
    return Record(tuple(channels), RATE_HZ, Clock(start_ns=1_800_000_000 * 10**9, error_s=0.0), frequency_hz=60)


def event(samples):
    terminals = (TerminalSetup("A", record(samples, 40, 1)), TerminalSetup("B", record(samples, 80, 2)))
    return Analysis(Line((Section("A", "B", 120.0, v1_km_s=SPEED_KM_S),)), terminals)


def settle(window):
    """The other methods are asked for their opinions after a lull, and must not be timed with the drawing."""
    lull_ends = time.perf_counter() + 1
    while not window.workers.idle or time.perf_counter() < lull_ends:
        QApplication.processEvents()
        time.sleep(0.001)
    QApplication.processEvents()


def median_ms(step, items):
    """Each step is timed until Qt has nothing left to lay out or paint."""
    times_ms = []
    for item in items:
        start = time.perf_counter()
        step(item)
        for _ in range(2):
            QApplication.processEvents()
        times_ms.append((time.perf_counter() - start) * 1e3)
    return statistics.median(times_ms)


def frame_ms(step, items):
    """The best of three passes, as the first also builds caches and any of them may be interrupted."""
    return min(median_ms(step, items) for _ in range(3))


def journeys(whole):
    """The spans of a pan with most of the record in view, and of a zoom from all of it to 100 µs."""
    most = TimeSpan(whole.start_s, whole.start_s + 0.9 * whole.length_s)
    return {
        "Pan, 90 % of the record in view": [most.shifted(f * whole.length_s) for f in np.linspace(0, 0.1, FRAMES)],
        "Zoom, from 100 % to 25 %": [whole.zoomed(f, whole.middle_s, 1e-6) for f in np.geomspace(1, 0.25, FRAMES)],
        "Zoom, from 25 % to 100 µs": [
            whole.zoomed(f, whole.middle_s, 1e-6) for f in np.geomspace(0.25, 1e-4 / whole.length_s, FRAMES)
        ],
    }


def drag_ms(window, view):
    flag, port = view.canvas.overlay.flags[0], view.canvas.viewport()
    start, distances_km = flag.area.center().toPoint(), set()

    def move(pixels):
        QTest.mouseMove(port, start + QPoint(pixels, 0))
        distances_km.add(window.solution.location.distance_km)

    QTest.mousePress(port, Qt.MouseButton.LeftButton, pos=start)
    taken_ms = median_ms(move, range(10, 10 + FRAMES))
    QTest.mouseRelease(port, Qt.MouseButton.LeftButton, pos=start)
    assert len(distances_km) > FRAMES / 2, "the distance did not follow the cursor"
    window.controller.undo()
    return taken_ms


def filter_ms(window):
    def change(window_us):
        settings = Settings(detector=DetectorSettings("ds", window_us))
        before = window.solution
        window.edit(replace(window.analysis, settings=settings), "Filter")
        while window.solution is before:
            QApplication.processEvents()
            time.sleep(0.001)

    return median_ms(change, (6.0, 8.0, 10.0, 12.0, 14.0))


def stock_ms(analysis, size, start_s, spans_by_name, frames):
    """The same twelve curves in four linked plots, with clip-to-view and peak downsampling."""
    layout, plots = pg.GraphicsLayoutWidget(size=(size.width(), size.height())), []
    times_s = analysis.terminals[0].record.times_s() + start_s
    for terminal in analysis.terminals:
        for channels in (terminal.record.channels[:3], terminal.record.channels[3:]):
            plot = layout.addPlot(row=len(plots), col=0)
            plot.setXLink(plots[0] if plots else None)
            # pyqtgraph does not clip while the time axis ranges by itself.
            plot.disableAutoRange("x")
            plots.append(plot)
            for channel, colour in zip(channels, "rgb", strict=True):
                curve = plot.plot(times_s, channel.values, pen=colour, skipFiniteCheck=True)
                curve.setDownsampling(auto=True, method="peak")
                curve.setClipToView(True)
    layout.show()
    QApplication.processEvents()
    return {
        name: frame_ms(lambda s: plots[0].setXRange(s.start_s, s.end_s, padding=0), spans[:: FRAMES // frames])
        for name, spans in spans_by_name.items()
    }


def measure(samples):
    application = QApplication([])
    window = MainWindow()
    window.resize(1366, 730)
    window.show()
    window.open_analysis(event(samples))
    settle(window)
    view = window.findChild(SignalsView)
    ours = {"Cursor drag to new number": drag_ms(window, view)}
    settle(window)
    ours["Filter change to new picture"] = filter_ms(window)
    settle(window)
    view.model.show_rows(frozenset(("phases", "other-phases")))
    whole = view.model.extent()
    spans_by_name = journeys(whole)
    ours |= {name: frame_ms(view.model.look_at, spans) for name, spans in spans_by_name.items()}
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    stock = stock_ms(window.analysis, view.canvas.size(), whole.start_s, spans_by_name, 30 if samples == SAMPLES else 5)
    window.workers.close()
    application.quit()
    return ours, stock, peak_mb


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["SURGELAB_HOME"] = home
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            (ours, stock, peak_mb), (long, long_stock, long_mb) = pool.map(measure, (SAMPLES, 10 * SAMPLES), 1)
    print("| 12 channels | 1.2 million samples | Stock pyqtgraph | Times faster | 12 million | Stock | Growth |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, taken_ms in ours.items():
        peer = f"{stock[name]:.1f} ms | {stock[name] / taken_ms:.1f}" if name in stock else " | "
        long_peer = f"{long_stock[name]:.0f} ms" if name in stock else ""
        growth = long[name] / taken_ms
        print(f"| {name} | {taken_ms:.1f} ms | {peer} | {long[name]:.1f} ms | {long_peer} | ×{growth:.1f} |")
    print(f"| Peak memory | {peak_mb:.0f} MB | | | {long_mb:.0f} MB | | ×{long_mb / peak_mb:.1f} |")


if __name__ == "__main__":
    main()
