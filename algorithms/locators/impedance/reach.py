"""How far the faulted loop reaches towards one end of the line, and how far that may be out."""

import math
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.locators.impedance import capacitors
from surgelab.algorithms.locators.impedance.loop import Loop
from surgelab.algorithms.locators.impedance.parameters import IMPEDANCE
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors
from surgelab.algorithms.signals.phasors.areas import place_along
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES


@dataclass(frozen=True)
class Reach:
    end: str
    place: Place
    km: float
    uncertainty_km: float
    path_km: float
    lead_rad: float = 0.0
    infeed_km: float = 0.0
    """The part of the uncertainty that the remote source's unknown angle leaves."""

    @property
    def beyond_km(self) -> float:
        return max(self.km - self.path_km, 0.0)

    @property
    def may_be_beyond(self) -> bool:
        """A fault just past the far end may read this short: the unknown infeed counts in full, the rest by half."""
        rest_km = math.sqrt(max(self.uncertainty_km**2 - self.infeed_km**2, 0.0))
        return self.km + self.infeed_km + rest_km / 2 > self.path_km

    @property
    def is_resistive(self) -> bool:
        return self.uncertainty_km > IMPEDANCE.max_uncertain_fraction * self.path_km

    @property
    def may_be_on_line(self) -> bool:
        """Where the resistance dwarfs the line, the guess at the remote source is too weak to clear the line by."""
        return self.beyond_km <= self.uncertainty_km * (3 if self.is_resistive else 1)


def reach_towards(phasors: AlignedPhasors, loop: Loop, end: str, form: str) -> Reach:
    line, meter = loop.network.line, phasors.measurement.meter(loop.meter)
    episode, path_km = phasors.measurement.episode, sum(s.length_km for s in line.path(loop.meter, end))
    # With no load to compare with the sources are not known, and past a capacitor one says nothing of the other.
    unlike = capacitors.is_capacitive(phasors, loop) or capacitors.swings(phasors)
    lead_rad = loop.lead_rad(end, path_km) if phasors.is_superimposed and not unlike else 0.0
    takagi_km = loop.reach_km(end, turn_rad=-lead_rad)
    km = takagi_km if form == "auto" else loop.reach_km(end, reactance=form == "reactance")
    if math.isinf(km) or math.isinf(takagi_km):
        return Reach(end, place_along(line, loop.meter, end, path_km), math.inf, math.inf, path_km)
    # The nearer the fault is to the remote source, the more that source's unknown angle counts.
    turn_rad = math.hypot(IMPEDANCE.infeed_rad * (0.5 + float(np.clip(takagi_km / path_km, 0, 1))), lead_rad)
    if unlike or (not phasors.is_superimposed and not (episode and episode.closed_at)):
        turn_rad = max(turn_rad, IMPEDANCE.unknown_infeed_rad)
    tried_km = (loop.reach_km(end, turn_rad=turn - lead_rad) for turn in (turn_rad, -turn_rad))
    infeed_km = max(abs(tried - takagi_km) for tried in tried_km)
    # Earth current that flows already is another fault's, perhaps on a circuit beside this one.
    coupled = (
        abs(meter.before.phasors[CURRENTS].sum())
        > np.abs(meter.load.phasors[CURRENTS]).max() + meter.before.sigmas[CURRENTS].max()
    )
    shared = (coupled and meter.load is not meter.before) or any(s.shared_tower for s in line.path(loop.meter, end))
    earth_error = loop.earth_share * (IMPEDANCE.shared_tower_error if shared else IMPEDANCE.earth_error)
    noise_km = 2 * meter.during.sigmas[VOLTAGES].max() / (abs(loop.ohm_km) * np.linalg.norm(loop.current))
    fraction = math.hypot(IMPEDANCE.phase_loop_error, earth_error, 2 * meter.distortion)
    floor_km = IMPEDANCE.min_uncertain_fraction * path_km
    errors_km = infeed_km, fraction * min(abs(takagi_km), path_km), noise_km, floor_km
    return Reach(
        end,
        place_along(line, loop.meter, end, km),
        km,
        math.hypot(*errors_km) + abs(km - takagi_km),
        path_km,
        lead_rad,
        infeed_km,
    )
