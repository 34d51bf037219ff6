"""The range of a line's aerial surge impedance, for as long as its constants are not given."""

from dataclasses import dataclass

from surgelab.algorithms.model.line import Section
from surgelab.algorithms.model.origins import derived


@dataclass(frozen=True)
class SurgeImpedanceParameters:
    single_ohm: tuple[float, float] = derived((270.0, 480.0), "60·ln(D/r) for one or two conductors, 3 to 9 m apart")
    bundle_ohm: tuple[float, float] = derived((200.0, 330.0), "likewise for bundles of three to six")
    cable_ohm: tuple[float, float] = derived((15.0, 60.0), "60·ln(D/d)/√ε for coaxial cables")
    bundle_volts: float = derived(360e3, "lines above 345 kV have bundles of three or more")
    given_error: float = derived(0.25, "the constants are for the power frequency, and for a transposed line")


SURGE_IMPEDANCE = SurgeImpedanceParameters()


def surge_ohm_range(section: Section, line_volts: float) -> tuple[float, float]:
    """`line_volts` is the r.m.s. voltage between phases."""
    if section.l1_mh_km and section.c1_nf_km:
        error = SURGE_IMPEDANCE.given_error
        return (1 - error) * section.surge_ohm, (1 + error) * section.surge_ohm
    if section.kind == "cable":
        return SURGE_IMPEDANCE.cable_ohm
    return SURGE_IMPEDANCE.bundle_ohm if line_volts > SURGE_IMPEDANCE.bundle_volts else SURGE_IMPEDANCE.single_ohm
