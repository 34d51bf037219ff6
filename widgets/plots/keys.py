"""The keyboard in the signal plots."""

from PySide6.QtCore import Qt

from surgelab.algorithms.model.location import Wavefront
from surgelab.algorithms.solution import Solution
from surgelab.widgets.plots import editing
from surgelab.widgets.plots.canvas import Modifiers
from surgelab.widgets.plots.plot_model import PlotModel

Key = Qt.Key
PAN_FRACTION = 0.1


def press_key(model: PlotModel, solution: Solution, key: int, modifiers: Modifiers) -> bool:
    """Tells whether the key meant anything."""
    cursor = model.movable(model.selected)
    if key in (Key.Key_Left, Key.Key_Right):
        way = 1 if key == Key.Key_Right else -1
        if cursor:
            editing.place_cursor(model, cursor.key, _stepped_s(solution, cursor, way, modifiers))
        else:
            model.look_at(model.span.shifted(way * PAN_FRACTION * model.span.length_s))
    elif key in (Key.Key_Up, Key.Key_Down):
        _select_next(model, model.cursor(model.selected), 1 if key == Key.Key_Down else -1)
    elif key in (Key.Key_Plus, Key.Key_Equal, Key.Key_Minus):
        model.zoom_step(2.0 if key == Key.Key_Minus else 0.5)
    elif key == Key.Key_Home:
        model.zoom_to_event()
    elif key == Key.Key_End:
        model.zoom_to_record()
    elif cursor and key in (Key.Key_Delete, Key.Key_Backspace):
        editing.remove_cursor(model, cursor.key)
    elif cursor and key == Key.Key_R and not modifiers & Modifiers.ControlModifier:
        editing.reset_cursor(model, cursor.key)
    elif model.selected and key == Key.Key_Escape:
        model.select(None)
    else:
        return False
    return True


def _stepped_s(solution: Solution, cursor: Wavefront, way: int, modifiers: Modifiers) -> float:
    """One sample on; a tenth with Shift; the next front with Ctrl."""
    step_s = 1 / solution.at(cursor.terminal).rate_hz
    if modifiers & Modifiers.ControlModifier:
        times_s = [front.time_s for front in editing.snap_fronts(solution, cursor.key)][::way]
        return next((at_s for at_s in times_s if (at_s - cursor.time_s) * way > step_s / 20), cursor.time_s)
    return cursor.time_s + way * step_s * (0.1 if modifiers & Modifiers.ShiftModifier else 1.0)


def _select_next(model: PlotModel, cursor: Wavefront | None, way: int) -> None:
    if cursors := model.cursors()[::way]:
        model.go_to(cursors[(cursors.index(cursor) + 1) % len(cursors) if cursor else 0])
