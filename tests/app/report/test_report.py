import hashlib
import os
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pypdfium2
import pytest

from support.reports import changed, page_texts, solved, towers_along, with_towers
from surgelab.algorithms.display.prediction import predict
from surgelab.algorithms.model.analysis import Cursor, Note
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.location import Candidate, Location
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.report import fonts, write_report
from surgelab.report.axes import AxesCurve
from surgelab.report.blocks import Figure
from surgelab.report.colours import PURPLE
from surgelab.report.content import describe
from surgelab.report.drawing import WIDTH, Polyline, TextMark
from surgelab.report.line_figures import lattice
from surgelab.report.signal_figures import terminal_figure
from surgelab.storage.examples import example, examples
from surgelab.version import VERSION

MARKUP = '<b>bold</b> & "{nb}" **stars** {{ 7 * 7 }} <script>x</script>'


def pages_of(solution, tmp_path, **options):
    assert write_report(solution, tmp_path / "out.pdf", **options) == ()
    return page_texts(tmp_path / "out.pdf")


def test_page_one_tells_the_crew_where_to_go(tmp_path):
    solution = changed(with_towers(solved(), towers_along(113.42, 301)), engineer="Engineer 7", comment="Take a drone.")
    location = replace(solution.location, warnings=("The clock is doubtful.",))
    first = pages_of(replace(solution, location=location), tmp_path)[0]
    assert location.distance_km == pytest.approx(example("two-ended").distance_km, abs=0.1)
    for expected in (
        f"From A {location.distance_km:.2f} km",
        f"From B {113.42 - location.distance_km:.2f} km",
        f"± {location.uncertainty_km:.2f} km",
        "towers T96 – T97",
        "50.096",
        "2026-04-23 02:46:18.9554",
        "phases C and A",
        "The clock is doubtful.",
        "Engineer 7",
        "Take a drone.",
    ):
        assert expected in first


def test_the_picture_of_the_towers_gives_way_to_warnings_and_a_comment(tmp_path):
    solution = changed(with_towers(solved(), towers_along(113.42, 301)), engineer="Engineer 7", comment="Line.\n" * 7)
    assert "towers to search" in pages_of(solution, tmp_path, paper="Letter")[0]
    location = replace(solution.location, warnings=("A warning.",) * 5)
    first = pages_of(replace(solution, location=location), tmp_path, paper="Letter")[0]
    assert "towers to search" not in first
    assert "Signature" in first


def test_the_later_pages_hold_all_that_repeats_the_result(tmp_path):
    time_s = solved().at("A").first.time_s + 1e-6
    notes = (Note("A", "aerial", time_s, 0.0, "Ringing"), Note("B", "level:3", 1e-4, 0.0, "Still healthy"))
    solution = changed(solved(), cursors=(Cursor("A", "first", time_s),), notes=notes)
    text = " ".join(pages_of(solution, tmp_path)[1:])
    hashes = [hashlib.sha256(path.read_bytes()).hexdigest() for path in example("two-ended").folder.glob("[AB].*")]
    formula = [" ".join(line.split()) for line in solution.location.formula]
    assert len(hashes) == 4
    for expected in (
        *hashes,
        *formula,
        f"{time_s * 1e6:.3f}",
        "(by hand)",
        "Lattice",
        "Impedance Not suited",
        "Threshold",
        VERSION,
    ):
        assert expected in text
    assert text.count("Ringing") == text.count("Still healthy") == 2


def test_a_cursor_is_drawn_on_its_front():
    marks = terminal_figure(solved(), solved().at("B"), KILOMETRES).marks
    cursor = next(mark for mark in marks if isinstance(mark, Polyline) and (mark.colour, mark.width) == (PURPLE, 0.7))
    trace = np.array([mark for mark in marks if isinstance(mark, Polyline) and mark.width == 0.55][-1].points)
    peak = np.argmax(abs(trace[:, 1] - np.median(trace[:, 1])))
    assert trace[peak, 0] == pytest.approx(cursor.points[0][0], abs=2)


def test_a_long_record_is_thinned_without_losing_a_spike():
    values = np.zeros(2_000_000)
    values[1_234_567] = 9.0
    times_s, thinned = AxesCurve("", "", values, -0.1, 1e-7).within((-1.0, 1.0), 1000)
    assert len(thinned) < 3000
    assert (times_s[thinned.argmax()], thinned.max()) == pytest.approx((0.0234567, 9.0), abs=2e-4)


@pytest.mark.parametrize(("paper", "size"), [("A4", (595.28, 841.89)), ("Letter", (612, 792))])
def test_text_of_any_length_stays_within_the_margins_and_none_is_lost(tmp_path, paper, size):
    comment = " ".join(f"word{k}" for k in range(1500)) + " " + "x" * 400
    note = Note("A", "phases", 2e-3, 0.0, "long " * 1200 + "end-of-note")
    solution = changed(solved(), title="Title " * 40, engineer="Name " * 60, comment=comment, notes=(note,))
    text = " ".join(pages_of(solution, tmp_path, paper=paper))
    assert len(set(re.findall(r"word\d+", text))) == 1500
    assert "end-of-note" in text
    with pypdfium2.PdfDocument(tmp_path / "out.pdf") as document:
        for page in document:
            assert page.get_size() == pytest.approx(size, abs=0.01)
            letters = page.get_textpage()
            boxes = np.array([letters.get_rect(k) for k in range(letters.count_rects())])
            assert boxes[:, :2].min() > 25
            assert (boxes[:, 2:].max(axis=0) < np.array(size) - 35).all()
            assert not any(isinstance(part, pypdfium2.PdfImage) for part in page.get_objects())


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data


