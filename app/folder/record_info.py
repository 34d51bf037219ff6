"""What the search of a folder keeps of each record."""

from dataclasses import dataclass, field
from pathlib import Path

from surgelab.algorithms.model.header import DeviceHeader
from surgelab.algorithms.model.record import Clock
from surgelab.algorithms.signals.fingerprint import Fingerprint
from surgelab.storage.library import Clues


@dataclass(frozen=True)
class RecordInfo:
    path: Path
    """From the folder that was searched."""
    station: str = ""
    clock: Clock = Clock()
    duration_s: float = 0.0
    rate_hz: float = 0.0
    device: str = ""
    fingerprint: Fingerprint | None = None
    """Only a record of load and then of a fault has one."""
    header: DeviceHeader = field(default_factory=DeviceHeader)
    clues: Clues = field(default_factory=Clues)
    node: str = ""
    remark: str = ""
    error: str = ""
