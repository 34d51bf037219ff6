"""A healthy line's charge against a fault's, in currents of a chosen shape that enter both ends of a loaded line."""

from dataclasses import replace

import numpy as np
import pytest

from support.episodes import RATE_HZ, analysis_of, records_of
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault

HEALTHY = Fault("A-B", 50, "AG", 1e9)


def episode_of(amperes, spill=0.0, through=lambda ms: 0 * ms):
    """The functions take milliseconds. `amperes` enters phase A at each end, and `spill` of it leaves by B."""
    records = dict(records_of(HEALTHY))
    for name, sign in (("A", 1), ("B", -1)):
        record = records[name]
        zero_s = (records["A"].clock.start_ns - record.clock.start_ns) / 1e9 + 2.2e-3
        ms = 1e3 * (np.arange(record.samples) / RATE_HZ - zero_s)
        own, passing = (np.where(ms >= 0, shape(np.abs(ms)), 0) for shape in (amperes, through))
        added = {"IA": own + sign * passing, "IB": -spill * own}
        channels = (replace(c, values=c.values + added.get(c.name, 0)) for c in record.channels)
        records[name] = replace(record, channels=tuple(channels))
    return solve(analysis_of(records, only="I")).episodes[0].episode


def impulse(ms, peak):
    return peak * (ms < 0.012)


def is_doubted(episode):
    return bool(episode.doubt) and episode.zone == "unknown" and not episode.spares_line


def test_a_strokes_charge_that_rings_in_every_phase_is_not_taken_for_a_flashover():
    def swing(ms):
        return impulse(ms, 600) + 400 * np.sin(np.pi * ms / 1.5) * np.exp(-ms / 4)

    assert episode_of(swing).zone == "internal"
    assert is_doubted(episode_of(swing, spill=0.25))


def test_a_fault_of_two_phases_that_grows_or_is_large_is_not_taken_for_ringing():
    assert episode_of(lambda ms: impulse(ms, 3000) + 300 * ms, spill=0.8).zone == "internal"
    assert episode_of(lambda ms: impulse(ms, 300) + 3000 * np.sin(np.pi * ms / 3.6), spill=0.8).zone == "internal"


@pytest.mark.parametrize(("later_a", "from_ms", "to_ms"), [(-130, 0.8, 2.0), (120, 2.6, 5.0)])
def test_a_line_that_takes_back_or_gives_more_than_the_strokes_charge_is_not_cleared(later_a, from_ms, to_ms):
    def stroke(ms):
        return impulse(ms, 4000) + 300 * np.exp(-ms / 0.2)

    assert episode_of(stroke).kind == "surge"
    assert is_doubted(episode_of(lambda ms: stroke(ms) + later_a * (from_ms < ms) * (ms < to_ms), spill=0.2))


def test_a_charge_that_swings_past_zero_is_the_lines_own_only_if_the_phases_share_it():
    def swing(ms):
        return 1000 * np.exp(-ms / 0.1) - 200 * (ms > 0.4) * (ms < 1.1)

    assert episode_of(swing, spill=0.2).zone == "external"
    assert is_doubted(episode_of(swing))


def test_a_line_may_hold_more_charge_where_the_phases_share_it():
    def front(ms):
        return 1000 * np.exp(-ms / 0.32)

    assert episode_of(front, spill=0.2).spares_line
    assert is_doubted(episode_of(front))


def test_a_current_that_grows_again_is_not_the_lines_charging():
    def front(ms):
        return 1000 * np.exp(-ms / 0.15)

    assert episode_of(front).spares_line
    assert is_doubted(episode_of(lambda ms: front(ms) - 1500 * np.maximum(ms - 2.8, 0), spill=0.2))


def test_a_current_that_passes_through_does_not_hide_one_that_stays():
    def passing(ms):
        return 1500 * np.minimum(ms, 2)

    assert episode_of(lambda ms: 200 + 100 * np.minimum(ms, 1), through=passing).zone == "external"
    assert is_doubted(episode_of(lambda ms: 200 + 700 * np.minimum(ms, 1), through=passing))