def test_names_and_notes_stay_text_and_the_page_needs_nothing_else(tmp_path):
    note = Note("A", "phases", 2.2e-3, 0.0, MARKUP)
    solution = changed(solved(), title=MARKUP, engineer=MARKUP, comment=MARKUP + "\x00\udcff", notes=(note,))
    assert " ".join(pages_of(solution, tmp_path)).count(MARKUP) >= 4
    write_report(solution, tmp_path / "out.html")
    source = (tmp_path / "out.html").read_text(encoding="utf-8")
    page = Page(source)
    assert page.text.count(MARKUP) >= 4
    assert f"{solution.location.distance_km:.2f} km from A" in page.text
    assert "svg" in page.tags
    assert not page.tags & {"script", "link", "img"}
    assert not page.attributes & {"src", "href"}
    assert set(re.findall(r"url\((\w+):", source)) == {"data"}


@pytest.mark.parametrize("name", ["Şebnem Đặng Жукова Ωμέγα", "変電所の北側", "שלום", "محطة"])
def test_any_script_can_be_selected(tmp_path, name):
    if not all(fonts.in_typeface(letter) or fonts.fonts_with({letter}) for letter in name):
        pytest.skip("no installed font has this script")
    first = pages_of(changed(solved(), comment=name), tmp_path)[0]
    assert name in first or name[::-1] in first


def test_a_character_that_no_font_has_is_shown_as_its_code_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "installed_fonts", dict)
    (warning,) = write_report(changed(solved(), comment="north 北 side"), tmp_path / "out.pdf")
    pages = page_texts(tmp_path / "out.pdf")
    assert "U+5317" in warning
    assert "north [U+5317] side" in pages[0]
    assert "No installed font has U+5317" in pages[-1]


def test_the_formulas_need_no_installed_font(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "installed_fonts", dict)
    assert "[U+" not in " ".join(pages_of(solved("relay"), tmp_path) + pages_of(solved("feeder"), tmp_path))


def test_a_font_that_cannot_be_loaded_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "fonts_with", lambda characters: [tmp_path / "gone.ttf"])
    assert "U+5317" in write_report(changed(solved(), comment="北"), tmp_path / "out.pdf")[0]


def test_an_ambiguous_answer_says_so_and_lists_its_rivals_on_page_one(tmp_path):
    rival = Candidate("A-B", 76.9, 0.2, 0.4, "The echo may be the far end's.")
    location = replace(solved().location, status="ambiguous", candidates=(rival,))
    pages = pages_of(replace(solved(), location=location), tmp_path)
    assert "AMBIGUOUS" in pages[0]
    assert "LOCATED" not in pages[0]
    assert "2 76.90 km from A ± 0.20 km 40%" in pages[0]
    assert rival.reason in " ".join(pages[1:])


@pytest.mark.parametrize(
    ("location", "headline"),
    [
        (Location("external", "two-ended", "A-B", 0.0, 0.1), "At or beyond a terminal"),
        (Location("no_event", "auto"), "No event in the records"),
        (None, "The fault was not located"),
    ],
)
def test_no_place_is_given_without_a_fault_on_the_line(tmp_path, location, headline):
    first = pages_of(replace(solved(), location=location), tmp_path)[0]
    assert headline in first
    assert "km from" not in first
    assert "From A" not in first


def test_records_without_a_line_or_a_ticked_terminal_still_give_a_report(tmp_path):
    assert "Terminal B" in pages_of(changed(solved(), line=None), tmp_path)[1]
    unticked = tuple(replace(setup, enabled=False) for setup in solved().analysis.terminals)
    assert "not used" in " ".join(pages_of(changed(solved(), terminals=unticked), tmp_path))


@pytest.mark.parametrize("name", [shipped.folder.name for shipped in examples() if shipped.method != "neural"])
def test_every_examples_figures_stay_in_their_frames(name):
    figures = [block.drawing for block in describe(solved(name), KILOMETRES, ()).blocks if isinstance(block, Figure)]
    assert len(figures) > len(solved(name).signals)
    for drawing in figures:
        points = np.concatenate([mark.points for mark in drawing.marks if isinstance(mark, Polyline)])
        assert points.min() >= -0.5
        assert (points.max(axis=0) <= (WIDTH + 0.5, drawing.height + 0.5)).all()


def test_a_report_that_cannot_be_written_says_why(tmp_path):
    with pytest.raises(InputError, match=r"out.docx.*\.pdf or \.html"):
        write_report(solved(), tmp_path / "out.docx")
    with pytest.raises(InputError, match=r"out\.pdf: cannot be written"):
        write_report(solved(), tmp_path / "absent" / "out.pdf")


def test_the_command_needs_neither_a_screen_nor_qt(tmp_path):
    script = "import sys; sys.modules['PySide6'] = None; from surgelab.cli import main; main()"
    arguments = ["locate", "--line", "line.toml", "A=A.cfg", "B=B.cfg", "--report", tmp_path / "out.pdf"]
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    subprocess.run([sys.executable, "-c", script, *arguments], cwd=example("two-ended").folder, env=bare, check=True)
    assert f"{solved().location.distance_km:.2f} km from A" in page_texts(tmp_path / "out.pdf")[0]


def test_the_lattice_names_every_front_in_full():
    solution = solved("clock")
    marks = lattice(solution, predict(solution), KILOMETRES).marks
    words = " ".join(mark.text for mark in marks if isinstance(mark, TextMark))
    assert "neighbour's reflection (57 km)" in words and "…" not in words
