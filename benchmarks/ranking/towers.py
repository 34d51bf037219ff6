"""The modes of a random untransposed overhead line, from the places of its conductors."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from surgelab.algorithms.model.line import LIGHT_KM_S
from surgelab.algorithms.simulation.conductors import MU0_H_KM

HENRY_KM, FRONT_S = MU0_H_KM / (2 * math.pi), np.array([2e5j * math.pi])
CLARKE = np.array([[0, 1, -1] / np.sqrt(2), [2, -1, -1] / np.sqrt(6), [1, 1, 1] / np.sqrt(3)])


@dataclass(frozen=True)
class TowerGeometry:
    """Metres and ohms. Rows 3 to 5 of `wires`, where there are any, are a second circuit."""

    wires: np.ndarray
    radius: float
    ohm_km: float
    earth_ohm_m: float
    unshielded: float
    """The fraction of the earth's impedance that the shield wires leave."""
    transposed: bool

    def _apart(self, i, j, depth):
        (x, y), (other_x, other_y) = self.wires[i], self.wires[j]
        return (x - other_x) ** 2 + (y + other_y + 2 * depth) ** 2

    def terms(self, s):
        """For each pair of wires, its logarithm over a perfect earth, and what a real one adds (Deri et al., 1981)."""
        count, depth = len(self.wires), np.sqrt(self.earth_ohm_m * 1e3 / MU0_H_KM / s)
        ideal, earth = np.zeros((count, count)), np.zeros((count, count, len(s)), complex)
        for i, j in combinations_with_replacement(range(count), 2):
            direct = math.dist(self.wires[i], self.wires[j]) or self.radius
            ideal[i, j] = ideal[j, i] = math.log(self._apart(i, j, 0) / direct**2) / 2
            earth[i, j] = earth[j, i] = self.unshielded * np.log(self._apart(i, j, depth) / self._apart(i, j, 0)) / 2
        return ideal, earth

    def basis(self, other):
        """A row for each mode, the ground's last. The second circuit carries `other` times the first's waves."""
        losses = -_one_circuit(self.terms(FRONT_S)[1], other)[..., 0].imag
        return CLARKE if self.transposed else np.linalg.eigh(losses)[1].T

    def waves(self, s, terms, basis, other):
        """Each mode's propagation constant per km, and its characteristic admittance."""
        ideal, earth = (np.einsum("ki,kj,ij...->k...", basis, basis, _one_circuit(term, other)) for term in terms)
        if self.transposed:
            ideal[:2], earth[:2] = ideal[:2].mean(axis=0), earth[:2].mean(axis=0)
        series = s * HENRY_KM * (ideal[:, None] + earth) + np.sqrt(self.ohm_km * (self.ohm_km + s * HENRY_KM / 2))
        shunt = s / (HENRY_KM * LIGHT_KM_S**2 * ideal[:, None])
        admittance = np.sqrt(shunt / series)
        return np.stack([shunt / admittance, admittance])

    def aerial_km_s(self):
        """The mean of the aerial modes' speeds at 100 kHz."""
        propagation = self.waves(FRONT_S, self.terms(FRONT_S), self.basis(0), 0)[0, :2, 0]
        return float(np.mean(FRONT_S.imag / propagation.imag))


def _one_circuit(matrix, other):
    if len(matrix) == 3:
        return matrix
    return (matrix[:3, :3] + matrix[3:, 3:] + other * (matrix[:3, 3:] + matrix[3:, :3])) / 2


def random_tower(draw, kv, circuits):
    gap, low = kv**0.5 * draw.uniform(0.25, 0.5), 8 + kv / 50 + draw.uniform(0, 10)
    shapes = [(-1, 0), (0, 0), (1, 0)], [(-0.7, 0), (0, 0.8), (0.7, 0)], [(0.6, 0), (-0.6, 0.5), (0.6, 1)]
    wires = draw.sample(draw.choice(shapes), 3)
    if circuits == 2:
        wires = draw.sample([(-0.7, 0), (-0.8, 1), (-0.7, 2)], 3)
        turned = draw.random() < 0.7
        wires += [(-x, 2 - y if turned else y) for x, y in wires]
    bundle = draw.choice([1, 1, 2]) if kv < 300 else draw.choice([2, 3, 4])
    return TowerGeometry(
        np.array(wires) * gap + [0, low],
        0.013 ** (1 / bundle) * 0.45 ** (1 - 1 / bundle),
        draw.uniform(0.05, 0.14) / bundle,
        20 * 200 ** draw.random(),
        draw.uniform(0.4, 0.9),
        circuits == 1 and draw.random() < 0.15,
    )
