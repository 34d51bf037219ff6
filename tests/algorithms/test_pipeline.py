"""Whatever the records and the line, the answer is a location or a plain refusal: never a traceback or a NaN."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.waves import BUSY_LINE, event, overhead, tee
from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.answers import location_json, readable
from surgelab.algorithms.model.analysis import Cursor, DetectorSettings, Settings
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Section, plain_line
from surgelab.algorithms.pipeline import solve

EVENT = event(BUSY_LINE, "A-B", 30)
LINES = [
    BUSY_LINE,
    plain_line(0.05),
    plain_line(2500),
    tee(3, 80, 45),
    Line((overhead("X", "A", 20), Section("A", "B", 9, "cable"), overhead("B", "Y", 30), overhead("B", "Z", 1))),
]
EDITS = {
    "none": lambda values, at: values,
    "ends early": lambda values, at: values[: at + 2],
    "starts late": lambda values, at: values[at:],
    "flat": lambda values, at: np.zeros_like(values),
    "gap": lambda values, at: np.where(np.abs(np.arange(len(values)) - at) < 40, np.nan, values),
    "all missing": lambda values, at: np.full_like(values, np.nan),
    "one step": lambda values, at: values[0] * (np.arange(len(values)) > at),
    "one spike": lambda values, at: values[0] * (np.arange(len(values)) == at),
    "coarse": lambda values, at: np.round(values / 300) * 300,
    "clipped": lambda values, at: np.clip(values, -50, 50),
}
spoilings = st.tuples(
    st.sampled_from(list(EDITS)),
    st.sampled_from([0, 3, 17, 1500, 1590, 1602, 1610, 1640, 1745, 1900, 4400]),
    st.sampled_from([slice(None), slice(1), slice(2), slice(3, 6)]),
    st.sampled_from([1e6, 1e6, 4e3, 6e4, 2e7]),
)
cursors = st.builds(
    Cursor,
    st.sampled_from("AB"),
    st.sampled_from(["first", "fault-echo", "far-echo", "junction", "ground"]),
    st.none() | st.floats(-1e-3, 6e-3),
    st.sampled_from(["", "A", "B", "gone"]),
)


def spoilt(setup, edit, at, kept, rate_hz):
    channels = tuple(replace(c, values=EDITS[edit](c.values, at)) for c in setup.record.channels[kept])
    return replace(setup, record=replace(setup.record, channels=channels, rate_hz=rate_hz))


@settings(max_examples=60)
@given(
    st.sampled_from(LINES),
    st.lists(spoilings, min_size=1, max_size=2),
    st.sampled_from(["auto", "auto", "two-ended", "one-ended", "classic"]),
    st.sampled_from(["auto", *DETECTORS]),
    st.lists(cursors, max_size=2),
)
def test_odd_records_lines_and_cursors(line, spoilings, method, detector, cursors):
    terminals = tuple(spoilt(setup, *spoiling) for setup, spoiling in zip(EVENT.terminals, spoilings, strict=False))
    chosen = Settings(method, DetectorSettings(detector))
    with suppress(InputError):
        solution = solve(replace(EVENT, line=line, terminals=terminals, settings=chosen, cursors=tuple(cursors)))
        assert solution.focus_s[0] < solution.focus_s[1]
        assert bool(solution.location) != bool(solution.refusal)
        if location := solution.location:
            assert json.dumps(location_json(location, line), allow_nan=False)
            assert readable(location, line)
            if location.status == "located":
                assert 0 <= location.distance_km <= line.section(location.section).length_km


@pytest.mark.parametrize("edit", ["flat", "one spike"])
def test_an_event_at_one_end_only_is_not_located_from_the_other(edit):
    terminals = (
        spoilt(EVENT.terminals[0], "one spike", 1500, slice(None), 1e6),
        spoilt(EVENT.terminals[1], edit, 4400, slice(None), 1e6),
    )
    assert solve(replace(EVENT, terminals=terminals)).location.status != "located"
