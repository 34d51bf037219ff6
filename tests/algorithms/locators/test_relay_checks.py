from dataclasses import replace
from functools import cache

import pytest

from support.devices import KM, LINE, backup, healthy, relay, together, waves
from support.locators import late
from surgelab.algorithms.locators import reflections
from surgelab.algorithms.locators.further_records import RelayView, combined_answer
from surgelab.algorithms.locators.relay_checks import RelayAnswer, posterior, with_relays
from surgelab.algorithms.model.analysis import Cursor, Settings
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.location import Candidate, LocatedEpisode, Location
from surgelab.algorithms.pipeline import solve

UNANSWERED = "cannot show whether a fault followed"


def says(location, text):
    return any(text in warning for warning in location.warnings)


def rough(km, within_km=4.0, status="located"):
    return Location(status, "impedance", "A-B", km, within_km, "CAG", episode_kind="fault")


@cache
def one_end():
    return solve(together(A=[waves("A", "I")]))


@cache
def both_ends():
    return solve(together(A=[waves("A")], B=[waves("B")]))


def fronts_at(own, mirror):
    """One end's answer, with these likelihoods for the true place and for its mirror image."""
    found = one_end().automatic
    assert found.distance_km == pytest.approx(KM, abs=1)
    rivals = (replace(found.as_candidate(mirror), distance_km=140 - KM),) if mirror else ()
    return replace(found, status="ambiguous" if mirror else "located", likelihood=own, candidates=rivals)


def checked(fronts, relays, watching="A", same_event=True, solution=one_end):
    return with_relays(fronts, RelayAnswer(relays, frozenset(watching), same_event), solution().evidence)


def test_the_relays_tell_a_place_from_its_mirror_image_and_give_the_type():
    found = checked(fronts_at(0.5, 0.48), rough(KM - 2))
    assert (found.status, found.method, found.fault_type, found.candidates) == ("located", "one-ended", "CAG", ())
    assert found.distance_km == pytest.approx(KM, abs=1) and not says(found, UNANSWERED)


def test_a_rival_that_the_relays_favour_takes_the_headline():
    second = reflections.locate(one_end().evidence, chosen=1)
    fronts = replace(fronts_at(0.5, 0.48), candidates=(second.as_candidate(0.48),))
    fronts = replace(fronts, distance_km=(second.distance_km + 70) % 140)
    found = checked(fronts, rough(second.distance_km, 0.5))
    assert (found.distance_km, found.formula) == (second.distance_km, second.formula) and found.likelihood > 0.95


def test_a_faint_reflection_is_not_made_certain():
    found = checked(fronts_at(0.1, 0.89), rough(KM, 0.3))
    assert found.status == "ambiguous" and found.likelihood > 0.95 and found.distance_km == pytest.approx(KM, abs=1)


def test_a_record_of_another_time_settles_nothing():
    found = checked(fronts_at(0.5, 0.48), rough(KM), same_event=False)
    assert found.status == "ambiguous" and found.fault_type != "CAG" and found.distance_km == pytest.approx(KM, abs=1)
    assert checked(both_ends().automatic, Location("external", "impedance"), "AB", False, both_ends).on_line


def test_relays_far_from_a_sure_reflection_leave_both_places_open_but_near_ones_do_not():
    found = checked(fronts_at(1.0, 0), rough(20))
    assert found.status == "ambiguous" and "relay records put the fault 20.00 km" in found.cautions[0]
    assert [place.distance_km for place in found.all_candidates()] == pytest.approx([KM, 20], abs=1)
    assert checked(fronts_at(1.0, 0), rough(KM + 4, 2)).status == "located"


def test_the_relays_lead_where_the_reflections_have_nothing_near():
    found = checked(fronts_at(0.3, 0.2), rough(15))
    assert (found.status, found.method, found.distance_km) == ("located", "impedance", 15)
    stranger = checked(fronts_at(0.3, 0.2), rough(15), same_event=False)
    assert (stranger.status, stranger.distance_km) == ("ambiguous", 15)
    unsure = checked(fronts_at(0.6, 0.3), rough(15))
    assert (unsure.status, unsure.distance_km, len(unsure.candidates)) == ("ambiguous", 15, 2)


@pytest.mark.parametrize("place", [(), ("A-B", 70, 70)])
def test_the_relays_place_a_fault_that_the_fronts_do_not(place):
    found = checked(Location("ambiguous", "one-ended", *place), rough(15))
    assert (found.status, found.distance_km) == ("located", 15)


def test_the_posterior_is_even_between_places_equally_far():
    places = [Candidate("A-B", km, 0.5, 0.5) for km in (60, 80)]
    one, other, unlisted = posterior(LINE, places, Candidate("A-B", 70, 20, 0))
    assert one == pytest.approx(other) and one + other + unlisted == pytest.approx(1) and unlisted < 0.01


def test_two_ends_fronts_keep_their_place_against_the_relays_with_a_caution():
    found = checked(both_ends().automatic, rough(20), solution=both_ends)
    assert (found.status, round(found.distance_km)) == ("located", KM) and len(found.cautions) == 1


