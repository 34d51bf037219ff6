"""A line's phase matrices at the power frequency, and phasors carried along it.

A state is V_a, V_b, V_c, I_a, I_b, I_c, with the current flowing the way it is carried.
"""

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.messages import Message, sentences

TURN = np.exp(2j * np.pi / 3)
TO_SEQUENCES: Complexes = np.array([[1, 1, 1], [1, TURN, TURN**2], [1, TURN**2, TURN]]) / 3
REVERSED = np.array([1, 1, 1, -1, -1, -1])
REAL_MH_KM = {"overhead": (0.55, 2.5), "cable": (0.1, 1.5)}
"""Inductance goes with the logarithm of the spacing, so no design of line takes it far."""
SERIES_TERMS = 14
"""Of the exponential: exact to 1e-9 on a quarter-wave line."""


def has_earth_return(section: Section) -> bool:
    return _has_matrices(section) or (section.r0_ohm_km is not None and section.l0_mh_km is not None)


def require_constants(sections: tuple[Section, ...], *, earth: bool) -> None:
    cure = Message("Give Z₁ and Z₀, in ohms and degrees: in the Phasors tab, the line editor or the line file.")
    for section in (section for section in sections if not _has_matrices(section)):
        name, (least, most) = section.name, REAL_MH_KM[section.kind]
        if section.r1_ohm_km is None or section.l1_mh_km is None:
            why = Message(
                "Locating from phasors needs the impedance of section {name}: a length is not enough.", name=name
            )
        elif earth and not has_earth_return(section):
            why = Message("Locating an earth fault from phasors needs the zero sequence of section {name}.", name=name)
        elif section.l1_mh_km and not least <= section.l1_mh_km <= most:
            given = Message("Section {name} is given {mh:.3g} mH/km.", name=name, mh=section.l1_mh_km)
            real = Message("A real section of its kind has {least:g} to {most:g}.", least=least, most=most)
            why = sentences(given, real)
            cure = Message(
                "Check its kind and length, that Z₁ is in primary ohms, and that L₁ is millihenries and not ohms."
            )
        else:
            continue
        raise UnsuitedError(sentences(why, cure))


def positive_sequence(matrix: Complexes) -> complex:
    """Self less mutual, each averaged over the phases."""
    return complex(np.trace(matrix) / 2 - matrix.sum() / 6)


def zero_sequence(matrix: Complexes) -> complex:
    return complex(matrix.sum() / 3)


def series_ohm_km(section: Section, frequency_hz: float) -> tuple[complex, complex]:
    """The positive and the zero sequence; 0 where the section gives no impedance."""
    series, _ = _matrices(section, frequency_hz, frequency_hz)
    return positive_sequence(series), zero_sequence(series)


class PhasorNetwork:
    def __init__(self, line: Line, nominal_hz: float, frequency_hz: float) -> None:
        self.line = line
        self._terms: dict[str, Complexes] = {}
        self.series_ohm_km: dict[str, Complexes] = {}
        for section in line.sections:
            series, shunt = _matrices(section, nominal_hz, frequency_hz)
            slope = -np.block([[np.zeros((3, 3)), series], [shunt, np.zeros((3, 3))]])
            terms = [np.eye(6, dtype=np.complex128)]
            for order in range(1, SERIES_TERMS):
                terms.append(terms[-1] @ slope / order)
            self._terms[section.name] = np.stack(terms, axis=2)
            self.series_ohm_km[section.name] = series

    def chain(self, section: Section, km: float | None = None) -> Complexes:
        """Turns a state into the state `km` further on, by the distributed-line equations. None is the whole length.

        d/dx (V, I) = −(Z·I, Y·V), with Z in Ω/km and Y in S/km, solved by the series of the matrix exponential.
        """
        powers = float(section.length_km if km is None else km) ** np.arange(SERIES_TERMS)
        return self._terms[section.name] @ powers

    def carried(self, section: Section, km: float, state: Complexes, drift: Complexes) -> Complexes:
        """A state `km` further on, less the L·dI/dt of currents whose phasors drift."""
        moved = self.chain(section, km) @ state
        moved[:3] -= km * self.series_ohm_km[section.name].imag @ drift
        return moved

    def admittance(self, section: Section, node: str, *, fed: bool = False) -> Complexes:
        """Of all that lies through a section from a node. Its far ends are open or, if `fed`, held by stiff sources."""
        far, chain = section.other_end(node), self.chain(section)
        onward = [self.admittance(s, far, fed=fed) for s in self.line.sections_at(far) if s != section]
        ending = chain[:3] if fed and not onward else chain[3:] - sum(onward, np.zeros((3, 3))) @ chain[:3]
        return np.asarray(-np.linalg.pinv(ending[:, 3:]) @ ending[:, :3])


def _has_matrices(section: Section) -> bool:
    return section.r_ohm_km is not None and section.x_ohm_km is not None


def _balanced(positive: complex, zero: complex) -> Complexes:
    return np.eye(3, dtype=np.complex128) * positive + (zero - positive) / 3


def _matrices(section: Section, nominal_hz: float, frequency_hz: float) -> tuple[Complexes, Complexes]:
    """Series ohms and shunt siemens a kilometre; zero for a section that gives no impedance."""
    omega = 2 * np.pi * frequency_hz
    if _has_matrices(section):
        series = np.array(section.r_ohm_km) + 1j * np.array(section.x_ohm_km) * frequency_hz / nominal_hz
    else:
        positive = complex(section.r1_ohm_km or 0, omega * (section.l1_mh_km or 0) * 1e-3)
        zero = complex(section.r0_ohm_km or 0, omega * (section.l0_mh_km or 0) * 1e-3)
        # Whatever depends on the earth return asks `require_constants` for it; elsewhere any value cancels.
        series = _balanced(positive, zero if has_earth_return(section) else positive)
    if section.c_nf_km is not None:
        return series, 1j * omega * 1e-9 * np.array(section.c_nf_km, dtype=np.complex128)
    henry_km = positive_sequence(series).imag / omega
    by_speed_nf = 1e9 / (henry_km * section.speed_km_s() ** 2) if henry_km > 0 else 0.0
    c1_nf = section.c1_nf_km or by_speed_nf
    # Overhead, part of a phase's capacitance is to the other phases; in a cable all of it is to the screen.
    c0_nf = section.c0_nf_km or c1_nf * (0.6 if section.kind == "overhead" else 1.0)
    return series, 1j * omega * 1e-9 * _balanced(c1_nf, c0_nf)
