"""The two forms as published: the area is one uniform line without capacitance, and load is not removed."""

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.messages import Distance, Message, sentences
from surgelab.algorithms.signals.phasors.aligned import AlignedPhasors, polar
from surgelab.algorithms.signals.phasors.areas import Area, inward, place_along
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.network import TO_SEQUENCES


def fraction(v1: complex, v2: complex, i1: Complexes, i2: Complexes, z: Complexes) -> complex:
    """X in V1₀ = Vf₀ + X·(Z·I₁) and V2₀ + Z·I₂ = Vf₀ + X·(Z·I₂), both currents flowing downstream."""
    return complex((v1 - v2 - z @ i2) / (z @ i1 - z @ i2))


def published_place(phasors: AlignedPhasors, area: Area, *, balanced: bool) -> tuple[Place, tuple[str, ...]]:
    """The place by Rodrigues (2021), and the formula with its numbers. Z is in ohms for the whole area."""
    if (count := len(area.meters)) != 2:
        why = Message("The published forms need an area between two meters; {area} has {n}.", area=area.name, n=count)
        raise UnsuitedError(sentences(why, Message("Use the section-by-section form.")))
    line, (first, second) = phasors.network.line, area.meters
    series = np.sum([s.length_km * phasors.network.series_ohm_km[s.name] for s in area.trunk], axis=0)
    z = (TO_SEQUENCES @ series @ np.linalg.inv(TO_SEQUENCES))[0] * ([1, 0, 0] if balanced else 1)
    one, two = (inward(line, area, name, phasors.totals[name]) for name in area.meters)
    v1, v2 = one[VOLTAGES].mean(), two[VOLTAGES].mean()
    i1, i2 = TO_SEQUENCES @ one[CURRENTS], -TO_SEQUENCES @ two[CURRENTS]
    x = fraction(v1, v2, i1, i2, z).real
    whole, distance = Distance(area.trunk_km), Distance(x * area.trunk_km)
    formula = (
        "X = (V1₀ − V2₀ − Z·I₂) / (Z·I₁ − Z·I₂), Z = " + ("Z₀₀" if balanced else "(Z₀₀, Z₀₁, Z₀₂)"),
        Message("V1₀ = {v1}, V2₀ = {v2}", v1=polar(v1, "V"), v2=polar(v2, "V")),
        Message("Z·I₁ = {first}, Z·I₂ = {second}", first=polar(z @ i1, "V"), second=polar(z @ i2, "V")),
        Message("d = {x:.4f} × {whole:.3f} = {d:.3f} from {node}", x=x, whole=whole, d=distance, node=first),
    )
    return place_along(line, first, second, distance.km), formula
