"""The one description of a report, from which the PDF and the HTML page are both made."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from surgelab.algorithms import pipeline
from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import MethodResult, Solution
from surgelab.report import wording
from surgelab.report.blocks import Block, Report
from surgelab.report.front_page import front_page
from surgelab.report.provenance import provenance
from surgelab.report.workings import workings
from surgelab.version import VERSION


def describe(solution: Solution, unit: DistanceUnit, results: Sequence[MethodResult] | None = None) -> Report:
    """In the user's language and this unit. The other methods are run unless their results are given."""
    results = pipeline.method_results(solution) if results is None else results
    blocks = (*front_page(solution, unit), *workings(solution, results, unit), *provenance(solution, unit))
    title = wording.event_title(solution)
    footer = joined("  ·  ", (f"SurgeLab {VERSION}", wording.event_time(solution)[0][:19], title))
    return Report(render(title), solution.analysis.engineer, render(footer), _render_all(blocks, unit))


def _render_all(part: Any, unit: DistanceUnit) -> Any:
    """Renders every message within. A drawing has rendered its own, since their widths decide its layout."""
    if isinstance(part, tuple):
        return tuple(_render_all(item, unit) for item in part)
    if isinstance(part, Block):
        return replace(part, **{name: _render_all(value, unit) for name, value in vars(part).items()})
    return render(part, unit) if isinstance(part, str) else part
