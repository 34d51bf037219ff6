from types import SimpleNamespace

import pytest
from lab_tools import settle
from PySide6.QtWidgets import QApplication, QMainWindow
from window_tools import action, dispose, window  # noqa: F401

from surgelab.window.lab.lab_window import LabWindow
from surgelab.window.themes import apply_theme


def on_a_laptop(qtbot, lab):
    lab.resize(1350, 724)
    settle(qtbot, lab)
    return lab


@pytest.fixture
def hosted_lab(qtbot, window):  # noqa: F811
    """The lab as the menu opens it from the welcome page."""
    action(window, "Simulate a fault").trigger()
    shown = (each for each in QApplication.topLevelWidgets() if isinstance(each, LabWindow) and each.isVisible())
    return on_a_laptop(qtbot, next(shown))


@pytest.fixture
def lab(qtbot, monkeypatch, tmp_path):
    """The lab beside an empty main window, which takes no time to build."""
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path / "home"))
    apply_theme("")
    main_window = QMainWindow()
    main_window.show()
    shown = LabWindow(SimpleNamespace(main_window=main_window, analysis=None))
    shown.open_at("explore")
    yield on_a_laptop(qtbot, shown)
    dispose(main_window)
