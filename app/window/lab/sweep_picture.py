"""The window's plot of a sweep as a file, for the command line: it needs no screen."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QApplication

from surgelab.algorithms.lab.sweep import Outcome, Sweep
from surgelab.files.atomic import replacing
from surgelab.widgets.lab.sweep_plot import SweepPlot
from surgelab.widgets.plots.pictures import png_of, svg_of

SIZE_PX = (900, 520)


def save_sweep_picture(sweep: Sweep, outcomes: Sequence[Outcome], path: Path) -> None:
    application = QApplication.instance() or QApplication(["surgelab", "-platform", "offscreen"])
    plot = SweepPlot()
    plot.resize(*SIZE_PX)
    plot.show_outcomes(sweep, outcomes)
    plot.show()
    # The axes measure their labels as they first paint, and make room for them afterwards.
    for _ in range(2):
        plot.grab()
        application.processEvents()
    with replacing(path) as partial:
        partial.write_bytes(svg_of(plot) if path.suffix.lower() == ".svg" else png_of(plot))
    plot.hide()
    plot.deleteLater()
