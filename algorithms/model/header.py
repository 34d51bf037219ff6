"""What a relay or recorder says of its line and of the event: its settings, and its own answers."""

from dataclasses import dataclass
from typing import Literal

from surgelab.algorithms.model.messages import Message

DeviceMethod = Literal["two-ended-wave", "one-ended-wave", "two-ended-impedance", "one-ended-impedance", "unstated"]
_METHOD_LABELS: dict[DeviceMethod, Message] = {
    "two-ended-wave": Message("travelling waves, two ends"),
    "one-ended-wave": Message("travelling waves, one end"),
    "two-ended-impedance": Message("impedance, two ends"),
    "one-ended-impedance": Message("impedance, one end"),
    "unstated": Message("method not stated"),
}


@dataclass(frozen=True)
class DeviceLocation:
    method: DeviceMethod
    distance_km: float
    """From the device's own terminal. It may lie off the line."""

    @property
    def label(self) -> Message:
        return _METHOD_LABELS[self.method]


@dataclass(frozen=True)
class ZoneSetting:
    """A distance element's reach, in primary ohms along the line's angle."""

    number: int
    loops: Literal["phase", "ground"]
    reach_ohm: float
    resistive_reach_ohm: float | None = None
    """Of a quadrilateral; None for a mho circle."""
    reverse: bool = False


@dataclass(frozen=True)
class DeviceHeader:
    """Every field is optional, and a header that states nothing is false."""

    station: str = ""
    line_name: str = ""
    length_km: float | None = None
    length_unit_assumed: bool = False
    """The device names no unit for its length and locations. Kilometres or miles were guessed from its reactance."""
    travel_time_us: float | None = None
    """Of a wave, from end to end."""
    z1_ohm: complex | None = None
    z0_ohm: complex | None = None
    """Of the whole line, in primary ohms."""
    series_capacitor_ohm: float | None = None
    """Primary ohms that lie ahead of the device, at either end of the line; 0 where it is set to have none."""
    rotation: Literal["ABC", "ACB"] | None = None
    voltage_kv: float | None = None
    """Nominal, between phases."""
    current_ratio: float | None = None
    voltage_ratio: float | None = None
    zones: tuple[ZoneSetting, ...] = ()
    fault_type: str = ""
    """As in AG, BC or CAG."""
    locations: tuple[DeviceLocation, ...] = ()
    """The one that the device reports as its answer comes first."""

    def __bool__(self) -> bool:
        return self != DeviceHeader()
