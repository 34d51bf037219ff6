import re
from dataclasses import replace

import pytest

from support.waves import BUSY_LINE, LINE, V1, event, overhead
from surgelab.algorithms.display.answers import readable
from surgelab.algorithms.locators.causes import record_cautions
from surgelab.algorithms.model.analysis import Cursor, TerminalSetup
from surgelab.algorithms.model.line import Terminal
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.algorithms.pipeline import solve
from surgelab.report.front_page import front_page
from surgelab.storage.examples import example


@pytest.mark.parametrize(("km", "typed_km"), [(20, 110), (82, 110), (20, 91), (82, 91), (35, 105)])
def test_a_mistyped_length_is_suspected_and_the_likeliest_place_comes_first(km, typed_km):
    analysis = event(BUSY_LINE, "A-B", km, "BC")
    location = solve(replace(analysis, line=replace(BUSY_LINE, sections=(overhead("A", "B", typed_km),)))).location
    assert (location.status, location.clocks_doubted) == ("ambiguous", True)
    assert float(
        re.match(r"Check the length: the records agree on (\S+) km", location.cautions[0])[1]
    ) == pytest.approx(100, abs=0.3)
    likelihoods = [place.likelihood for place in location.all_candidates()]
    assert likelihoods == sorted(likelihoods, reverse=True)


def test_a_length_that_the_reflections_add_up_to_is_not_suspected():
    (caution,) = solve(example("clock").load()).location.cautions
    assert re.fullmatch(
        r"The reflections fit the line's length, so it seems that B's clock is 40\.\d µs out\.", caution
    )


def with_reflection_at(km):
    found = solve(event(LINE, "A-B", 30, at="A"))
    cursor = Cursor("A", "fault-echo", found.signals[0].first.time_s + 2 * km / V1)
    return solve(found.analysis.with_cursor(cursor), found)


def test_a_cursor_on_flat_trace_far_from_the_methods_is_said_beside_the_headline():
    solution = with_reflection_at(45)
    flat, far = solution.location.cautions
    assert "no clear front" in flat and "found 15.0 km away" in far
    assert set(solution.location.cautions) <= set(solution.location.warnings)
    assert flat in readable(solution.location, LINE).split("\n")[1]
    _, answer, callout, *_ = front_page(solution, KILOMETRES)
    assert (answer.status, callout.lines) == ("From cursors set by hand", (flat, far))


def test_a_cursor_on_a_front_is_only_said_to_be_far_if_it_is():
    assert with_reflection_at(30.05).location.cautions == ()
    assert ["30.0 km away" in caution for caution in with_reflection_at(60).location.cautions] == [True]


def remarks(line, *records):
    setups = [
        TerminalSetup(n, Record((), 1e6, name=file, station=s)) for n, (file, s) in zip("AB", records, strict=True)
    ]
    return list(record_cautions(line, setups))


def test_files_named_after_each_others_stations_are_remarked():
    assert len(remarks(LINE, ("SE_ELM,LT_OAK.cfg", "SE_OAK"), ("SE_OAK,LT_ELM.cfg", "SE_ELM"))) == 1
    assert len(remarks(LINE, ("elm-oak.cfg", "OAK"), ("oak-elm.cfg", "ELM"))) == 1
    assert not remarks(LINE, ("elm-oak.cfg", "ELM"), ("oak-elm.cfg", "OAK"))
    assert not remarks(LINE, ("elm-oak 1.cfg", "ELM"), ("elm-oak 2.cfg", "OAK"))
    assert not remarks(LINE, ("1.cfg", ""), ("2.cfg", ""))


def test_a_record_from_another_station_than_its_terminals_is_remarked():
    line = replace(LINE, terminals=(Terminal("A", station="Elm"), Terminal("B", station="Oak")))
    assert not remarks(line, ("1.cfg", "ELM"), ("2.cfg", ""))
    swapped, stranger = remarks(line, ("1.cfg", "OAK"), ("2.cfg", "Ash"))
    assert "which is B" in swapped and "the line has Oak there" in stranger
