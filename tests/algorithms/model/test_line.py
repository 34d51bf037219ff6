import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.waves import overhead, tee
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place, Section
from surgelab.algorithms.model.routes import apart_km, walk


def test_distances_run_through_the_junction():
    line = tee(100, 140, 120)
    assert line.distance_km("A", Place("B-T", 40)) == 200
    assert line.distance_km("B", Place("B-T", 40)) == 40
    assert apart_km(line, Place("A-T", 99), Place("C-T", 118)) == 3
    assert line.ends == ("A", "B", "C")


def test_a_path_holds_the_lines_own_sections_even_after_an_equal_line_was_asked():
    tee(1, 2, 3).path("A", "B")
    line = tee(1, 2, 3)
    assert line.path("A", "B")[0] is line.sections[0]


@given(st.floats(0, 9))
def test_walking_a_travel_time_undoes_it(km):
    line = Line((overhead("A", "J", 30), Section("K", "J", 9, "cable", 180_000), overhead("K", "B", 18)))
    travel_s = line.travel_s("A", Place("K-J", km))
    assert apart_km(line, walk(line, "A", "B", travel_s, lambda s: 1 / s.speed_km_s()), Place("K-J", km)) < 1e-9


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ([], "at least one"),
        ([("A", "B", 0)], "above zero"),
        ([("A", "B", float("nan"))], "above zero"),
        ([("A", "B", 1), ("B", "C", 1), ("C", "A", 1)], "loop"),
        ([("A", "B", 1), ("C", "D", 1)], "do not join"),
        ([("A", "B", 1, "overhead", 0.98)], "no wave speed"),
    ],
)
def test_what_is_no_line_is_refused(sections, cause):
    with pytest.raises(InputError, match=cause):
        Line(tuple(Section(*fields) for fields in sections))
