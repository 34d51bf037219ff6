from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox

from support.lab import settle
from support.window import action, dispose
from surgelab.lab.presets import presets
from surgelab.lab.progress import Student
from surgelab.window.lab.lab_window import LabWindow
from surgelab.window.themes import apply_theme

LAPTOP_PX = (1350, 724)


def on_a_laptop(qtbot, lab):
    lab.resize(*LAPTOP_PX)
    settle(qtbot, lab)
    return lab


@pytest.fixture
def hosted_lab(qtbot, window):
    """The lab as the menu opens it from the welcome page."""
    action(window, "Simulate a fault").trigger()
    shown = (each for each in QApplication.topLevelWidgets() if isinstance(each, LabWindow) and each.isVisible())
    return on_a_laptop(qtbot, next(shown))


@pytest.fixture(scope="module")
def built_lab(qapp):
    """One lab beside an empty main window serves a module, as building it takes longer than most tests."""
    apply_theme("")
    main_window = QMainWindow()
    main_window.show()
    yield LabWindow(SimpleNamespace(main_window=main_window, analysis=None))
    dispose(main_window)


@pytest.fixture
def closed_lab(qtbot, built_lab, monkeypatch, tmp_path):
    """With the first system on its bench, and nothing learnt or scored."""
    lab = built_lab
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path / "home"))
    lab.lessons.lesson = lab.lessons.number = 0
    lab.register.student = Student("")
    lab.explored, lab.bench.solution = presets()[0].scenario, None
    lab.resize(*LAPTOP_PX)
    lab.show_tab("waves")
    lab.waves.showing.set_value("modes")
    yield lab
    for part in (*lab.findChildren(QMessageBox), lab):
        part.close()
    settle(qtbot, lab)


@pytest.fixture
def lab(qtbot, closed_lab):
    closed_lab.open_at("explore")
    return on_a_laptop(qtbot, closed_lab)
