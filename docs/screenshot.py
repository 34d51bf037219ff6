"""Makes the manual's pictures in docs/images: python docs/screenshot.py [NAME ...]

Each is the real window, 1366 × 768, on a shipped example or on the simulator's records.
"""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QAction, QImage
from PySide6.QtWidgets import QApplication, QWidget

from surgelab.algorithms.simulation import Fault, Recorder, Stroke, simulate
from surgelab.formats import write
from surgelab.report import write_report
from surgelab.storage.examples import example
from surgelab.storage.lines import read_line, write_line
from surgelab.widgets.library_dialog import LibraryDialog
from surgelab.widgets.line_editor.dialog import LineEditor
from surgelab.widgets.report_preview import ReportPreview
from surgelab.window import preferences, prompts
from surgelab.window.folder import open_folder
from surgelab.window.folder_dialog import FolderDialog
from surgelab.window.lab.lab_window import LabWindow
from surgelab.window.main_window import MainWindow

IMAGES = Path(__file__).resolve().with_name("images")
SIZE_PX = (1366, 768)
COLOURS, EXACT_COLOURS = 96, 12
PATIENCE_S = 300
TABS = {
    "window": ("two-ended", "Signals"),
    "lattice": ("two-ended", "Lattice"),
    "spectrum": ("two-ended", "Spectrum"),
    "ambiguous": ("clock", "Signals"),
    "relay-signals": ("trip", "Signals"),
    "relay-events": ("trip", "Events"),
    "relay-values": ("trip", "Values"),
    "relay-harmonics": ("trip", "Harmonics"),
    "relay-impedance": ("trip", "R–X"),
    "relay-differential": ("trip", "Differential"),
    "phasors": ("trip", "Phasors"),
    "feeder": ("feeder", "Feeder"),
    "prediction": ("magnetic", "Prediction"),
    "field": ("magnetic", "Field map"),
    "network": ("neural", "Network"),
    "hvdc": ("hvdc", "Signals"),
}
"""The pictures that are one tab of one example."""


def pause(ms):
    loop = QEventLoop()
    QTimer.singleShot(ms, loop.quit)
    loop.exec()


def settle(window, ready=lambda: True):
    """Waits out the work in hand, and that which starts after a pause."""
    deadline, calm = time.monotonic() + PATIENCE_S, 0
    while calm < 4:
        pause(150)
        calm = calm + 1 if window.workers.idle and ready() else 0
        if time.monotonic() > deadline:
            sys.exit("The window did not settle.")


def save(picture, name):
    """An octree keeps thin curves their colour but merges pale backgrounds, so the commonest colours stay exact."""
    reduced = picture.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    indices, palette, pixels = np.array(reduced), reduced.getpalette()[: 3 * COLOURS], np.array(picture)
    for _, colour in sorted(picture.getcolors(picture.width * picture.height))[-EXACT_COLOURS:]:
        indices[(pixels == colour).all(axis=2)] = len(palette) // 3
        palette += colour
    reduced = Image.fromarray(indices)
    reduced.putpalette(palette)
    reduced.save(IMAGES / f"{name}.png", optimize=True)


def grab(widget):
    pause(300)
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    return Image.frombytes("RGB", image.size().toTuple(), bytes(image.constBits()), "raw", "RGB", image.bytesPerLine())


def shown(kind):
    return next(widget for widget in QApplication.topLevelWidgets() if isinstance(widget, kind) and widget.isVisible())


def grab_dialog(dialog: QWidget):
    picture = grab(dialog)
    dialog.close()
    return picture


def choose(window, text):
    next(action for action in window.findChildren(QAction) if action.text().replace("&", "") == text).trigger()


def open_event(window, analysis):
    window.open_analysis(analysis)
    settle(window)


def tab(window, name, title):
    if not window.analysis or window.analysis.title != example(name).title:
        open_event(window, example(name).load())
    titles = [window.tabs.tabText(index) for index in range(window.tabs.count())]
    window.tabs.setCurrentIndex(titles.index(title))
    settle(window)
    return grab(window)


def welcome(window):
    window.open_document(None)
    return grab(window)


def episodes(window):
    """A stroke and then a fault. The network is linear, so the stroke's waves add to the fault's record."""
    analysis = example("clock").load()
    line, recorder = analysis.line, Recorder(5e5, before_s=0.05, after_s=0.04)
    fault = simulate(line, Fault("A-B", 47.3, "BG", 15, 70), replace(recorder, snr_db=65))
    struck, calm = (simulate(line, Stroke("A-B", 102, "A", peak_ka=ka), recorder) for ka in (-1, -1e-6))
    lead, terminals = round(0.03 * recorder.rate_hz), []
    for setup in analysis.terminals:
        channels = []
        for channel, stroke, load in zip(*(run[setup.name].channels for run in (fault, struck, calm)), strict=True):
            waves = (stroke.values - load.values)[lead:]
            channels.append(
                replace(channel, values=channel.values + np.pad(waves, (0, len(channel.values) - len(waves))))
            )
        terminals.append(replace(setup, record=replace(fault[setup.name], channels=tuple(channels))))
    open_event(window, replace(analysis, terminals=tuple(terminals), title=""))
    return grab(window)