def test_only_the_relays_of_all_ends_make_a_surge_of_the_fronts():
    assert says(both_ends().location, UNANSWERED)
    surge = solve(together(A=[waves("A"), healthy("A")], B=[waves("B"), healthy("B")])).location
    assert (surge.status, surge.episode_kind, round(surge.distance_km)) == ("no_event", "surge", KM)
    assert not says(surge, UNANSWERED)
    doubted = solve(together(A=[waves("A"), healthy("A")], B=[waves("B")])).location
    assert (doubted.status, round(doubted.distance_km)) == ("ambiguous", KM) and "no fault" in doubted.cautions[0]


def test_one_relay_that_sees_the_fault_elsewhere_overrules_unsure_fronts_only():
    behind = Location("external", "impedance")
    cleared = checked(fronts_at(0.5, 0.48), behind)
    assert (cleared.status, cleared.place) == ("external", None)
    assert checked(fronts_at(1.0, 0), behind).status == "ambiguous"
    assert checked(fronts_at(1.0, 0), behind, watching="").status == "located"


def test_a_fault_that_only_the_relays_place_on_the_line_is_not_called_external():
    outside = Location("external", "two-ended")
    found = checked(outside, rough(KM))
    assert (found.status, found.distance_km) == ("ambiguous", KM) and "fronts do not" in found.cautions[0]
    assert checked(outside, rough(139, status="ambiguous")).status == "external"
    unplaced = RelayAnswer(Location("ambiguous", "impedance"), frozenset("AB"), internal=True)
    assert with_relays(outside, unplaced, one_end().evidence).status == "ambiguous"


def test_a_relays_fault_at_another_moment_is_mentioned_and_does_not_bear_on_the_fronts():
    found = solve(together(A=[waves("A", "I"), relay("A")]))
    later = LocatedEpisode(Episode("fault", "internal", {"A": 0.19}), rough(20), "", 0.19)
    relays = RelayView(found.further, found.by_relays.analysis.terminals, rough(20), [later])
    fronts, given = fronts_at(1.0, 0), (found.evidence, relays, found.findings.episodes)
    combined, _ = combined_answer(fronts, *given)
    assert replace(combined, warnings=fronts.warnings) == fronts and says(combined, "another moment")
    assert "another moment" in combined_answer(Location("external", "one-ended"), *given)[0].cautions[0]


@pytest.mark.parametrize("records", [{"A": [waves("A"), relay("A")]}, {"A": [waves("A")], "B": [relay("B")]}])
def test_a_relay_at_either_end_shows_that_a_fault_followed_the_fronts(records):
    found = solve(together(**records)).location
    assert (found.status, found.episode_kind, found.fault_type) == ("located", "fault", "AG")
    assert found.distance_km == pytest.approx(KM, abs=0.5) and not says(found, UNANSWERED)


def test_the_list_of_episodes_and_a_dragged_cursor_keep_what_the_relays_showed():
    found = solve(together(A=[waves("A"), relay("A")]))
    cursor = Cursor("A", "fault-echo", found.signals[0].first.time_s + 2 * 80 / 294_000)
    dragged = solve(found.analysis.with_cursor(cursor), found).location
    assert [entry.episode.kind for entry in dragged.episodes] == ["fault"] and not says(dragged, UNANSWERED)


def test_the_impedance_method_takes_the_relays_and_a_wave_method_ignores_them():
    analysis = together(A=[waves("A"), relay("A", 20.0)], B=[waves("B"), relay("B", 20.0)])
    by_cycles, by_fronts = (solve(replace(analysis, settings=Settings(m))).location for m in ("impedance", "two-ended"))
    assert (by_cycles.distance_km, by_fronts.distance_km) == pytest.approx((20, KM), abs=1)
    assert by_fronts.cautions == ()


def test_clocks_that_were_not_believed_are_reported():
    loose, stranger = (solve(together(A=[waves("A"), late(relay("A"), s)])).location for s in (0.4, 4e5))
    assert says(loose, "are +400.") and not any("same event" in caution for caution in loose.cautions)
    assert "is it the same event?" in stranger.cautions[-1]


def test_two_relays_of_one_end_given_as_two_ends_are_questioned():
    assert "two devices at one end" in solve(together(A=[relay("A")], B=[backup("A")])).location.cautions[0]
    assert solve(together(A=[relay("A")], B=[backup("B")])).location.cautions == ()


def unnamed(record, name):
    return replace(record, name=name, station="", device="")


@pytest.mark.parametrize(
    ("records", "doubted"),
    [
        (lambda: [waves("A"), waves("B")], True),
        (lambda: [replace(waves("A"), name="1.cfg"), replace(waves("B"), name="2.cfg", device="Other")], True),
        (lambda: [unnamed(waves("A"), "1.cfg"), unnamed(waves("B"), "2.cfg")], True),
        (lambda: [unnamed(relay("A"), "1.cfg"), unnamed(relay("B"), "2.cfg")], True),
        (lambda: [waves("A"), relay("B")], True),
        (lambda: [waves("A"), replace(waves("A", "I"), device="Other")], False),
        (lambda: [waves("A"), relay("A", station="Relay 1")], False),
        (lambda: [relay("A"), backup("A", station="Backup")], False),
    ],
)
def test_two_ends_given_for_one_terminal_are_said_beside_the_headline(records, doubted):
    cautions = solve(together(A=records())).location.cautions
    assert any("may be from two ends" in caution for caution in cautions) == doubted
