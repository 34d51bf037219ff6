"""The signal plots' view as JSON, for a saved analysis. Whatever cannot be understood is left at its default."""

import math
from typing import Any, get_args

from surgelab.algorithms.display.scale import TimeSpan
from surgelab.widgets.plots.plot_model import PlotModel
from surgelab.widgets.plots.time_axis import TimeMode


def view_state(model: PlotModel) -> dict[str, Any]:
    display = model.display
    return {
        "rows": None if display.rows is None else sorted(display.rows),
        "time": display.time_mode,
        "secondary": display.secondary,
        "predictions": display.predictions,
        "span_s": None if model.following else [model.span.start_s, model.span.end_s],
        "magnified": [[terminal, row, factor] for (terminal, row), factor in model.magnified.items()],
    }


def restore_view(model: PlotModel, state: object) -> None:
    """To be called before the event's first solution."""
    if not isinstance(state, dict):
        return
    rows, mode = state.get("rows"), state.get("time")
    model.change_display(
        rows=frozenset(map(str, rows)) if isinstance(rows, list) else None,
        time_mode=mode if mode in get_args(TimeMode) else "relative",
        secondary=state.get("secondary") is True,
        predictions=state.get("predictions") is not False,
    )
    match state.get("span_s"):
        case [float(start_s), float(end_s)] if 0 < end_s - start_s < math.inf:
            model.span, model.following = TimeSpan(start_s, end_s), False
    for entry in magnified if isinstance(magnified := state.get("magnified"), list) else ():
        match entry:
            case [str(terminal), str(row), float(factor)] if 1 <= factor <= 1e6:
                model.magnified[terminal, row] = factor
