"""The thresholds by which whole cycles are read."""

import math
from dataclasses import dataclass

from surgelab.algorithms.model.origins import cited, derived, fitted


@dataclass(frozen=True)
class CycleParameters:
    min_fundamental: float = derived(0.5, "of the r.m.s.: a band-passed record's is near 0, and a load's near 1")
    noise_sigmas: float = derived(5.0, "noise alone passes this in under one window in 100,000")
    reactance_ohm_km: tuple[float, float] = derived((0.35, 0.15), "usual for an overhead line, and for a cable")
    min_primary_v: float = derived(200.0, "transformers give 58 to 120 V; distribution starts at 220 V to earth")
    max_load_angle_error_rad: float = derived(math.radians(5), "a quarter of a heavy load's angle across a line")

    min_dip: float = derived(0.03, "switching a load or a capacitor bank is planned to move the voltage by less")
    min_deep_dip: float = cited(0.1, "IEC 61000-4-30: the usual threshold of a voltage dip")
    min_current_rise: float = fitted(1.5, "relay-*")
    min_unbalance: float = derived(0.067, "of the load: I₂ + I₀ when a tenth of it leaves one phase for earth")
    max_ringing: float = derived(1.0, "r.m.s. over the change: a fault's ringing is driven by its own dip, and is less")
    max_lopsided: float = derived(0.8, "of the highest phase: twice a deep dip, since a closing line still rings")
    min_feeder_earth: float = fitted(0.003, "feeder")
    """Of the load current: what unlike sensors make of a change in balanced load."""
    max_fault_lines: float = derived(2.0, "a load's impedance is kept beyond the relays' reach of about two lines")
    max_fault_ohm: float = derived(120.0, "half a bundled line's surge impedance: twice its natural load")
    max_change_ohm: float = derived(300.0, "a line's surge impedance: no load is switched in steps of its natural load")
    min_inrush_harmonic: float = derived(0.15, "the second harmonic at which transformer relays usually restrain")
    max_open_fraction: float = fitted(0.1, "relay-*")
    """Of the load current: less flows through an open pole."""

    load_slope: float = cited(0.1, "IEC 61869-2: two class 5P transformers, each within 5 %")
    fault_slope: float = derived(0.1, "of the currents above load: as much again, for offsets and errors of alignment")
    max_through_ratio: float = derived(0.3, "a fault inside draws more than any meter carries; errors fake far less")
    max_charging_s_km: tuple[float, float] = derived((5e-6, 1e-4), "ωC of a bundled line, and of a 400 kV cable")
    min_saturated_distortion: float = derived(0.25, "a saturated core's missing current is pulses under half a cycle")
    min_fault_cycles: float = derived(1.25, "a pulse, however brief, stays in a sliding window for one whole cycle")
    cleared_fraction: float = fitted(0.3, "relay-* and feeder")
    """Of the fault's largest current so far."""
    wake_cycles: float = derived(3.0, "a breaker's poles, and those of the other end's, open within this of the first")
    min_growth: float = derived(0.1, "of the unbalance: a wiring error's stays as it is, and so does a load's")
    max_sudden_growth: float = derived(0.7, "of the growth, within a cycle: a sudden fault gives all of it")

    max_power_imbalance: float = derived(0.15, "two ends seldom share a tap's load so evenly; losses leave far less")
    max_through_error: float = derived(0.15, "two class 5P transformers, and the line's charging current")
    min_power_factor: float = derived(0.1, "five times what two transformers' phase errors make of charging current")
    stiff_source_fraction: float = derived(0.05, "of the line: what a voltage transformer's transient can fake")
    min_behind_fraction: float = derived(0.6, "a fault behind is fed through the whole line; constants may be wrong")
    max_moved_fraction: float = derived(0.15, "of the line: about the error of a one-ended reach")
    min_turned_fraction: float = derived(0.5, "of what a fault behind first showed: it would show the same throughout")


CYCLES = CycleParameters()
