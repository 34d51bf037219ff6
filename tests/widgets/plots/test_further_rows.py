from dataclasses import replace

import pytest

from support.devices import relay, together, unlocked, waves
from support.locators import late
from surgelab.algorithms.pipeline import solve
from surgelab.widgets.plots.further_rows import OVERLAY, further_groups
from surgelab.widgets.plots.rows import RowMaker, channel_rows


@pytest.fixture(scope="module")
def solution():
    """The relay's clock is 20 ms out, its voltages are in volts, not kilovolts, and a second file has the same name."""
    record = unlocked(late(relay("A"), 0.02))
    volts = (replace(c, unit="V", values=c.values * 1e3) if c.unit == "kV" else c for c in record.channels)
    return solve(together(A=[waves("A"), replace(record, channels=tuple(volts)), relay("A")]))


def keys(solution, *names):
    first, second = further_groups(solution).values()
    assert not first.keys() & second.keys()
    return [key for key, name in first.items() if name in names]


def test_a_relays_channel_is_drawn_over_the_main_records_in_its_unit_and_time(qapp, solution):
    (row,) = RowMaker().make(solution, keys(solution, "VB"))["A"]
    main, further = (curve.value_at(5e-4) for curve in row.curves)
    assert further == pytest.approx(main, abs=10) and abs(main) > 100


def test_any_ticked_channels_of_one_unit_share_a_row(qapp, solution):
    own = [key for key, name in channel_rows(solution.signals[0]).items() if name == "VA"]
    volts, amperes = RowMaker().make(solution, [*own, *keys(solution, "VB", "IA", "IC"), OVERLAY])["A"]
    assert [curve.name[:2] for curve in (*volts.curves, *amperes.curves)] == ["VA", "VB", "IA", "IC"]
    assert volts.curves[1].envelope.values.max() == pytest.approx(188, rel=0.1)
    assert len({curve.colour for curve in volts.curves}) == 2
