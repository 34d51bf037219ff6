from dataclasses import replace

import numpy as np

from support.waves import LINE, assert_at, event, located


def test_a_larger_disturbance_at_one_end_alone_yields_to_the_event_that_both_saw():
    analysis = event(LINE, "A-B", 30, only="V", before_s=9e-3)
    setup = analysis.terminal("B")
    lead, *others = setup.record.channels
    values = lead.values.copy()
    values[2000:2600] += np.abs(values).max() * np.sign(np.sin(np.arange(600) / 10))
    record = replace(setup.record, channels=(replace(lead, values=values), *others))
    location = located(analysis.with_terminal(replace(setup, record=record)), "two-ended")
    assert_at(location, LINE, "A-B", 30, 0.05)