def ambiguous_lattice(window):
    return tab(window, "clock", "Lattice")


def line_editor(window):
    open_event(window, example("cable").load())
    window.line_tools.edit()
    return grab_dialog(shown(LineEditor))


def library(window):
    Path("lines").mkdir()
    for name, stations in (("trip", "NORTH SOUTH"), ("clock", "SOUTH EAST"), ("cable", "EAST HARBOUR")):
        line = read_line(example(name).folder / "line.toml")
        ends = (replace(line.terminal(end), station=at) for end, at in zip("AB", stations.split(), strict=True))
        write_line(replace(line, terminals=tuple(ends)), Path("lines", f"{name}.toml"))
    preferences.remember("library", "lines")
    window.line_tools.show_library()
    return grab_dialog(shown(LibraryDialog))


def folder(window):
    (events := Path("events")).mkdir()
    line = read_line(shutil.copy(example("clock").folder / "line.toml", events))
    faults = ((22.6, "AG"), (88.1, "CG"), (88.3, "CG"), (61.0, "BC"), (88.2, "BG"), (117.4, "CAG"), (47.3, "BG"))
    for seed, (km, kind) in enumerate(faults, 1):
        for end, record in simulate(line, Fault("A-B", km, kind, 15, 70), Recorder(1e6, snr_db=60), seed=seed).items():
            write(record, events / f"{end}-{seed}.cfg")
    open_folder(window, events)
    dialog = window.findChild(FolderDialog)
    dialog.view.resize(*SIZE_PX)
    settle(window, lambda: not dialog.view.progress.isVisible())
    return grab_dialog(dialog.view)


def report_preview(window):
    open_event(window, example("two-ended").load())
    choose(window, "Report…")
    settle(window)
    return grab_dialog(shown(ReportPreview))


def report(window):
    """The first three pages, side by side."""
    open_event(window, example("two-ended").load())
    write_report(window.solution, Path("report.pdf"))
    sheet, gap = Image.new("RGB", (SIZE_PX[0], 650), "#8c959f"), 8
    width = (SIZE_PX[0] - 4 * gap) // 3
    with pypdfium2.PdfDocument("report.pdf") as pages:
        for k in range(3):
            page = pages[k].render(scale=width / pages[k].get_width()).to_pil()
            sheet.paste(page, (gap + k * (width + gap), gap))
    return sheet.crop((0, 0, sheet.width, page.height + 2 * gap))


def open_lab(window, page, view):
    window.findChild(QAction, f"lab-{page}").trigger()
    opened = shown(LabWindow)
    opened.resize(*SIZE_PX)
    settle(opened)
    opened.show_tab(view)
    settle(opened)
    return opened


def lab(window):
    opened = open_lab(window, "explore", "waves")
    opened.waves.rewind(0.12)
    return grab(opened)


def lab_filters(window):
    return grab(open_lab(window, "explore", "filters"))


def lab_sweeps(window):
    opened = open_lab(window, "sweeps", "sweeps")
    page = opened.sweeps.page
    page.source.setCurrentIndex(index := page.source.findText("Parentoni", flags=Qt.MatchFlag.MatchContains))
    page.source.activated.emit(index)
    page.start.click()
    settle(opened, page.save.isEnabled)
    return grab(opened)


def lab_lesson(window):
    return grab(open_lab(window, "lessons", "waves"))


def lab_exercise(window):
    return grab(open_lab(window, "exercise", "signals"))


SCENES = (
    *(welcome, episodes, ambiguous_lattice, line_editor, library, folder, report_preview, report),
    *(lab, lab_filters, lab_sweeps, lab_lesson, lab_exercise),
)


def main(wanted):
    makers = {name: partial(tab, name=shipped, title=title) for name, (shipped, title) in TABS.items()}
    makers |= {scene.__name__.replace("_", "-"): scene for scene in SCENES}
    if unknown := set(wanted) - set(makers):
        sys.exit(f"No picture is called {', '.join(unknown)}. There are: {', '.join(makers)}.")
    application = QApplication([])
    preferences.remember("theme", "light")
    prompts.ask_to_save = lambda parent, name: "discard"
    window = MainWindow()
    window.resize(*SIZE_PX)
    window.show()
    window.load_parts()
    for name in wanted or makers:
        save(makers[name](window), name)
        print(name, flush=True)
    window.close()
    application.processEvents()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    # Folders are named from here, so that no picture shows a path of this computer.
    with tempfile.TemporaryDirectory() as home, contextlib.chdir(home):
        os.environ["SURGELAB_HOME"] = home
        main(sys.argv[1:])
