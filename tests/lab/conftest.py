import pytest
from lab_tools import settle
from PySide6.QtWidgets import QApplication
from window_tools import action, window  # noqa: F401


@pytest.fixture
def lab(qtbot, window):  # noqa: F811
    """The lab as the menu opens it from the welcome page, on a laptop's screen."""
    from surgelab.window.lab.lab_window import LabWindow

    action(window, "Simulate a fault").trigger()
    shown = next(each for each in QApplication.topLevelWidgets() if isinstance(each, LabWindow) and each.isVisible())
    shown.resize(1350, 724)
    settle(qtbot, shown)
    return shown
