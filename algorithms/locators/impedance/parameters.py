"""The impedance locator's thresholds and error budget."""

import math
from dataclasses import dataclass

from surgelab.algorithms.model.origins import derived, fitted


@dataclass(frozen=True)
class ImpedanceParameters:
    min_inside_fraction: float = derived(0.3, "a fault inside draws more than any meter carries; errors fake far less")
    max_idle_fraction: float = derived(0.005, "of the fault's current: a few steps of a recorder's converter")
    min_source_a: float = derived(200.0, "under any real source's short-circuit current, over any 5 A secondary's")
    phase_loop_error: float = fitted(0.06, "relay-one-ended")
    """Of the distance: on an untransposed line one pair of phases differs by this much from the mean of the three."""
    earth_error: float = fitted(0.2, "dfr-one")
    """Of Z₀: soil, shield wires and unlisted neighbours on the same route are seldom known better."""
    shared_tower_error: float = derived(0.45, "of Z₀: Z₀m is about 0.6 of it, times the other circuit's share of I₀")
    infeed_rad: float = fitted(math.radians(3), "relay-one-ended")
    """How far the remote end's part of the fault current may lead or lag the local one, for a fault at mid-line."""
    unknown_infeed_rad: float = derived(
        math.radians(15), "what a varistor's resistance, or a load left in, turns it by"
    )
    min_uncertain_fraction: float = fitted(0.02, "dfr-one")
    max_uncertain_fraction: float = fitted(0.3, "relay-one-ended")
    """Of the line. Beyond the greater, the fault's resistance dwarfs the line's reactance."""
    wide_fraction: float = derived(0.05, "of the line: over twice what two ends give at best, so its cause is said")
    constants_error: float = fitted(0.02, "dfr-both")
    """Of the line: protection transformers, and a line that is not quite uniform."""
    max_ground_mode_shift: float = fitted(0.02, "relay-two-ended")
    max_ground_mode_misfit: float = fitted(0.0025, "relay-two-ended and dfr-both")
    """Of the line: the ground mode is used only where it moves the place, and adds to the misfit, by less."""
    max_swing: float = fitted(0.12, "dfr- and hil-: the currents of plain lines stray by under 0.1")
    ringing_leak: float = derived(0.2, "of a tone between the low harmonics: a one-cycle window's first side lobe")
    compensation: tuple[float, float] = derived((0.25, 0.75), "of the line's reactance: the range that is built")
    min_compensated_ohm: float = derived(30.0, "capacitors pay only on lines of about 100 km and more")
    min_capacitive_fraction: float = derived(0.05, "of the line: what a voltage transformer's transient can fake")
    min_returned_load: float = derived(0.3, "of the load: an open pole carries none, and a closed one most of it")
    max_misfit_fraction: float = fitted(0.1, "relay-two-ended")
    harmless_distortion: float = fitted(0.02, "relay-two-ended")


IMPEDANCE = ImpedanceParameters()
