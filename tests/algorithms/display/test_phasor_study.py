import numpy as np

from support.relay_events import Short, Trip, solved_event
from surgelab.algorithms.display.phasor_study import study
from surgelab.algorithms.display.relay.instants import instants
from surgelab.algorithms.model.errors import no_progress


def test_a_fault_that_grows_from_before_the_records_has_a_track_and_no_moment_before_it():
    solution = solved_event(*(Short(k / 50, ohm=600 / (1 + k / 4)) for k in range(12)), Trip(0.24))
    distances_km = study(solution, None, no_progress).track.distances_km
    assert np.isnan(distances_km[0]) and np.nanmin(np.abs(distances_km - 90)) < 1
    assert [instant.label for instant in instants(solution)] == ["Start", "During"]
