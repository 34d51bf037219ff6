from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QLineF, QRect, Qt
from PySide6.QtTest import QTest

from surgelab.algorithms.display.diagram import lay_out
from surgelab.algorithms.model import placement
from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.line import Line, Place, Section, Terminal, plain_line
from surgelab.algorithms.model.record import Record
from surgelab.widgets.diagram import RING_PX, LineDiagram

TEE = Line((Section("A", "T", 100), Section("B", "T", 140), Section("C", "T", 120)))


@given(st.lists(st.tuples(st.integers(0, 99), st.floats(0.1, 300)), min_size=1, max_size=25))
def test_any_tree_is_laid_out_without_crossings(growth):
    line = Line(tuple(Section(f"N{parent % (k + 1)}", f"N{k + 1}", km) for k, (parent, km) in enumerate(growth)))
    points = lay_out(line)
    assert len(set(points.values())) == len(line.nodes)
    assert all(0 <= coordinate <= 1 for point in points.values() for coordinate in point)
    for pair in combinations(line.sections, 2):
        if len({node for section in pair for node in (section.from_node, section.to_node)}) == 4:
            first, second = (QLineF(*points[section.from_node], *points[section.to_node]) for section in pair)
            assert first.intersects(second)[0] != QLineF.IntersectionType.BoundedIntersection


def test_a_long_chain_is_laid_out():
    chain = Line(tuple(Section(f"N{k}", f"N{k + 1}", 1) for k in range(1200)))
    assert lay_out(chain)["N600"] == pytest.approx((0.5, 0.5))


def test_a_place_is_picked_by_mouse_and_keys(qtbot):
    diagram, picked = LineDiagram(), []
    qtbot.addWidget(diagram)
    diagram.resize(800, 300)
    diagram.show_line(TEE)
    diagram.set_pickable(True)
    diagram.picked.connect(picked.append)
    QTest.mouseClick(diagram, Qt.MouseButton.LeftButton, pos=diagram.point_of(Place("C-T", 30)).toPoint())
    diagram.show_fault(Place("B-T", 70))
    QTest.keyClick(diagram, Qt.Key.Key_Right)
    assert picked == [Place("C-T", pytest.approx(30, abs=1)), Place("B-T", pytest.approx(68.6))]


def placed(line, *records):
    return placement.with_records(Analysis(line, ()), [(None, Record((), 1e6, name=n, station=s)) for n, s in records])


def files(analysis):
    return {terminal.name: terminal.record.name for terminal in analysis.terminals}


def test_records_go_where_their_names_point():
    assert files(placed(None, ("x_B.cfg", ""))) == {"B": "x_B.cfg"}
    assert files(placed(None, ("phase B east.cfg", ""), ("west.cfg", ""))) == {"A": "phase B east.cfg", "B": "west.cfg"}
    named = plain_line(9, "South", "North")
    assert files(placed(named, ("1 north.cfg", ""), ("2.cfg", ""))) == {"South": "2.cfg", "North": "1 north.cfg"}
    stations = replace(plain_line(9), terminals=(Terminal("B", station="Elm"),))
    assert files(placed(stations, ("1.cfg", "ELM "), ("2.cfg", ""))) == {"A": "2.cfg", "B": "1.cfg"}


def test_a_line_loaded_later_takes_the_records_and_their_cursors():
    analysis = placed(None, ("north.cfg", "Elm"), ("other.cfg", "")).with_cursor(Cursor("A", "first", 1e-3))
    moved = placement.with_line(analysis, plain_line(9, "South", "North"))
    assert files(moved) == {"South": "other.cfg", "North": "north.cfg"} and moved.cursors[0].terminal == "North"
    stations = replace(plain_line(9), terminals=(Terminal("B", station="Elm"),))
    assert files(placement.with_line(analysis, stations)) == {"A": "other.cfg", "B": "north.cfg"}


def test_an_echos_cursor_goes_with_its_record_to_the_other_end():
    analysis = placed(plain_line(9), ("1.cfg", ""), ("2.cfg", "")).with_cursor(Cursor("A", "far-echo", 1e-3, "B"))
    assert placement.swapped(analysis, "A", "B").cursors == (Cursor("B", "far-echo", 1e-3, "A"),)


def test_a_choice_of_branch_outlives_a_renamed_junction_and_an_echo_goes_with_its_node():
    echo = Cursor("A", "junction", 1e-3, "T")
    analysis = replace(placed(TEE, ("A.cfg", "")), cursors=(echo,), chosen_section="C-T")
    line = Line(tuple(replace(section, to_node="Tap") for section in TEE.sections))
    renamed = placement.with_line(analysis, line, {"T": "Tap"})
    assert (renamed.cursors, renamed.chosen_section) == ((replace(echo, node="Tap"),), "C-Tap")
    plain = placement.with_line(analysis, plain_line(9))
    assert (plain.cursors, plain.chosen_section) == ((), None)


def test_the_true_places_ring_clears_the_length(qtbot):
    qtbot.addWidget(diagram := LineDiagram())
    diagram.resize(300, 80)
    diagram.show_line(plain_line(100))
    middle = diagram.point_of(Place("A-B", 50)).toPoint()
    under_ring = QRect(middle.x() - 10, middle.y() + 2, 21, round(RING_PX) - 1)
    with_length = diagram.grab(under_ring).toImage()
    diagram.set_unit(None)
    assert diagram.grab(under_ring).toImage() == with_length
