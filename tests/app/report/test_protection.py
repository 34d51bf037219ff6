from dataclasses import replace
from itertools import pairwise

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.protection import solved_relays
from support.reports import changed, page_texts, solved
from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.analysis import Note
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.report import fonts, write_report
from surgelab.report.blocks import Figure, Table
from surgelab.report.content import describe
from surgelab.report.drawing import Polyline, TextMark
from surgelab.report.relay_figures import runs_inside
from surgelab.report.sheet import PdfSheet, reading_anchor
from surgelab.report.signal_figures import terminal_figure


def tables(solution):
    return [block for block in describe(solution, KILOMETRES, ()).blocks if isinstance(block, Table)]


def test_a_relay_events_report_holds_every_view_and_is_timed_by_the_inception(tmp_path):
    write_report(solved_relays(rotation="ACB"), tmp_path / "relays.pdf")
    first, *rest = page_texts(tmp_path / "relays.pdf")
    assert "22:13:20.199" in first or "22:13:20.200" in first
    for words in ("inception at", "At B: 32.00 km from A, AG", "trip at", "The phases turn A-C-B"):
        assert words in first
    headings = "Sequence of events", "Values at B", "Harmonics at A", "R–X at B", "Differential", "Status changes at A"
    for words in (*headings, "trip: TRIP", "1.2 + j12.0", "Z1, Z2", "Power into the line [MVA]"):
        assert words in " ".join(rest)


@pytest.mark.parametrize("solution", [solved, solved_relays])
def test_no_stroke_of_a_cursor_crosses_a_label(solution):
    solution = solution()
    for signals in solution.signals:
        marks = terminal_figure(solution, signals, KILOMETRES).marks
        stems = [m for m in marks if isinstance(m, Polyline) and len(m.points) == 2 and 0.5 <= m.width <= 0.7]
        assert len(stems) > 10
        for left, top, right, bottom in (mark.bounds for mark in marks if isinstance(mark, TextMark)):
            frame = (left + 0.1, right - 0.1), (top + 0.1, bottom - 0.1)
            assert not any(list(runs_inside(np.array([complex(*p) for p in s.points]), *frame)) for s in stems)


def test_the_lattices_names_lie_clear_of_its_waves():
    figures = (block for block in describe(solved(), KILOMETRES, ()).blocks if isinstance(block, Figure))
    marks = next(figure for figure in figures if figure.caption.startswith("The waves")).drawing.marks
    xs = [x for mark in marks if isinstance(mark, Polyline) and mark.width > 0.4 for x, _ in mark.points]
    names = [mark.bounds for mark in marks if isinstance(mark, TextMark) and "reflection" in mark.text]
    assert names and all(right < min(xs) or left > max(xs) for left, _, right, _ in names)


def test_the_report_gives_one_speed_and_times_notes_as_its_plots_do():
    line, first = solved().analysis.line, solved().wavefronts[0]
    unknown = replace(line, sections=(replace(line.sections[0], v1_km_s=None),))
    solution = changed(solved(), line=unknown, notes=(Note(first.terminal, "aerial", first.time_s + 25e-6, 0, "here"),))
    found = {table.headings[0]: table.rows[0] for table in tables(solution) if table.headings}
    assert found["Section"][3] == f"{describe_speed(solution.location.speed_km_s)}, measured"
    on_plot_us = 25 + 1e6 * (first.time_s + solution.offsets_s[first.terminal])
    assert found["Note"][3] == f"{on_plot_us:.2f} µs"


@given(st.lists(st.complex_numbers(max_magnitude=3, allow_subnormal=False) | st.just(complex("nan")), max_size=12))
def test_a_locus_is_cut_to_its_frame_and_loses_nothing_inside(points):
    runs = list(runs_inside(np.array(points, dtype=complex), (-1, 1), (-1, 1)))
    drawn = [point for run in runs for point in run]
    assert all(max(abs(point.real), abs(point.imag)) <= 1 + 1e-9 for point in drawn)
    for start, end in pairwise(points):
        if max(abs(start.real), abs(start.imag)) < 0.99 and np.isfinite(end):
            assert min(abs(point - start) for point in drawn) < 1e-9


def test_a_name_that_reads_from_right_to_left_is_isolated_only_where_it_is_shown():
    message = Message("{place}, then {n} km", place=Message("{node}: {km}", node="جدة", km=36.5), n=2)
    assert message == "جدة: 36.5, then 2 km" and render(message) == "\u2068جدة\u2069: 36.5, then 2 km"
    assert render(Message("{node}", node="São Paulo")) == "São Paulo"
    assert (reading_anchor(render(message)), reading_anchor("جدة")) == ("start", "end")


def test_text_after_a_stand_in_font_is_still_legible():
    if not fonts.fonts_with(set("جدة")):
        pytest.skip("needs a font with Arabic")
    sheet = PdfSheet("A4")
    sheet.add_page()
    for k, (text, bold) in enumerate((("Front", True), ("جدة", False), ("first arrival", False))):
        sheet.put(TextMark(50, 50 + 20 * k, text, bold=bold))
    with pypdfium2.PdfDocument(bytes(sheet.output())) as document:
        assert "first arrival" in document[0].get_textpage().get_text_bounded()
