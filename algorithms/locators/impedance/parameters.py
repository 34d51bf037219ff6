"""The impedance locator's thresholds and error budget."""

import math
from dataclasses import dataclass

from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class ImpedanceParameters:
    min_dip: float = derived(0.03, "switching a load or a capacitor bank is planned to move the voltage by less")
    min_current_rise: float = fitted(1.5, "relay-*")
    min_earth_fraction: float = fitted(0.1, "relay-*")
    max_open_fraction: float = fitted(0.1, "relay-*")
    """These three are of the load current: what shows a fault, a fault to earth, and an open breaker."""
    min_inside_fraction: float = derived(0.3, "a fault inside draws more than any meter carries; errors fake far less")
    min_source_a: float = derived(200.0, "under any real source's short-circuit current, over any 5 A secondary's")
    stiff_source_fraction: float = fitted(0.02, "relay-*")
    """Of the line: a stiff source's voltage changes only by noise, which must not give it a direction."""
    min_behind_fraction: float = derived(0.7, "a fault behind is fed through the whole line; constants may be wrong")
    phase_loop_error: float = fitted(0.06, "relay-one-ended")
    """Of the distance: on an untransposed line one pair of phases differs by this much from the mean of the three."""
    earth_loop_error: float = fitted(0.07, "relay-one-ended")
    """The earth's resistivity is seldom known better."""
    infeed_rad: float = fitted(math.radians(3), "relay-one-ended")
    """How far the remote end's part of the fault current may lead or lag the local one, for a fault at mid-line."""
    min_uncertain_fraction: float = fitted(0.002, "relay-one-ended")
    max_uncertain_fraction: float = fitted(0.3, "relay-one-ended")
    """Of the line. Beyond the greater, the fault's resistance dwarfs the line's reactance."""
    constants_error: float = derived(0.01, "of the line: class 1 transformers, and constants good to a few per cent")
    max_misfit_fraction: float = fitted(0.1, "relay-two-ended")
    harmless_distortion: float = fitted(0.02, "relay-two-ended")


IMPEDANCE = ImpedanceParameters()
