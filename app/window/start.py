"""Starts the application."""

import signal
import sys
import traceback
from collections.abc import Callable
from functools import partial
from types import TracebackType
from typing import NoReturn

from PySide6.QtCore import Qt, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QMessageBox

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.model.errors import InputError
from surgelab.window import preferences, prompts
from surgelab.window.document import Document
from surgelab.window.language import translate_qt, use_preferred_language
from surgelab.window.line_library import open_finding_line
from surgelab.window.main_window import USUAL_SIZE_PX, MainWindow
from surgelab.window.themes import window_icon

# Long enough for the welcome page to be drawn before the plots' libraries are imported.
SETTLE_MS = 60


def run(document: Document | None, no_screen: Callable[[str], NoReturn], *, language_given: bool = False) -> int:
    """Shows the window until it is closed. Where Qt would abort for want of a screen, calls `no_screen` instead."""
    application = start_application(no_screen)
    if not language_given:
        use_preferred_language()
    # Python's own handler would wait for the next event. Unsaved work is in the recovery copy.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = show_window(application)
    if document:
        open_finding_line(window, document)
    return application.exec()


def show_window(application: QApplication) -> MainWindow:
    translate_qt(application)
    window = MainWindow()
    # The hook also keeps the window alive.
    sys.excepthook = partial(report_error, window)
    window.menus.language.changed.connect(partial(_reopen, application, window), Qt.ConnectionType.QueuedConnection)
    laptop = window.screen().availableSize().height() < USUAL_SIZE_PX[1]
    if laptop and preferences.state("geometry").isEmpty():
        window.showMaximized()
    else:
        window.show()
    QTimer.singleShot(SETTLE_MS, window, window.load_parts_gradually)
    return window


def _reopen(application: QApplication, old: MainWindow) -> None:
    """Labels are made once, so another language needs another window. The event goes with it, saved or not."""
    document = old.controller.document
    old.controller.open(None)
    application.setQuitOnLastWindowClosed(False)
    old.close()
    old.deleteLater()
    window = show_window(application)
    application.setQuitOnLastWindowClosed(True)
    if document:
        window.open_document(document)


def start_application(no_screen: Callable[[str], NoReturn]) -> QApplication:
    complaints: list[str] = []

    def collect(kind: QtMsgType, _: object, message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            no_screen((complaints or [message])[0].splitlines()[0].rstrip("."))
        complaints.append(message)

    qInstallMessageHandler(collect)
    application = QApplication(["SurgeLab"])
    qInstallMessageHandler(None)
    application.setDesktopFileName("surgelab")
    application.setWindowIcon(window_icon())
    return application


def report_error(
    window: MainWindow, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Shows an uncaught exception and carries on. The analysis is immutable, so no error can leave it half changed."""
    details, summary = "".join(traceback.format_exception(kind, error, trace)), f"{kind.__name__}: {error}"
    # An error in painting or dragging repeats many times a second; one box is enough.
    told = any(box.isVisible() and box.detailedText() for box in window.findChildren(QMessageBox))
    if isinstance(error, InputError):
        window.show_error(error.message)
    elif not told:
        if sys.stderr:
            sys.stderr.write(details)
        text = tr(
            "SurgeLab met an error that it did not expect. Your work is kept, and can be saved.\n\n{error}\n\n"
            "Please include the details if you report it.",
            error=summary[:300],
        )
        prompts.tell(window, text, QMessageBox.Icon.Critical, details)
        window.recovery.write()
