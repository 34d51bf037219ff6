"""The one description of a report, from which the PDF and the HTML page are both made."""

from collections.abc import Sequence

from surgelab.algorithms import pipeline
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import MethodResult, Solution
from surgelab.report import wording
from surgelab.report.blocks import Report
from surgelab.report.front_page import front_page
from surgelab.report.provenance import provenance
from surgelab.report.workings import workings
from surgelab.version import VERSION


def describe(solution: Solution, unit: DistanceUnit, opinions: Sequence[MethodResult] | None = None) -> Report:
    """The other methods are asked unless their opinions are given."""
    opinions = pipeline.method_results(solution) if opinions is None else opinions
    blocks = (*front_page(solution, unit), *workings(solution, opinions, unit), *provenance(solution, unit))
    title = wording.event_title(solution)
    footer = "  ·  ".join(filter(None, (f"SurgeLab {VERSION}", wording.event_time(solution)[0][:19], title)))
    return Report(title, solution.analysis.engineer, footer, blocks)
