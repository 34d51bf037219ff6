"""Reports and exports. The writers are imported when one is asked for."""

from pathlib import Path

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.files.atomic import replacing

PAPERS = ("A4", "Letter")


def write_report(
    solution: Solution, path: str | Path, paper: str = "A4", unit: DistanceUnit = KILOMETRES
) -> tuple[str, ...]:
    """Writes a PDF or an HTML page, by the extension. Returns warnings of characters that no installed font has."""
    from surgelab.report.content import describe

    suffix = Path(path).suffix.lower()
    if suffix not in (".pdf", ".html", ".htm"):
        raise InputError(Message("{path}: a report's name must end in .pdf or .html", path=str(path)))
    if paper not in PAPERS:
        raise InputError(Message("the paper must be A4 or Letter, not {paper}", paper=paper))
    if suffix == ".pdf":
        from surgelab.report.pdf import render_pdf

        content, warnings = render_pdf(describe(solution, unit), paper)
    else:
        from surgelab.report.html import render_html

        content, warnings = render_html(describe(solution, unit), paper).encode(), ()
    with replacing(Path(path)) as partial:
        partial.write_bytes(content)
    return warnings
