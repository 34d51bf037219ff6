"""One experiment: a line, an event, a recorder and a locator, as flat values that controls and files can set."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from surgelab.algorithms.detectors import DETECTORS, detector_named
from surgelab.algorithms.lab.events import EVENTS, Staging, fault_types_on, stage
from surgelab.algorithms.locators.registry import METHODS, method_named
from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Sensor, Settings, TerminalSetup
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line, Place
from surgelab.algorithms.model.location import FAULT_TYPES, POLE_FAULT_TYPES, Location
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option, OptionValues, options_of, with_options
from surgelab.algorithms.model.record import Record
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.simulation.conductors import LOSSES, Losses, front_speed_km_s, phase_speed_km_s
from surgelab.algorithms.simulation.events import Event, network_for
from surgelab.algorithms.simulation.fault import Fault
from surgelab.algorithms.simulation.network import DEFAULT_FREQUENCY_HZ
from surgelab.algorithms.simulation.recorder import Recorder
from surgelab.algorithms.simulation.records import recorded_nodes, simulate

SPEEDS = ("front", "phase", "unknown")
"""What the locator is told: the fronts' speeds, those of a power-frequency sine wave, or none."""
CHANNELS = ("all", "voltage", "current", "magnetic")
OPTIONS = {
    option.lab_key or key: option
    for key, option in options_of([*METHODS.values(), *DETECTORS.values()]).items()
    if option.in_lab
}
"""The methods' and detectors' options, by their names in the lab."""


@dataclass(frozen=True)
class Scenario:
    line: Line
    section: str
    distance_km: float
    fault_type: str = "AG"
    resistance_ohm: float = 10.0
    angle_deg: float = 90.0
    losses: Losses = "constant"
    rate_hz: float = 1e6
    anti_alias_order: int = 2
    snr_db: float | None = None
    common_noise: bool = False
    bits: int | None = None
    clock_error_us: float = 0.0
    """At the last of the line's terminals."""
    channels: str = "all"
    seed: int = 0
    terminals: tuple[str, ...] = ()
    """Those whose records the locator gets; none named means all."""
    speeds: str = "front"
    method: str = "auto"
    detector: str = "auto"
    extra: OptionValues = ()
    """Those of `OPTIONS` that have been set."""
    whole_samples: bool = False
    """Fronts are timed to the nearest sample."""
    event: str = "fault"
    """One of `EVENTS`. A breaker closes, and a converter faults, at the line's first end."""
    stroke_ka: float = 2.0

    @property
    def fault(self) -> Fault:
        return Fault(self.section, self.distance_km, self.fault_type, self.resistance_ohm, self.angle_deg)

    @property
    def staged(self) -> Event:
        return stage(self.line, self.event, Staging(self.fault, self.stroke_ka, self.line.ends[0]))

    @property
    def has_place(self) -> bool:
        return "distance_km" not in EVENTS[self.event].ignores

    @property
    def place(self) -> Place:
        return Place(self.section, self.distance_km)

    @property
    def monitored(self) -> tuple[str, ...]:
        return self.terminals or recorded_nodes(self.line)

    @property
    def recorder(self) -> Recorder:
        return Recorder(
            self.rate_hz,
            self.anti_alias_order,
            snr_db=self.snr_db,
            common_noise=self.common_noise,
            bits=self.bits,
            clock_errors_us=((recorded_nodes(self.line)[-1], self.clock_error_us),),
            sensor=Sensor() if self.channels == "magnetic" or detector_named(self.detector).predicts else None,
        )

    @property
    def filter(self) -> DetectorSettings:
        return with_options(DetectorSettings(self.detector), self._values_for(detector_named(self.detector)))

    @property
    def settings(self) -> Settings:
        return with_options(Settings(self.method, self.filter), self._values_for(method_named(self.method)))

    def value(self, name: str) -> Any:
        """One of the values in `READERS`."""
        return dict(self.extra).get(name, OPTIONS[name].default) if name in OPTIONS else getattr(self, name)

    def _values_for(self, owner: object) -> dict[str, Any]:
        return {option.key: self.value(name) for name, option in OPTIONS.items() if option.key in options_of([owner])}

    @property
    def on_line(self) -> bool:
        """There is a fault, and neither on a neighbouring line nor on the other circuit."""
        return EVENTS[self.event].faults_line and any(section.name == self.section for section in self.line.sections)

    def error_km(self, found: Location | None) -> float | None:
        """None where no place on the line was named, or the fault lies beyond it."""
        if found and found.place and found.on_line and self.on_line:
            return apart_km(self.line, found.place, self.place)
        return None

    def check(self) -> None:
        """Raises what simulating would, without the work."""
        _ = self.recorder, network_for(self.line, self.staged, self.losses)
        if self.has_place:
            network_for(self.line, self.fault, self.losses)

    def simulated(self) -> dict[str, Record]:
        """With every channel, kept or not."""
        return simulate(self.line, self.staged, self.recorder, losses=self.losses, nodes=self.monitored, seed=self.seed)

    def analysis(self, simulated: Mapping[str, Record] | None = None) -> Analysis:
        """What a locator is given. Nothing in it tells the true place."""
        kept = {"voltage": "V", "current": "I", "magnetic": "H"}.get(self.channels, "VIH")
        terminals = tuple(
            TerminalSetup(node, replace(record, channels=tuple(c for c in record.channels if c.name[0] in kept)))
            for node, record in (simulated or self.simulated()).items()
        )
        title = Message("Simulated fault") if self.event == "fault" else Message("Simulated event")
        return Analysis(self.told_line(), terminals, self.settings, title=title)

    def true_line(self) -> Line:
        """The line, with the speeds at which its fronts are simulated."""
        return replace(self, speeds="front").told_line()

    def told_line(self) -> Line:
        frequency_hz = self.line.frequency_hz or DEFAULT_FREQUENCY_HZ
        sections = []
        for section in self.line.sections:
            aerial: float | None = None
            ground: float | None = None
            if self.speeds == "front":
                aerial, ground = front_speed_km_s(section, "aerial"), front_speed_km_s(section, "ground")
            elif self.speeds == "phase":
                aerial = phase_speed_km_s(section, "aerial", frequency_hz)
                ground = phase_speed_km_s(section, "ground", frequency_hz)
            sections.append(replace(section, v1_km_s=aerial, v0_km_s=ground))
        return replace(self.line, sections=tuple(sections))

    def with_values(self, values: Mapping[str, object]) -> "Scenario":
        """Sets values as a file or a command line gives them, as text or typed."""
        changed = with_options(self, {name: read_value(name, value) for name, value in values.items()})
        if unknown := [node for node in changed.terminals if node not in self.line.nodes]:
            names = {"node": unknown[0], "nodes": ", ".join(self.line.nodes)}
            raise InputError(Message("terminals: {node} is not a node of the line ({nodes})", **names))
        return changed


