"""Times the signal plots in the main window, on two terminals of six channels, against pyqtgraph.

That is timed twice: as it comes, and fed from our min/max cache, which shows how much of the gain is the cache's.
Each size of record runs in a process of its own. --quick leaves out the longer, which needs 4 GB.
"""

import multiprocessing
import os
import statistics
import sys
import tempfile
import time

import numpy as np
import pyqtgraph as pg
from clock import now
from PySide6.QtWidgets import QApplication

from surgelab.algorithms.display.envelope import Envelope
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.model.analysis import Analysis, TerminalSetup
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.algorithms.model.samples import StoredSamples
from surgelab.widgets.plots.signals_view import SignalsView
from surgelab.window.main_window import MainWindow

SAMPLES = 1_200_000
RATE_HZ = 1e6
SPEED_KM_S = 298_000.0
FRAMES = 30


def stored(values):
    """As a long 16-bit file is read."""
    step = np.abs(values).max() / 32000
    return StoredSamples(np.round(values / step).astype(np.int16), float(step), 0.0)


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
            channels.append(Channel(letter + phase, unit, stored(values), phase))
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
        start = now()
        step(item)
        for _ in range(2):
            QApplication.processEvents()
        times_ms.append((now() - start) * 1e3)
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


def linked_plots(analysis, size):
    """Four plots on one time axis, each with the three channels that it is to show."""
    layout, plots = pg.GraphicsLayoutWidget(size=(size.width(), size.height())), []
    for terminal in analysis.terminals:
        for channels in (terminal.record.channels[:3], terminal.record.channels[3:]):
            plot = layout.addPlot(row=len(plots), col=0)
            plot.setXLink(plots[0][0] if plots else None)
            # pyqtgraph does not clip while the time axis ranges by itself.
            plot.disableAutoRange("x")
            plots.append((plot, channels))
    return layout, plots


def stock_ms(analysis, size, start_s, spans_by_name, frames):
    """The same twelve curves, with clip-to-view and peak downsampling."""
    layout, plots = linked_plots(analysis, size)
    times_s = analysis.terminals[0].record.times_s() + start_s
    for plot, channels in plots:
        for channel, colour in zip(channels, "rgb", strict=True):
            curve = plot.plot(times_s, channel.samples[:], pen=colour, skipFiniteCheck=True)
            curve.setDownsampling(auto=True, method="peak")
            curve.setClipToView(True)

    def look_at(span):
        plots[0][0].setXRange(span.start_s, span.end_s, padding=0)

    layout.show()
    return {name: frame_ms(look_at, spans[:: FRAMES // frames]) for name, spans in spans_by_name.items()}


def cache_fed_ms(analysis, size, start_s, spans_by_name):
    """The same plots, given at each frame only the points that our canvas draws."""
    (layout, plots), curves = linked_plots(analysis, size), {}
    for plot, channels in plots:
        # Left to range by itself, or to fit its axis to the labels, pyqtgraph paints each frame twice.
        plot.disableAutoRange()
        plot.getAxis("left").setWidth(60)
        curves[plot] = {
            pg.PlotCurveItem(pen=c): Envelope(each.samples) for each, c in zip(channels, "rgb", strict=True)
        }
        for curve in curves[plot]:
            plot.addItem(curve)

    def look_at(span):
        first, last = ((time_s - start_s) * RATE_HZ for time_s in (span.start_s, span.end_s))
        plots[0][0].setXRange(span.start_s, span.end_s, padding=0)
        for plot, envelopes in curves.items():
            bounds = []
            for curve, envelope in envelopes.items():
                positions, values = envelope.bins(first, last, round(plot.vb.width())).outline()
                curve.setData(start_s + positions / RATE_HZ, values, skipFiniteCheck=True)
                bounds += values.min(), values.max()
            plot.setYRange(min(bounds), max(bounds))
            plot.vb.prepareForPaint()

    layout.show()
    QApplication.processEvents()
    return {name: frame_ms(look_at, spans) for name, spans in spans_by_name.items()}


def measure(samples):
    application = QApplication([])
    window = MainWindow()
    window.resize(1366, 730)
    window.show()
    window.open_analysis(event(samples))
    settle(window)
    view = window.findChild(SignalsView)
    view.model.show_rows(frozenset(("phases", "other-phases")))
    whole = view.model.extent()
    spans_by_name = journeys(whole)
    ours = {name: frame_ms(view.model.look_at, spans) for name, spans in spans_by_name.items()}
    same = window.analysis, view.canvas.size(), whole.start_s, spans_by_name
    fed, stock = cache_fed_ms(*same), stock_ms(*same, FRAMES if samples == SAMPLES else 5)
    window.workers.close()
    application.quit()
    return ours, stock, fed


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    sizes = (SAMPLES,) if "--quick" in sys.argv else (SAMPLES, 10 * SAMPLES)
    with tempfile.TemporaryDirectory() as home:
        os.environ["SURGELAB_HOME"] = home
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            results = pool.map(measure, sizes, 1)
    print("| 12 channels | Samples | A frame | Stock pyqtgraph | Times faster | Fed from the cache | Times faster |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for samples, (ours, *peers) in zip(sizes, results, strict=True):
        for name, taken_ms in ours.items():
            others = (f"{peer[name]:.1f} ms | {peer[name] / taken_ms:.1f} |" for peer in peers)
            print(f"| {name} | {samples / 1e6:g} million | {taken_ms:.1f} ms |", *others)


if __name__ == "__main__":
    main()
