from dataclasses import replace

import numpy as np
import pytest

from support import protection as known
from support.protection import relay_event, relay_record, solved_relays, with_record
from surgelab.algorithms.display.device_answers import device_rows
from surgelab.algorithms.display.relay.ends import relay_ends, rotation_text
from surgelab.algorithms.display.relay.instants import instants, relay_span
from surgelab.algorithms.display.relay.sequence import leading_changes, sequence_lines, sequences, zero_text
from surgelab.algorithms.display.relay.status import MAX_CHANGES, role_by_name, status_changes
from surgelab.algorithms.display.relay.view_settings import RelayViewSettings, view_settings, with_view_settings
from surgelab.algorithms.model.analysis import Analysis, Settings, TerminalSetup
from surgelab.algorithms.model.record import StatusChannel
from surgelab.api import assemble
from surgelab.solving import solve


def times_s(sequence):
    return {entry.kind: entry.time_s for entry in sequence.milestones}


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("trip", ["TRIP", "3PT", "TPA1", "TRIP PHASE A", "DOD C Trip", "PTRC1.Tr.general", "Disparo 21", "A跳出口"]),
        ("pickup", ["GND DIST Z2 PKP", "M2P", "67G2", "51N", "PDIS1.Str.general", "Partida 67N", "Пуск по I2"]),
        ("breaker", ["52AA1", "52-5_FECH_B  On", "01-52b 31.5", "DID CB Closed", "74 РПО", "XCBR1.Pos"]),
        (None, ["TRIPLED", "TLED_6", "Trip circuit supervision", "Bfail1 Trip 3ph", "RX_TRIP", "Пуск УРОВ", "IN152"]),
        (None, ["AR START", "TRIP BLOCK", "RBLOCK2HARM1.Str.phsA", "STOP", "OPEN", ""]),
    ],
)
def test_a_channels_name_gives_its_role(role, names):
    assert [role_by_name(name)[0] for name in names] == [role] * len(names)


def test_each_terminal_has_its_own_times_in_order():
    for sequence in sequences(solved_relays()):
        found = times_s(sequence)
        assert list(found) == ["inception", "trigger", "pickup", "trip", "breaker", "clearing"]
        exact = [known.TRIGGER_S, known.PICKUP_S, known.TRIP_S[sequence.terminal], known.BREAKER_S]
        assert list(found.values())[1:5] == pytest.approx(exact)
        assert (found["inception"], found["clearing"]) == pytest.approx((known.INCEPTION_S, known.CLEARING_S), abs=3e-3)
        assert sequence.first("trip").after_s == pytest.approx(found["trip"] - found["inception"])
        assert [entry.detail for entry in leading_changes(sequence)[:4]] == ["Z1 PKP", "TRIP", "52A", "OUT0"]
    assert sequence.first("trip").stamp == "22:13:20.2350"


def test_the_times_are_given_in_milliseconds_and_cycles():
    trip = sequences(solved_relays())[0].first("trip")
    assert f"trip at {trip.after_s * 1e3:.1f} ms ({trip.after_s * 60:.2f} cycles) [TRIP]" in next(
        sequence_lines(solved_relays())
    )


def test_a_plain_name_outranks_an_earlier_doubtful_one_and_the_user_outranks_both():
    record = relay_record("A")
    early = StatusChannel("POTT OP", record.times_s() >= 0.21)
    solution = solve(with_record(relay_event("A"), "A", status_channels=(early, *record.status_channels)))

    def trip(**roles):
        analysis = with_view_settings(solution.analysis, RelayViewSettings(roles=roles))
        return sequences(solve(analysis, solution))[0].first("trip").detail

    assert (trip(), trip(TRIP=None), trip(OUT30="trip")) == ("TRIP", "POTT OP", "OUT30")


def test_a_trip_before_the_fault_is_not_the_faults():
    record = relay_record("A")
    stale = StatusChannel("TRIP", (record.times_s() > 0.05) & (record.times_s() < 0.22))
    (sequence,) = sequences(solve(with_record(relay_event("A"), "A", status_channels=(stale,))))
    assert sequence.first("trip") is None and len(sequence.changes) == 2


def test_another_relay_at_the_terminal_gives_its_trip_on_the_main_records_axis():
    main, backup = replace(relay_record("A"), status_channels=()), relay_record("A", rate_hz=1000.0)
    clock = replace(backup.clock, start_ns=backup.clock.start_ns + 50_000_000)
    backup = replace(
        backup,
        name="backup.cfg",
        clock=clock,
        channels=tuple(replace(channel, values=channel.values[50:]) for channel in backup.channels),
        status_channels=tuple(replace(status, values=status.values[50:]) for status in backup.status_channels),
    )
    (sequence,) = sequences(solve(Analysis(known.LINE, (TerminalSetup.of("A", [main, backup]),))))
    trip = sequence.first("trip")
    assert (trip.time_s, trip.detail) == (pytest.approx(known.TRIP_S["A"]), "TRIP · backup.cfg")


def test_without_an_inception_times_count_from_the_trigger():
    record = relay_record("A")
    steady = tuple(replace(channel, values=np.tile(channel.values[:100], 12)) for channel in record.channels)
    solution = solve(with_record(relay_event("A"), "A", channels=steady))
    (sequence,) = sequences(solution)
    assert sequence.first("trip").after_s == pytest.approx(known.TRIP_S["A"] - known.TRIGGER_S)
    assert "from the trigger" in zero_text(sequence)
    assert relay_span(solution).length_s == pytest.approx(record.duration_s)


def test_a_chattering_contact_is_cut_short():
    record = replace(relay_record("A"), status_channels=(StatusChannel("IRIG", np.arange(1200) % 2 == 1),))
    assert len(status_changes(record)) == MAX_CHANGES


def test_the_devices_places_count_from_our_end():
    rows = device_rows(relay_event())
    assert [(row.place, row.stated) for row in rows] == [
        ("31.00 km from A", "31.00 km from A"),
        ("32.00 km from A", "68.00 km from B"),
    ]


@pytest.mark.parametrize("stored", [5, {"zones": {"A": [{"number": "x"}]}}, {"roles": {"TRIP": "lunch"}}])
def test_settings_that_cannot_be_understood_are_left_at_their_defaults(stored):
    assert view_settings(replace(relay_event(), view={"protection": stored})) == RelayViewSettings()


def test_real_relays_give_their_trips_and_their_rotation(shared):
    folder = shared / "public/dfr/2016-09-28"
    solution = solve(assemble({"A": folder / "A.cfg"}, folder / "line.toml", None, Settings()))
    (sequence,) = sequences(solution)
    marks = {
        entry.kind: (entry.detail[:10], round(entry.time_s * 1e3)) for entry in sequence.milestones if entry.change
    }
    assert marks == {"pickup": ("GND DIST Z", 488), "trip": ("TRIP PHASE", 515), "breaker": ("52-5_FECH_", 550)}
    assert "A-C-B" in rotation_text(solution)


def test_a_record_that_ended_before_the_episode_has_no_part_in_it():
    analysis = relay_event()
    record = analysis.terminal("B").record
    short = tuple(replace(channel, values=channel.values[: record.samples // 6]) for channel in record.channels)
    solution = solve(with_record(analysis, "B", channels=short, status_channels=()))
    assert [end.name for end in relay_ends(solution)] == ["A"]
    assert [sequence.first("inception") is not None for sequence in sequences(solution)] == [True, False]
    assert instants(solution)[1].plot_s == pytest.approx(instants(solved_relays("A"))[1].plot_s)