def plain_scenario(line: Line) -> Scenario:
    """A plain fault a third of the way along the longest section."""
    longest = max(line.sections, key=lambda section: section.length_km)
    return Scenario(line, longest.name, float(f"{longest.length_km / 3:.2g}"), fault_types_on(line)[0])


def read_value(name: str, value: object) -> Any:
    if name not in READERS:
        names = ", ".join(READERS)
        raise InputError(Message("{name} is not a value that can be set; choose from {names}", name=name, names=names))
    try:
        return READERS[name](value)
    except (TypeError, ValueError) as error:
        why = error.args[0]
        raise InputError(Message("{name} cannot be {value}: {why}", name=name, value=repr(value), why=why)) from error


def _number(value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number):
        raise ValueError(Message("it takes a number"))
    return number


def _whole(value: Any) -> int:
    if not (number := _number(value)).is_integer() or number < 0:
        raise ValueError(Message("it takes a whole number"))
    return int(number)


def _one_of(*choices: str) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        for choice in choices:
            if choice.lower() == str(value).lower():
                return choice
        raise ValueError(Message("choose from {names}", names=", ".join(choices)))

    return read


def _flag(value: Any) -> bool:
    return _one_of("true", "false")(value) == "true"


def _optional(read: Callable[[Any], object]) -> Callable[[Any], object]:
    return lambda value: None if str(value).lower() == "none" else read(value)


def _names(value: Any) -> tuple[str, ...]:
    return tuple(value.split("+") if isinstance(value, str) else map(str, value))


def _reader(option: Option) -> Callable[[Any], object]:
    readers: dict[type, Callable[[Any], object]] = {str: str, int: _whole, float: _number}
    return _optional(readers[option.kind]) if option.default is None else readers[option.kind]


READERS: dict[str, Callable[[Any], object]] = {
    "section": str,
    "distance_km": _number,
    "fault_type": _one_of(*FAULT_TYPES, *POLE_FAULT_TYPES),
    "resistance_ohm": _number,
    "angle_deg": _number,
    "losses": _one_of(*LOSSES),
    "rate_hz": _number,
    "anti_alias_order": _whole,
    "snr_db": _optional(_number),
    "common_noise": _flag,
    "bits": _optional(_whole),
    "clock_error_us": _number,
    "channels": _one_of(*CHANNELS),
    "seed": _whole,
    "terminals": _names,
    "speeds": _one_of(*SPEEDS),
    "method": _one_of(*METHODS),
    "detector": _one_of(*DETECTORS),
    **{name: _reader(option) for name, option in OPTIONS.items()},
    "whole_samples": _flag,
    "event": _one_of(*EVENTS),
    "stroke_ka": _number,
}
