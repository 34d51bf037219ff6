"""The R-X plane: each loop's apparent impedance against time, the line, and the distance zones."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from surgelab.algorithms.display.relay.ends import RelayEnd
from surgelab.algorithms.display.relay.view_settings import view_settings
from surgelab.algorithms.display.scale import TimeSpan
from surgelab.algorithms.display.text import language
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.arrays import Complexes, Floats
from surgelab.algorithms.model.header import ZoneSetting
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message, joined, sentences
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.network import (
    has_earth_return,
    series_ohm_km,
)

Loops = Literal["ground", "phase"]
LOOP_NAMES: dict[Loops, tuple[str, str, str]] = {"ground": ("AG", "BG", "CG"), "phase": ("AB", "BC", "CA")}
LOOP_TITLES: dict[Loops, Message] = {"ground": Message("Ground loops"), "phase": Message("Phase loops")}
USUAL_ANGLE_DEG = 80.0
"""Of an overhead line, for drawing zones where the line has no impedance."""
USUAL_LINE_OHM = 40.0
USUAL_REACHES = (0.8, 1.2, 2.0)
"""Of zones 1, 2 and 3, as fractions of the line."""
DIRECTION_DEG = (-15.0, 115.0)
"""The usual limits of a quadrilateral's forward direction."""
LEAST_CURRENT_FRACTION = 0.02
"""Of the largest in view. With less, as once the breaker is open, a loop's impedance is a ratio of noises."""


@dataclass(frozen=True, eq=False)
class ZoneShape:
    setting: ZoneSetting
    outline: Complexes
    """Closed, and convex."""
    tip: complex
    """Where its reach ends along the line's angle."""

    @property
    def name(self) -> str:
        return f"Z{self.setting.number}"

    def holds(self, ohm: complex) -> bool:
        sides = (np.diff(self.outline).conj() * (ohm - self.outline[:-1])).imag
        return bool((sides >= 0).all() or (sides <= 0).all())


