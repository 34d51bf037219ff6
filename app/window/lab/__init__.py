"""The Lab menu. The lab is a window of its own, built when it is first asked for."""

from functools import cache, partial
from typing import TYPE_CHECKING

from surgelab.algorithms.display.text import tr
from surgelab.window.host import Host

if TYPE_CHECKING:
    from surgelab.window.lab.lab_window import LabWindow


def install(host: Host) -> None:
    @cache
    def lab() -> "LabWindow":
        from surgelab.window.lab.lab_window import LabWindow

        return LabWindow(host)

    def open_at(page: str) -> None:
        lab().open_at(page)

    for page, text, tip, shortcut in (
        ("explore", tr("&Simulate a fault…"), tr("Place a fault on a line and watch its waves."), "Ctrl+Shift+L"),
        ("lessons", tr("&Lessons…"), tr("Short lessons on travelling waves, and on what fools a locator."), None),
        ("exercise", tr("&Exercise…"), tr("Find a hidden fault, or make a numbered set for a class."), None),
        ("sweeps", tr("S&weeps…"), tr("Measure a locator's error over many simulated faults."), None),
    ):
        action = host.add_action("lab", text, partial(open_at, page), tip=tip, shortcut=shortcut, needs_event=False)
        action.setObjectName(f"lab-{page}")
