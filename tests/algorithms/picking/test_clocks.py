from dataclasses import replace

import numpy as np
import pytest

from support.waves import LINE, assert_at, event, located, shifted
from surgelab.algorithms.pipeline import solve
from surgelab.storage.examples import example


def test_a_larger_disturbance_at_one_end_alone_yields_to_the_event_that_both_saw():
    analysis = event(LINE, "A-B", 30, only="V", before_s=9e-3)
    setup = analysis.terminal("B")
    lead, *others = setup.record.channels
    values = lead.values.copy()
    values[2000:2600] += np.abs(values).max() * np.sign(np.sin(np.arange(600) / 10))
    record = replace(setup.record, channels=(replace(lead, values=values), *others))
    location = located(analysis.with_terminal(replace(setup, record=record)), "two-ended")
    assert_at(location, LINE, "A-B", 30, 0.05)


WEEKS_NS, HOUR_NS = 1024 * 7 * 86400 * 10**9, 3600 * 10**9
PAIR = example("two-ended").load()


@pytest.mark.parametrize(
    ("by_ns", "said"),
    [
        (10**9, ["1 whole second "]),
        (-18 * 10**9, ["18 whole seconds"]),
        (-WEEKS_NS, ["1,024 weeks"]),
        (-WEEKS_NS + 8 * HOUR_NS - 10**9, ["1,024 weeks", "8 h", "1 whole second "]),
    ],
)
@pytest.mark.parametrize("name", "AB")
def test_whole_seconds_and_week_rollovers_are_removed(name, by_ns, said):
    true, solution = solve(PAIR), solve(shifted(PAIR, name, by_ns))
    assert (solution.location.method, solution.location.status) == ("two-ended", "located")
    assert solution.location.distance_km == pytest.approx(true.location.distance_km, abs=1e-3)
    assert all(any(text in warning for warning in solution.location.warnings) for text in said)
    assert abs(solution.origin_ns - true.origin_ns) < 20 * 10**9


@pytest.mark.parametrize(
    ("by_ns", "apart"), [(1_300_000_000, "1.3"), (60 * 10**9, " s apart"), (3 * 8766 * HOUR_NS, "3.0 years")]
)
@pytest.mark.parametrize("with_front", [True, False])
def test_other_offsets_are_not_removed_and_no_clock_is_trusted(by_ns, apart, with_front):
    analysis = shifted(PAIR, "B", by_ns)
    if not with_front:
        setup = analysis.terminal("B")
        start = tuple(replace(channel, values=channel.values[:300]) for channel in setup.record.channels)
        analysis = analysis.with_terminal(replace(setup, record=replace(setup.record, channels=start)))
    solution = solve(analysis)
    assert not solution.evidence.timing.trusted
    assert [apart in caution for caution in solution.location.cautions] == [True]
