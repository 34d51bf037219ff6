from dataclasses import replace

import pytest

from support.lines import SETTINGS, between, with_headers
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.header_line import line_at_length, line_from_headers, origin_warnings
from surgelab.algorithms.model.impedances import whole_ohm
from surgelab.algorithms.model.line import Origin


def warnings(analysis, line=None):
    return " ".join(map(str, origin_warnings(replace(analysis, line=line or line_from_headers(analysis)))))


def test_one_ends_settings_give_the_whole_line(two_ended):
    settings = replace(SETTINGS, station="NORTH", rotation="ACB", voltage_ratio=2000, current_ratio=400)
    line = line_from_headers(with_headers(two_ended, A=settings, B=DeviceHeader()))
    (section,), near = line.sections, line.terminal("A")
    assert (section.length_km, line.rotation, line.origin) == (113.42, "ACB", Origin("settings", ("A.cfg",)))
    assert section.travel_s() == pytest.approx(379.71e-6)
    assert whole_ohm(section, "1", 50) == pytest.approx(SETTINGS.z1_ohm, rel=1e-4)
    assert (near.station, near.voltage_ratio, near.current_ratio) == ("NORTH", 2000, 400)


def test_no_length_gives_no_line(two_ended):
    assert line_from_headers(with_headers(two_ended, A=replace(SETTINGS, length_km=None))) is None


def test_a_further_records_settings_count(two_ended):
    relay = with_headers(two_ended, B=SETTINGS).terminals[0].record
    analysis = replace(two_ended, line=None, terminals=(replace(two_ended.terminals[0], further=(relay,)),))
    assert line_from_headers(analysis).length_km == 113.42


def test_ends_that_are_set_for_different_lines_are_refused(two_ended):
    with pytest.raises(InputError, match=r"A\.cfg.*113\.42.*B\.cfg.*80"):
        line_from_headers(with_headers(two_ended, A=SETTINGS, B=replace(SETTINGS, length_km=80)))


@pytest.mark.parametrize(("travel_us", "kind", "believed"), [(650, "cable", True), (100, "overhead", False)])
def test_a_travel_time_is_believed_only_where_a_line_could_have_it(two_ended, travel_us, kind, believed):
    (section,) = line_from_headers(with_headers(two_ended, A=replace(SETTINGS, travel_time_us=travel_us))).sections
    assert (section.kind, section.v1_km_s is not None) == (kind, believed)


def test_a_capacitor_is_placed_only_where_both_ends_settings_show_its_place(two_ended):
    ahead, none_ahead = (replace(SETTINGS, series_capacitor_ohm=ohm) for ohm in (49.0, 0.0))
    both = with_headers(two_ended, A=ahead, B=none_ahead)
    near, far = line_from_headers(both).terminals
    assert (near.series_capacitor_ohm, far.series_capacitor_ohm, far.capacitor_side) == (None, 49, "bus")
    assert not warnings(both)
    assert "49.0 Ω, but not its place" in warnings(with_headers(two_ended, A=ahead))


def test_a_guessed_unit_and_a_line_found_by_one_station_are_warned_of(two_ended):
    assert "no unit" in warnings(with_headers(two_ended, A=replace(SETTINGS, length_unit_assumed=True)))
    listed, north = replace(between("N", "S"), origin=Origin("library", ("n.toml",))), DeviceHeader("N")
    assert "n.toml was chosen by one station, N" in warnings(with_headers(two_ended, A=north), listed)
    assert not warnings(with_headers(two_ended, A=north, B=DeviceHeader("S")), listed)


def test_a_typed_length_keeps_the_settings_ohms_and_travel_time(two_ended):
    line = line_at_length(line_from_headers(with_headers(two_ended, A=SETTINGS)), 113.0)
    assert (line.length_km, line.origin) == (113.0, None)
    assert line.total_travel_s == pytest.approx(379.71e-6)
    assert whole_ohm(line.sections[0], "1", 50) == pytest.approx(SETTINGS.z1_ohm, rel=1e-4)