@dataclass(frozen=True, eq=False)
class Plane:
    """Three loops in primary ohms, as R + jX."""

    loops: Loops
    times_s: Floats
    """In plot time."""
    loci: Complexes
    """A row for each loop; NaN where it has no current."""
    line: tuple[tuple[str, complex], ...]
    """Each node on the way to the furthest end, with the impedance up to it."""
    zones: tuple[ZoneShape, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return LOOP_NAMES[self.loops]

    def at(self, plot_s: float) -> Complexes:
        inside = len(self.times_s) > 1 and self.times_s[0] - 1e-9 <= plot_s <= self.times_s[-1] + 1e-9
        return self.loci[:, np.abs(self.times_s - plot_s).argmin()] if inside else np.full(3, np.nan, np.complex128)

    def until(self, plot_s: float) -> Complexes:
        return self.loci[:, self.times_s <= plot_s + 1e-9]

    def rows(self, plot_s: float) -> list[tuple[str, str, str]]:
        """Each loop with its impedance, and the zones that hold it."""
        return [
            (name, _ohms_text(ohm), ", ".join(dict.fromkeys(zone.name for zone in self.zones if zone.holds(ohm))))
            for name, ohm in zip(self.names, self.at(plot_s), strict=True)
        ]


@dataclass(frozen=True, eq=False)
class ImpedanceView:
    planes: tuple[Plane, Plane]
    note: Message
    """What the loops and the zones rest on."""

    def square(self, plot_s: float) -> tuple[complex, float]:
        """The middle and half side of a frame for both planes: the line, the zones and the loop nearest at a time."""
        points = [0j, *(ohm for plane in self.planes for _, ohm in plane.line)]
        points += [complex(point) for plane in self.planes for zone in plane.zones for point in zone.outline]
        seen = [complex(ohm) for plane in self.planes for ohm in plane.at(plot_s) if np.isfinite(ohm)]
        reach = max(map(abs, points))
        # A load impedance would shrink the line to a dot.
        if seen and (not reach or min(map(abs, seen)) < 4 * reach):
            points.append(min(seen, key=abs))
        low, high = (complex(pick(p.real for p in points), pick(p.imag for p in points)) for pick in (min, max))
        side = max((high - low).real, (high - low).imag) or 1.0
        # Zones bring their own room beside the line.
        return (low + high) / 2, side * (0.6 if any(plane.zones for plane in self.planes) else 0.8)


def stated_zones(analysis: Analysis, end: RelayEnd) -> tuple[ZoneSetting, ...]:
    """Those in the header of a record at that terminal."""
    return next((record.header.zones for record in analysis.terminal(end.name).records if record.header.zones), ())


def zones_of(analysis: Analysis, end: RelayEnd) -> tuple[ZoneSetting, ...]:
    """The user's or, until they set any, the header's."""
    own = view_settings(analysis).zones.get(end.name)
    return stated_zones(analysis, end) if own is None else tuple(zone for zone in own if zone.reach_ohm > 0)


def next_zones(zones: Sequence[ZoneSetting], line: Line | None, end: RelayEnd) -> list[ZoneSetting]:
    """A further zone for both kinds of loop, at a usual reach for the user to change."""
    number, (nodes, _) = max((zone.number for zone in zones), default=0) + 1, _line_ohms(line, end)
    reach_ohm = (abs(nodes[-1][1]) if nodes else USUAL_LINE_OHM) * USUAL_REACHES[min(number, len(USUAL_REACHES)) - 1]
    return [ZoneSetting(number, loops, float(f"{reach_ohm:.3g}")) for loops in LOOP_NAMES]


def impedance_view(analysis: Analysis, end: RelayEnd, span: TimeSpan) -> ImpedanceView:
    """Z = (V_a − V_b) / (I_a − I_b) between phases, and V_a / (I_a + k₀·3I₀) to ground, with k₀ = (Z₀ − Z₁) / 3Z₁."""
    traces, (nodes, zero_ohm) = end.traces, _line_ohms(analysis.line, end)
    times_s = traces.times_s + end.offset_s
    shown = (span.start_s - traces.step_s <= times_s) & (times_s <= span.end_s + traces.step_s)
    volts, amperes = traces.filtered[VOLTAGES][:, shown], traces.filtered[CURRENTS][:, shown]
    line_ohm = nodes[-1][1] if nodes else None
    k0 = (zero_ohm - line_ohm) / (3 * line_ohm) if line_ohm and zero_ohm else None
    angle_rad = cmath.phase(line_ohm) if line_ohm else math.radians(USUAL_ANGLE_DEG)
    settings, least_a = zones_of(analysis, end), LEAST_CURRENT_FRACTION * np.abs(amperes).max(initial=0.0)

    def plane(loops: Loops, voltages: Complexes, currents: Complexes) -> Plane:
        loci = np.full_like(voltages, np.nan)
        np.divide(voltages, currents, out=loci, where=np.abs(currents) > least_a)
        zones = tuple(zone_shape(zone, angle_rad) for zone in settings if zone.loops == loops)
        return Plane(loops, times_s[shown], loci, nodes, zones)

    ground = plane("ground", volts, amperes + (k0 or 0.0) * amperes.sum(axis=0))
    phase = plane("phase", volts - np.roll(volts, -1, axis=0), amperes - np.roll(amperes, -1, axis=0))
    return ImpedanceView(
        (ground, phase), _note(line_ohm, k0, bool(settings), end.name in view_settings(analysis).zones)
    )


def zone_shape(zone: ZoneSetting, angle_rad: float) -> ZoneShape:
    """A mho circle through the origin, or a quadrilateral with a level top and a side parallel to the line."""
    tip = cmath.rect(zone.reach_ohm, angle_rad)
    if zone.resistive_reach_ohm is None:
        outline = tip / 2 * (1 - np.exp(2j * np.pi * np.linspace(0, 1, 73)))
    else:
        below, left = (cmath.rect(1.0, math.radians(degrees)) for degrees in DIRECTION_DEG)
        foot = below * zone.resistive_reach_ohm * math.sin(angle_rad) / math.sin(angle_rad - cmath.phase(below))
        outline = np.array([0, foot, tip + zone.resistive_reach_ohm, left * tip.imag / left.imag, 0])
    sign = -1 if zone.reverse else 1
    return ZoneShape(zone, sign * outline, sign * tip)


def _ohms_text(ohm: complex) -> str:
    if not cmath.isfinite(ohm):
        return "–"
    digits = 2 if abs(ohm) < 10 else 1 if abs(ohm) < 1000 else 0
    text = f"{ohm.real:z.{digits}f} {'−' if ohm.imag < 0 else '+'} j{abs(ohm.imag):.{digits}f} Ω"
    return language().number(text).replace("-", "−")


def _line_ohms(line: Line | None, end: RelayEnd) -> tuple[tuple[tuple[str, complex], ...], complex | None]:
    """Z₁ up to each node towards the furthest end, and Z₀ up to that end. The header's, where the line has none."""
    if line:
        path = max((line.path(end.name, far) for far in line.ends), key=lambda p: sum(s.length_km for s in p))
        ohms = [np.array(series_ohm_km(section, end.signals.frequency_hz)) * section.length_km for section in path]
        if all(positive.imag > 0 for positive, _ in ohms):
            nodes, node, totals = [], end.name, np.cumsum(ohms, axis=0)
            for section, (positive, _) in zip(path, totals, strict=True):
                nodes.append((node := section.other_end(node), complex(positive)))
            return tuple(nodes), complex(totals[-1, 1]) if all(map(has_earth_return, path)) else None
    header = end.signals.setup.record.header
    return ((("", header.z1_ohm),) if header.z1_ohm else ()), header.z0_ohm


def _note(line_ohm: complex | None, k0: complex | None, zoned: bool, by_user: bool) -> Message:
    parts = [Message("Primary ohms")]
    if line_ohm:
        parts.append(
            Message("line {ohm:.4g} Ω ∠ {deg:.1f}°", ohm=abs(line_ohm), deg=math.degrees(cmath.phase(line_ohm)))
        )
    if k0 is not None:
        parts.append(Message("k₀ = {size:.2f} ∠ {deg:z.1f}°", size=abs(k0), deg=math.degrees(cmath.phase(k0))))
    source = Message("The zones are the user's.") if by_user else Message("The zones are the relay's settings.")
    return sentences(
        Message("{facts}.", facts=joined("; ", parts)),
        Message("The line has no Z₀, so the ground loops are not compensated.") if k0 is None else "",
        source if zoned else "",
    )
