"""What a kilometre of one mode of a section is made of, at any complex frequency."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.line import TYPICAL_SURGE_OHM, Kind, Matrix, Mode, Section

Losses = Literal["none", "constant", "frequency-dependent"]
LOSSES: tuple[Losses, ...] = ("none", "constant", "frequency-dependent")
MODES: tuple[Mode, Mode] = ("aerial", "ground")

MU0_H_KM = 4e-4 * math.pi
EARTH_OHM_KM = 0.1  # 100 Ω·m, the usual assumption for soil
HEIGHT_KM = 0.02
# The earth absorbs a ground-mode front's higher frequencies within some 100 km, so these set its apparent speed.
GROUND_FRONT_HZ = 10e3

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
    earth_share: float = 0.0
    slow_h: float = 0.0
    """Inductance that the power frequency sees and a front does not, being bypassed by `bypass_ohm`."""
    bypass_ohm: float = 0.0

    def series_ohm(self, s: Complexes) -> Complexes:
        impedance = self.r_ohm + s * self.l_h
        if self.skin_ohm:
            impedance += np.sqrt(self.skin_ohm * (self.skin_ohm + s * (MU0_H_KM / (4 * math.pi))))
        if self.earth_share:
            impedance += self.earth_share * _earth_ohm(s)
        if self.slow_h:
            impedance += self.bypass_ohm * s / (s + self.bypass_ohm / self.slow_h)
        return impedance

    def waves(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """The propagation constant per kilometre and the characteristic admittance."""
        shunt = s * self.c_f
        admittance = np.sqrt(shunt / self.series_ohm(s))
        return shunt / admittance, admittance


def conductor(section: Section, mode: Mode, losses: Losses, frequency_hz: float) -> Conductor:
    """Fronts travel at the section's front speed, and the power frequency sees the section's R and L."""
    r_ohm, l_h, c_f = _given(section, mode, frequency_hz)
    speed = front_speed_km_s(section, mode)
    surge_ohm = (TYPICAL_SURGE_OHM if mode == "aerial" else TYPICAL_GROUND_SURGE_OHM)[section.kind]
    c_f = c_f or 1 / (speed * surge_ohm)
    made = Conductor(1 / (speed**2 * c_f), c_f)
    if losses == "none":
        return made
    omega = 2 * math.pi * frequency_hz
    wanted = complex(r_ohm, omega * (l_h or made.l_h))
    if losses == "frequency-dependent":
        made = replace(made, skin_ohm=min(r_ohm, _given(section, "aerial", frequency_hz)[0]))
        if mode == "ground" and section.kind == "overhead":
            made = _with_earth(made, front_speed_km_s(section, "aerial"))
    return _topped_up(made, wanted - complex(made.series_ohm(np.array([1j * omega]))[0]), omega)


def front_speed_km_s(section: Section, mode: Mode) -> float:
    """As given; or else 1/√(LC); or else a typical one."""
    given = section.v1_km_s if mode == "aerial" else section.v0_km_s
    return given or sequence_speed_km_s(section, mode) or section.speed_km_s(mode)


def sequence_speed_km_s(section: Section, mode: Mode) -> float | None:
    l_mh, c_nf = (section.l1_mh_km, section.c1_nf_km) if mode == "aerial" else (section.l0_mh_km, section.c0_nf_km)
    return 1 / math.sqrt(l_mh * c_nf * 1e-12) if l_mh and c_nf else None


def phase_speed_km_s(section: Section, mode: Mode, frequency_hz: float) -> float:
    """The speed of a power-frequency sine wave, which resistance holds below a front's."""
    omega = 2 * math.pi * frequency_hz
    propagation, _ = conductor(section, mode, "constant", frequency_hz).waves(np.array([1j * omega]))
    return omega / float(propagation[0].imag)


def _given(section: Section, mode: Mode, frequency_hz: float) -> tuple[float, float | None, float | None]:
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
    """The three phases' return through the earth, as a mirror at a complex depth."""
    depth_km = np.sqrt(EARTH_OHM_KM / MU0_H_KM / s)
    impedance: Complexes = 3 * MU0_H_KM / (2 * math.pi) * s * np.log(1 + depth_km / HEIGHT_KM)
    return impedance


def _with_earth(made: Conductor, aerial_km_s: float) -> Conductor:
    """Hands part of the inductance to the earth: the front's body keeps its speed, its toe trails the aerial one."""
    omega = 2 * math.pi * GROUND_FRONT_HZ
    earth_h = float(_earth_ohm(np.array([1j * omega]))[0].imag) / omega
    handed_h = min(earth_h, max(made.l_h - 1 / (aerial_km_s**2 * made.c_f), 0.0))
    return replace(made, l_h=made.l_h - handed_h, earth_share=handed_h / earth_h)


def _topped_up(made: Conductor, lacking_ohm: complex, omega: float) -> Conductor:
    """Adds the impedance that the power frequency still lacks, without slowing the front."""
    if lacking_ohm.real <= 0:
        return made
    if lacking_ohm.imag < 1e-3 * lacking_ohm.real:
        return replace(made, r_ohm=lacking_ohm.real)
    # Half the resistance stays in series, to damp a direct current. A higher X/R would eat the front.
    half_ohm = lacking_ohm.real / 2
    siemens = 1 / complex(half_ohm, min(lacking_ohm.imag, 10 * half_ohm))
    return replace(made, r_ohm=half_ohm, slow_h=-1 / (omega * siemens.imag), bypass_ohm=1 / siemens.real)
