"""One mode's series impedance and shunt capacitance per kilometre, at any complex frequency."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import TYPICAL_SURGE_OHM, Kind, Matrix, Mode, Section
from surgelab.algorithms.model.origins import cited, derived

Losses = Literal["none", "constant", "frequency-dependent"]
LOSSES: tuple[Losses, ...] = ("none", "constant", "frequency-dependent")
MODES: tuple[Mode, Mode] = ("aerial", "ground")

MU0_H_KM = 4e-4 * math.pi


@dataclass(frozen=True)
class EarthParameters:
    resistivity_ohm_km: float = cited(0.1, "100 Ω·m, as in Kersting's modified Carson's equations")
    height_km: float = derived(0.02, "assumed for a transmission line's conductors; it enters only by its logarithm")
    front_hz: float = derived(10e3, "the earth absorbs a ground front's higher frequencies within some 100 km")


EARTH = EarthParameters()
# Assumed where the line file gives none; docs/simulator.md lists them.
TYPICAL_OHM_KM: dict[Kind, dict[Mode, float]] = {
    "overhead": {"aerial": 0.07, "ground": 0.35},
    "cable": {"aerial": 0.03, "ground": 0.03},
}
TYPICAL_GROUND_SURGE_OHM: dict[Kind, float] = {"overhead": 650.0, "cable": TYPICAL_SURGE_OHM["cable"]}


@dataclass(frozen=True)
class Conductor:
    """One mode, per kilometre. `l_h` and `c_f` alone set the speed of a front's toe."""

    l_h: float
    c_f: float
    r_ohm: float = 0.0
    skin_ohm: float = 0.0
    """The direct-current resistance of the part that shows skin effect."""
    earth_fraction: float = 0.0
    slow_h: float = 0.0
    """Inductance that the power frequency sees and a front does not, being bypassed by `bypass_ohm`."""
    bypass_ohm: float = 0.0

    def series_ohm(self, s: Complexes) -> Complexes:
        """Z(s) = R + sL + √(Rdc·(Rdc + sµ₀/4π)) + the earth return + (sL_slow ∥ R_bypass), in Ω/km."""
        impedance = self.r_ohm + s * self.l_h
        if self.skin_ohm:
            impedance += np.sqrt(self.skin_ohm * (self.skin_ohm + s * (MU0_H_KM / (4 * math.pi))))
        if self.earth_fraction:
            impedance += self.earth_fraction * _earth_ohm(s)
        if self.slow_h:
            impedance += self.bypass_ohm * s / (s + self.bypass_ohm / self.slow_h)
        return impedance

    def waves(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """The propagation constant γ = √(Z·sC) in 1/km, and the characteristic admittance √(sC/Z) in siemens."""
        shunt = s * self.c_f
        admittance = np.sqrt(shunt / self.series_ohm(s))
        return shunt / admittance, admittance


def conductor(section: Section, mode: Mode, losses: Losses, frequency_hz: float) -> Conductor:
    """Fronts travel at the section's front speed, and the power frequency sees the section's R and L."""
    r_ohm, l_h, c_f = _rlc_per_km(section, mode, frequency_hz)
    speed = front_speed_km_s(section, mode)
    surge_ohm = (TYPICAL_SURGE_OHM if mode == "aerial" else TYPICAL_GROUND_SURGE_OHM)[section.kind]
    c_f = c_f or 1 / (speed * surge_ohm)
    model = Conductor(1 / (speed**2 * c_f), c_f)
    if losses == "none":
        return model
    omega = 2 * math.pi * frequency_hz
    wanted = complex(r_ohm, omega * (l_h or model.l_h))
    if losses == "frequency-dependent":
        model = replace(model, skin_ohm=min(r_ohm, _rlc_per_km(section, "aerial", frequency_hz)[0]))
        if mode == "ground" and section.kind == "overhead":
            model = _add_earth_return(model, front_speed_km_s(section, "aerial"))
    return _add_missing_impedance(model, wanted - complex(model.series_ohm(np.array([1j * omega]))[0]), omega)


def double_circuit_waves(aerial: Conductor, ground: Conductor, s: Complexes) -> tuple[Complexes, Complexes]:
    """γ and each circuit's admittance for the ground mode of six transposed conductors: Z = 2Z₀ − Z₁, and 1/C alike."""
    shunt = s / (2 / ground.c_f - 1 / aerial.c_f)
    admittance = np.sqrt(shunt / (2 * ground.series_ohm(s) - aerial.series_ohm(s)))
    return shunt / admittance, admittance


def front_speed_km_s(section: Section, mode: Mode) -> float:
    """As given; or else 1/√(LC); or else a typical one."""
    given = section.v1_km_s if mode == "aerial" else section.v0_km_s
    l_mh, c_nf = (section.l1_mh_km, section.c1_nf_km) if mode == "aerial" else (section.l0_mh_km, section.c0_nf_km)
    return given or (1 / math.sqrt(l_mh * c_nf * 1e-12) if l_mh and c_nf else section.speed_km_s(mode))


def phase_speed_km_s(section: Section, mode: Mode, frequency_hz: float) -> float:
    """The speed ω / Im γ of a power-frequency sine wave, which resistance holds below a front's."""
    omega = 2 * math.pi * frequency_hz
    propagation, _ = conductor(section, mode, "constant", frequency_hz).waves(np.array([1j * omega]))
    return omega / float(propagation[0].imag)


def _rlc_per_km(section: Section, mode: Mode, frequency_hz: float) -> tuple[float, float | None, float | None]:
    """R, L and C per kilometre, from sequence values or from phase matrices as if transposed."""
    if mode == "aerial":
        r_ohm, l_mh, c_nf = section.r1_ohm_km, section.l1_mh_km, section.c1_nf_km
    else:
        r_ohm, l_mh, c_nf = section.r0_ohm_km, section.l0_mh_km, section.c0_nf_km
    if r_ohm is None:
        r_ohm = _modal(section.r_ohm_km, mode) if section.r_ohm_km else TYPICAL_OHM_KM[section.kind][mode]
    if l_mh is None and section.x_ohm_km:
        l_mh = 1e3 * _modal(section.x_ohm_km, mode) / (2 * math.pi * frequency_hz)
    if c_nf is None and section.c_nf_km:
        c_nf = _modal(section.c_nf_km, mode)
    return r_ohm, l_mh * 1e-3 if l_mh else None, c_nf * 1e-9 if c_nf else None


def _modal(matrix: Matrix, mode: Mode) -> float:
    own = float(np.trace(matrix)) / 3
    mutual = (float(np.sum(matrix)) - 3 * own) / 6
    return own - mutual if mode == "aerial" else own + 2 * mutual


def _earth_ohm(s: Complexes) -> Complexes:
    """The earth return in Ω/km: 3·sµ₀/2π · ln(1 + p/h), for a plane at the complex depth p = √(ρ/sµ₀).

    Deri, Tevan, Semlyen and Castanheira (1981), "The complex ground return plane".
    """
    depth_km = np.sqrt(EARTH.resistivity_ohm_km / MU0_H_KM / s)
    impedance: Complexes = 3 * MU0_H_KM / (2 * math.pi) * s * np.log(1 + depth_km / EARTH.height_km)
    return impedance


def _add_earth_return(model: Conductor, aerial_km_s: float) -> Conductor:
    """Moves inductance into the earth return: the speed at `front_hz` stays, and none exceeds the aerial one."""
    omega = 2 * math.pi * EARTH.front_hz
    earth_h = float(_earth_ohm(np.array([1j * omega]))[0].imag) / omega
    moved_h = min(earth_h, max(model.l_h - 1 / (aerial_km_s**2 * model.c_f), 0.0))
    return replace(model, l_h=model.l_h - moved_h, earth_fraction=moved_h / earth_h)


def _add_missing_impedance(model: Conductor, missing_ohm: complex, omega: float) -> Conductor:
    """Adds the impedance that the power frequency still lacks, without slowing the front."""
    if missing_ohm.real <= 0:
        return model
    if missing_ohm.imag < 1e-3 * missing_ohm.real:
        return replace(model, r_ohm=missing_ohm.real)
    # Half the resistance stays in series, to damp a direct current. An X/R over 10 would attenuate the front.
    half_ohm = missing_ohm.real / 2
    siemens = 1 / complex(half_ohm, min(missing_ohm.imag, 10 * half_ohm))
    return replace(model, r_ohm=half_ohm, slow_h=-1 / (omega * siemens.imag), bypass_ohm=1 / siemens.real)
