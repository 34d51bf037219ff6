"""A report as one HTML page that needs no other file, no script and no network."""

from base64 import b64encode
from pathlib import Path

import jinja2

from surgelab import resources
from surgelab.algorithms.display.text import language
from surgelab.report import blocks, colours, drawing, fonts


def render_html(report: blocks.Report, paper: str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(resources.__file__).parent / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.filters["kind"] = lambda value: type(value).__name__
    environment.filters["points"] = lambda points: " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
    values = {"report": report, "paper": paper, "colours": colours, "drawing": drawing}
    body = environment.get_template("blocks.html").render(values)
    faces = {bold: b64encode(fonts.subset(body + body.upper() + "'\"&", bold)).decode() for bold in (False, True)}
    return environment.get_template("page.html").render(values, faces=faces, body=body, language=language().code)


def _shown(value: object) -> object:
    if isinstance(value, float):
        return round(value, 2)
    return fonts.printable(value) if type(value) is str else value
