"""A bench that solves what the views edit, and drives them by mouse and keys in data coordinates."""

from functools import cache

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QMenu

from surgelab.solving import solve
from surgelab.storage.examples import example
from surgelab.widgets.plots.lattice_view import LatticeView
from surgelab.widgets.plots.signals_view import SignalsView
from surgelab.window.document import Document

PLAIN = Qt.KeyboardModifier.NoModifier
LEFT = Qt.MouseButton.LeftButton


@cache
def solved_example(name):
    return solve(example(name).load())


class Hand:
    """The mouse and keyboard on one plot."""

    def __init__(self, qtbot, canvas):
        self.qtbot, self.canvas, self.port = qtbot, canvas, canvas.viewport()

    def at(self, terminal, row, time_s, value=None):
        """The point of a row at a time of the terminal's record; by default, a quarter of the way down."""
        strip = self.canvas.frame.strip(terminal, row)
        y = strip.area.top() + strip.area.height() / 4 if value is None else strip.height.pixel(value)
        return QPointF(strip.time.pixel(time_s), y).toPoint()

    def flag(self, terminal, role):
        return next(f for f in self.canvas.overlay.flags if (f.front.terminal, f.front.role) == (terminal, role))

    def move(self, point, modifiers=PLAIN, buttons=Qt.MouseButton.NoButton):
        # QTest's own move carries no modifiers.
        kind, screen = QMouseEvent.Type.MouseMove, QPointF(self.port.mapToGlobal(point))
        event = QMouseEvent(kind, QPointF(point), screen, Qt.MouseButton.NoButton, buttons, modifiers)
        QApplication.sendEvent(self.port, event)

    def drag(self, start, end, modifiers=PLAIN, release=True):
        self.qtbot.mousePress(self.port, LEFT, modifiers, start)
        for step in (1, 2, 3):
            self.move(start + (end - start) * (step / 3), modifiers, LEFT)
        if release:
            self.release(end)

    def release(self, point):
        self.qtbot.mouseRelease(self.port, LEFT, PLAIN, point)

    def click(self, point):
        self.qtbot.mouseClick(self.port, LEFT, PLAIN, point)

    def double_click(self, point):
        self.qtbot.mouseDClick(self.port, LEFT, PLAIN, point)
        self.release(point)

    def key(self, key, modifiers=PLAIN):
        self.qtbot.keyClick(self.canvas, key, modifiers)

    def wheel(self, point, notches, modifiers=PLAIN):
        where = QPointF(point), QPointF(self.port.mapToGlobal(point))
        turn = QPoint(), QPoint(0, 120 * notches)
        event = QWheelEvent(*where, *turn, Qt.MouseButton.NoButton, modifiers, Qt.ScrollPhase.NoScrollPhase, False)
        QApplication.sendEvent(self.port, event)

    def choose(self, point, *texts):
        """Opens the context menu and goes through it."""
        reason = QContextMenuEvent.Reason.Mouse
        QApplication.sendEvent(self.port, QContextMenuEvent(reason, point, self.port.mapToGlobal(point)))
        menu = next(menu for menu in self.canvas.findChildren(QMenu) if menu.isVisible())
        for text in texts:
            item = next(item for item in menu.actions() if item.text().startswith(text))
            menu.setActiveAction(item)
            self.qtbot.keyClick(menu, Qt.Key.Key_Return)
            menu = menu.findChild(QMenu)

    def pick(self, choice, text):
        """Steps through a drop-down list by keys."""
        self.qtbot.keyClick(choice, Qt.Key.Key_Home)
        for _ in range(choice.findText(text, Qt.MatchFlag.MatchStartsWith)):
            self.qtbot.keyClick(choice, Qt.Key.Key_Down)
        assert choice.currentText().startswith(text)

    def enter(self, field, text):
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)


class Bench(Hand):
    """A view at the size it has on a small laptop, with an undo history."""

    def __init__(self, qtbot, view, event):
        super().__init__(qtbot, view.canvas)
        self.view, self.solution = view, solved_example(event) if isinstance(event, str) else solve(event)
        self.document = Document(self.solution.analysis)
        qtbot.addWidget(view)
        view.edited.connect(self.edit)
        view.resize(800, 640)
        with qtbot.waitExposed(view):
            view.show()
        view.show_solution(self.solution)

    @property
    def analysis(self):
        return self.document.analysis

    @property
    def distance_km(self):
        return self.solution.location.distance_km

    def front(self, terminal, role="first"):
        return next((w for w in self.solution.wavefronts if (w.terminal, w.role) == (terminal, role)), None)

    def edit(self, analysis, label="Edit", dragging=False):
        self.document.edit(analysis, label, dragging=dragging)
        self.solution = solve(analysis, self.solution)
        self.view.show_solution(self.solution)


@pytest.fixture
def solved():
    return solved_example


@pytest.fixture
def hand(qtbot):
    return lambda canvas: Hand(qtbot, canvas)


@pytest.fixture
def signals(qtbot):
    """Opens an example by name, or an analysis, in the signal plots."""
    return lambda event="two-ended": Bench(qtbot, SignalsView(), event)


@pytest.fixture
def lattice(qtbot):
    return lambda event="two-ended": Bench(qtbot, LatticeView(), event)
