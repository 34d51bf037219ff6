"""Everything the user chose about one event. It is immutable, so an undo step is just an earlier value."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal

from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.location import Candidate, Role
from surgelab.algorithms.model.options import OptionValues
from surgelab.algorithms.model.record import Record

AERIAL_NAMES = ("auto", "A", "B", "C", "AB", "BC", "CA")
"""One letter is α referred to that phase; two are β between those phases."""

Quantity = Literal["voltage", "current", "magnetic"]
Point = tuple[float, float]


@dataclass(frozen=True)
class DetectorSettings:
    """None leaves a value to be suited to the sampling rate."""

    name: str = "auto"
    window_us: float | None = None
    wavelet: str = "db2"
    level: int = 1
    low_hz: float | None = None
    high_hz: float | None = None
    """Makes the Butterworth high-pass a band-pass."""
    order: int = 4
    extra: OptionValues = ()
    """The options that have no field above."""


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    detector: DetectorSettings = DetectorSettings()
    aerial: str = "auto"
    impedance_form: str = "auto"
    feeder_form: str = "auto"
    phasor_window_s: float | None = None
    """The start of the phasor window, after the fault's inception."""
    extra: OptionValues = ()
    """The methods' options that have no field above."""


@dataclass(frozen=True)
class Sensor:
    """A field sensor and phases A, B and C in the tower's cross-section: metres across, then above the ground."""

    position_m: Point = (0.0, 1.5)
    conductors_m: tuple[Point, Point, Point] = ((-8.0, 20.0), (0.0, 20.0), (8.0, 20.0))


@dataclass(frozen=True)
class RelayChoice:
    """Which further record gives the phasors, and how to read it. The fields are as in `TerminalSetup`."""

    further: int
    voltages: tuple[int, ...] | None = None
    currents: tuple[int, ...] | None = None
    polarity: int = 1
    voltage_gain: float = 1.0
    current_gain: float = 1.0
    clock_offset_us: float = 0.0


@dataclass(frozen=True)
class TerminalSetup:
    """A record at a node of the line, and how to read it. None leaves a choice to the analysis."""

    name: str
    record: Record
    enabled: bool = True
    quantity: Quantity | None = None
    voltages: tuple[int, ...] | None = None
    """Indexes into the record's channels, for phases A, B and C. Empty where the user says there are none."""
    currents: tuple[int, ...] | None = None
    polarity: int = 1
    """−1 where the currents are wired out of the line."""
    voltage_gain: float = 1.0
    current_gain: float = 1.0
    clock_offset_us: float = 0.0
    """Added to the record's stamps."""
    threshold: float | None = None
    """In the units of the detector's trace."""
    sensor: Sensor = Sensor()
    """Gives the magnetic field from the currents, where the record has no field channels."""
    further: tuple[Record, ...] = ()
    """Other devices' records of the same event at this terminal. The choices above are for `record` alone."""
    relay: RelayChoice | None = None

    @classmethod
    def of(cls, name: str, records: Sequence[Record]) -> "TerminalSetup":
        """The fastest record shows the fronts best, so it is the main one."""
        main = max(records, key=lambda record: record.rate_hz)
        return cls(name, main, further=tuple(record for record in records if record is not main))

    @property
    def records(self) -> tuple[Record, ...]:
        return self.record, *self.further

    def chosen_relay(self) -> "TerminalSetup | None":
        if self.relay is None:
            return None
        choices = asdict(self.relay)
        return TerminalSetup(self.name, self.further[choices.pop("further")], **choices)

    def with_relay(self, chosen: "TerminalSetup | None") -> "TerminalSetup":
        """The choice lapses if its record is not among the further ones."""
        if chosen is None or chosen.record not in self.further:
            return replace(self, relay=None)
        choices = {entry.name: getattr(chosen, entry.name) for entry in fields(RelayChoice)[1:]}
        return replace(self, relay=RelayChoice(self.further.index(chosen.record), **choices))


@dataclass(frozen=True)
class Cursor:
    """A wavefront set by hand, in seconds from the record's first sample. A time of None removes the found one."""

    terminal: str
    role: Role
    time_s: float | None
    node: str = ""

    @property
    def key(self) -> tuple[str, Role, str]:
        return self.terminal, self.role, self.node


@dataclass(frozen=True)
class Note:
    """Text pinned to a point of a plot, in the record's own time and its file's units."""

    terminal: str
    row: str
    """`phases`, `aerial`, `other-aerial`, `ground`, `detector`, or another row's name."""
    time_s: float
    value: float
    text: str


@dataclass(frozen=True)
class Analysis:
    line: Line | None
    """None until the user has given a length; the waveforms can be shown without it."""
    terminals: tuple[TerminalSetup, ...]
    settings: Settings = Settings()
    cursors: tuple[Cursor, ...] = ()
    chosen_section: str | None = None
    """The section of the candidate the user picked, which the cursors alone may leave open."""
    notes: tuple[Note, ...] = ()
    title: str = ""
    comment: str = ""
    engineer: str = ""
    model: Mapping[str, Any] | None = None
    """The trained network for the neural method, as the JSON of its model file."""
    view: Mapping[str, Any] = field(default_factory=dict)
    """What the window showed, as JSON. No result depends on it."""
    episode: int | None = None
    """The episode to analyse, counted from 0. None takes the first fault on this line, or else the largest."""

    @property
    def records(self) -> list[Record]:
        """Each terminal's main record, then all the further ones."""
        return [*(t.record for t in self.terminals), *(record for t in self.terminals for record in t.further)]

    def terminal(self, name: str) -> TerminalSetup:
        return next(terminal for terminal in self.terminals if terminal.name == name)

    def with_terminal(self, setup: TerminalSetup) -> "Analysis":
        """Replaces the terminal of that name, or adds it."""
        by_name = {terminal.name: terminal for terminal in self.terminals} | {setup.name: setup}
        return replace(self, terminals=tuple(by_name.values()))

    def with_cursor(self, cursor: Cursor) -> "Analysis":
        return replace(self, cursors=(*(c for c in self.cursors if c.key != cursor.key), cursor))

    def without_cursors(self) -> "Analysis":
        return replace(self, cursors=(), chosen_section=None)

    def with_episode(self, index: int | None) -> "Analysis":
        """Markers stay; the other cursors stood on another episode's fronts."""
        markers = tuple(cursor for cursor in self.cursors if cursor.role == "marker")
        return replace(self, episode=index, cursors=markers, chosen_section=None)

    def with_candidate(self, candidate: Candidate) -> "Analysis":
        """Moves the cursors to a candidate's fronts."""
        markers = (cursor for cursor in self.cursors if cursor.role == "marker")
        fronts = (Cursor(w.terminal, w.role, w.time_s, w.node) for w in candidate.wavefronts if w.used)
        return replace(self, cursors=(*markers, *fronts), chosen_section=candidate.section)
