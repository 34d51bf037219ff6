"""An HVDC bipole between converter stations: its network and its load.

The poles are alike, so the aerial mode (P − N) and the ground mode (P + N) are solved apart, as an AC line's are.
"""

from dataclasses import dataclass, replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import Line, Place, Section, Source
from surgelab.algorithms.model.origins import derived
from surgelab.algorithms.simulation.conductors import MODES, Losses, front_speed_km_s
from surgelab.algorithms.simulation.network import (
    FAULT_NODE,
    ModalNetwork,
    build_network,
    solve_network,
    unit_response,
)
from surgelab.algorithms.simulation.transient import Response, TransientSolver

_ASSUMED = "assumed, of the size usual at ±500 kV"


@dataclass(frozen=True)
class BipoleParameters:
    """Each for one pole."""

    voltage_kv: float = derived(500.0, _ASSUMED)
    inverter_fraction: float = derived(0.96, "of the rectifier's voltage: it drives 1 to 2 kA through a long line")
    converter_ohm: float = derived(4.0, _ASSUMED)
    converter_h: float = derived(0.05, _ASSUMED)
    smoothing_h: float = derived(0.29, _ASSUMED)
    filter_ohm: float = derived(8.0, _ASSUMED)
    filter_h: float = derived(0.035, "tunes the DC filter to the twelfth harmonic of 50 Hz")
    filter_f: float = derived(2e-6, _ASSUMED)
    bus_nf: float = derived(10.0, "a divider, an arrester and a coupling capacitor")
    line_ohm_km: float = derived(0.012, "four aluminium conductors of 630 mm²")
    surge_ohm: tuple[float, float] = derived((260.0, 480.0), "of such bundles 14 m apart: aerial mode, ground mode")


BIPOLE = BipoleParameters()
_STEADY_S: Complexes = np.array([1e-6 + 0j])
"""Stands in for s = 0, where a line's characteristic admittance vanishes."""


@dataclass(frozen=True, eq=False)
class BipoleNetwork(ModalNetwork):
    faulted_station: str = ""
    """The end at which the fault lies between the converter and its smoothing reactor."""

    @property
    def phasing(self) -> dict[str, complex]:
        return {"P": 1.0, "N": -1.0}

    @property
    def rated_volts(self) -> float:
        return 1e3 * max(source.voltage_kv for source in self.sources.values())

    def source_siemens(self, source: Source, s: Complexes) -> Complexes:
        """The converter behind its smoothing reactor, beside the DC filter and the bus's capacitance."""
        filter_ohm = BIPOLE.filter_ohm + s * BIPOLE.filter_h + 1 / (s * BIPOLE.filter_f)
        return 1 / _feeding_ohm(s) + 1 / filter_ohm + s * ((source.bus_nf or BIPOLE.bus_nf) * 1e-9)


@dataclass(frozen=True, eq=False)
class ConverterTransient(TransientSolver):
    """An event behind a smoothing reactor L. The line takes k = Z_c/(Z_c + sL) of its current; it sees k·sL + k²·Z."""

    @property
    def _line_fraction(self) -> Complexes:
        return 1 - self.s * BIPOLE.smoothing_h / _feeding_ohm(self.s)

    @property
    def thevenin_ohm(self) -> tuple[Complexes, Complexes]:
        k, (pole_ohm, common_ohm) = self._line_fraction, super().thevenin_ohm
        reactor_ohm = self.s * BIPOLE.smoothing_h
        return k * (reactor_ohm + k * pole_ohm), k * (reactor_ohm + k * common_ohm)

    def response(self, rotation: complex, amperes: Complexes) -> Response:
        return super().response(rotation, amperes * self._line_fraction)


def converter_section(terminal: str) -> str:
    """The name by which a `Fault` lies behind a terminal's smoothing reactor. Its distance is not read."""
    return f"{terminal}-{terminal}.converter"


def build_bipole(line: Line, place: Place, losses: Losses) -> ModalNetwork:
    """A source's `voltage_kv` is its converter's, from a pole to the ground. Unless given, the first end rectifies."""
    behind = next((end for end in line.ends if place.section == converter_section(end)), None)
    if behind:
        section = line.metered_section(behind)
        place = Place(section.name, 0.0 if behind == section.from_node else section.length_km)
    terminals = tuple(replace(terminal, neighbours_km=()) for terminal in line.terminals)
    bare = Line(tuple(map(_with_dc_conductors, line.sections)), terminals=terminals)
    given = {terminal.name: terminal.source for terminal in terminals if terminal.source}
    rated_kv = next((source.voltage_kv for source in given.values()), line.voltage_kv or BIPOLE.voltage_kv)
    sources = {end: Source(rated_kv * (BIPOLE.inverter_fraction if k else 1)) for k, end in enumerate(line.ends)}
    return BipoleNetwork(
        build_network(bare, place, losses).branches, sources | given, 0.0, losses, faulted_station=behind or ""
    )


def solve_bipole(network: ModalNetwork, s: Complexes) -> TransientSolver:
    injected = {node: 1e3 * source.voltage_kv / _feeding_ohm(_STEADY_S) for node, source in network.sources.items()}
    before = solve_network(network, "aerial", _STEADY_S, injected)
    station = network.faulted_station if isinstance(network, BipoleNetwork) else ""
    aerial, ground = (unit_response(network, mode, s, station or FAULT_NODE) for mode in MODES)
    return (ConverterTransient if station else TransientSolver)(network, s, before, aerial, ground)


def _feeding_ohm(s: Complexes) -> Complexes:
    return BIPOLE.converter_ohm + s * (BIPOLE.converter_h + BIPOLE.smoothing_h)


def _with_dc_conductors(section: Section) -> Section:
    """What the file leaves out is a DC line's, whose bundles are heavier than an AC line's."""
    speeds = [front_speed_km_s(section, mode) for mode in MODES]
    r_ohm_km = BIPOLE.line_ohm_km if section.r1_ohm_km is None else section.r1_ohm_km
    section = replace(section, v1_km_s=speeds[0], v0_km_s=speeds[1], r1_ohm_km=r_ohm_km)
    section = replace(section, r0_ohm_km=r_ohm_km if section.r0_ohm_km is None else section.r0_ohm_km)
    if section.kind == "cable":
        return section
    pole_nf, common_nf = (1e9 / (speed * ohm) for speed, ohm in zip(speeds, BIPOLE.surge_ohm, strict=True))
    return replace(section, c1_nf_km=section.c1_nf_km or pole_nf, c0_nf_km=section.c0_nf_km or common_nf)
