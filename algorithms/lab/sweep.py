"""A sweep: one scenario run over many values, and how far off each answer was."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from surgelab.algorithms.lab.events import events_on, fault_types_on
from surgelab.algorithms.lab.scenario import OPTIONS, SPEEDS, Scenario, read_value
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.simulation.conductors import LOSSES
from surgelab.algorithms.simulation.records import recorded_nodes

MAX_CASES = 100_000
WRONG_BEYOND_KM = 1.0
"""Nearer than this, a crew would still find the fault."""


@dataclass(frozen=True)
class Series:
    """One curve of the error plot."""

    label: str = ""
    values: Mapping[str, object] = field(default_factory=dict)
    published_km: tuple[float, ...] = ()
    """The distance that a paper found at each point."""
    crossed: tuple[str, ...] = ()
    """The names of those values that tell it from the other series of its label."""

    @property
    def name(self) -> str:
        """With the values as they are typed, for files and the command line."""
        return joined(", ", (self.label, *(f"{name} = {value_text(self.values[name])}" for name in self.crossed)))


@dataclass(frozen=True)
class Case:
    series: int
    point: int
    scenario: Scenario


@dataclass(frozen=True)
class Sweep:
    title: str
    base: Scenario
    varied: str
    """The name of the scenario's value along the plot's x axis."""
    points: tuple[object, ...]
    series: tuple[Series, ...] = (Series(),)
    repeats: int = 1
    """Runs of each case, with other noise and sampling phases."""
    summary: str = ""

    def __post_init__(self) -> None:
        if not 0 < self.count <= MAX_CASES:
            raise InputError(Message("a sweep needs from 1 to {max:,} cases, not {n:,}", max=MAX_CASES, n=self.count))
        for series in self.series:
            if series.published_km and len(series.published_km) != len(self.points):
                raise InputError(Message("series “{name}” needs one published_km for each point", name=series.label))

    @property
    def count(self) -> int:
        return len(self.points) * len(self.series) * self.repeats

    def runs_like(self, other: "Sweep") -> bool:
        """Both have the same cases. What they vary, and their titles, may stand otherwise in their bases."""
        swept = {name: other.base.value(name) for name in (self.varied, *self.series[0].crossed)}
        mine, theirs = (replace(each, title="", base=each.base.with_values(swept)) for each in (self, other))
        return mine == theirs

    def cases(self) -> list[Case]:
        """Each point has its own noise and sampling phase, which the series share so that they compare fairly."""
        cases = []
        for (number, series), (point, value) in itertools.product(enumerate(self.series), enumerate(self.points)):
            scenario = self.base.with_values({**series.values, self.varied: value})
            scenario.check()
            first = scenario.seed + point * self.repeats
            cases += [Case(number, point, replace(scenario, seed=first + n)) for n in range(self.repeats)]
        return cases

    def cross(self, axes: Sequence[tuple[str, Sequence[object]]]) -> "Sweep":
        """Every series once for each value of each named axis."""
        if not axes:
            return self
        name, values = axes[0]
        if name == self.varied:
            raise InputError(Message("this sweep already varies {name}", name=name))
        series = (
            Series(old.label, {**old.values, name: value}, crossed=(*old.crossed, name))
            for old, value in itertools.product(self.series, values)
        )
        return replace(self, series=tuple(series)).cross(axes[1:])


@dataclass(frozen=True)
class Outcome:
    case: Case
    location: Location | None
    refusal: str = ""

    @property
    def status(self) -> str:
        return self.location.status if self.location else "refused"

    @property
    def error_km(self) -> float | None:
        return self.case.scenario.error_km(self.location)

    @property
    def wrong(self) -> bool:
        return self.location is not None and is_wrong(self.location, self.error_km)


def is_wrong(found: Location, error_km: float | None) -> bool:
    """A place was named with confidence, and a crew sent there would not find the fault."""
    missed = error_km is None or error_km > max(WRONG_BEYOND_KM, found.uncertainty_km or 0.0)
    return found.status == "located" and missed


@dataclass(frozen=True)
class SeriesSummary:
    """A series in figures. The errors are of the cases that named a place."""

    label: str
    counts: tuple[int, int, int] | None
    """Cases, located and wrong. None for a paper's row, which says nothing of its confidence."""
    errors_km: tuple[float, ...]

    def cells(self) -> list[str]:
        """The label, the three counts, and the mean and the worst error."""
        errors = (length_text(of(self.errors_km)) if self.errors_km else "-" for of in (statistics.fmean, max))
        if self.counts is None:
            return [Message("    {label}", label=Message("as published")), str(len(self.errors_km)), "-", "-", *errors]
        return [self.label or Message("all"), *map(str, self.counts), *errors]


def summary_headings() -> list[str]:
    counts = Message("Cases"), Message("Located"), Message("Wrong")
    return [Message("Series"), *counts, Message("Mean error"), Message("Worst error")]


def length_text(length_km: float) -> str:
    return Message("{m:.0f} m", m=1e3 * length_km) if length_km < 0.9995 else Message("{km:.2f} km", km=length_km)


def published_errors_km(sweep: Sweep, series: Series) -> list[float]:
    scenarios = (sweep.base.with_values({**series.values, sweep.varied: value}) for value in sweep.points)
    return [abs(km - scenario.distance_km) for km, scenario in zip(series.published_km, scenarios, strict=False)]


def summarise(
    sweep: Sweep, outcomes: Iterable[Outcome], title: Callable[[Series], str] = lambda series: series.name
) -> list[SeriesSummary]:
    """A row for each series, each followed by the paper's own where it has one."""
    by_series: dict[int, list[Outcome]] = {}
    for outcome in outcomes:
        by_series.setdefault(outcome.case.series, []).append(outcome)
    rows = []
    for number, own in by_series.items():
        series = sweep.series[number]
        errors = tuple(error for outcome in own if (error := outcome.error_km) is not None)
        located = sum(outcome.status == "located" for outcome in own)
        rows.append(SeriesSummary(title(series), (len(own), located, sum(outcome.wrong for outcome in own)), errors))
        if paper := published_errors_km(sweep, series):
            rows.append(SeriesSummary(title(series), None, tuple(paper)))
    return rows


def read_points(name: str, given: object) -> tuple[object, ...]:
    """Values from a list, or from text such as `5:115:5` (first, last, step) or `ds,dwt,iir`."""
    items = given if isinstance(given, list | tuple) else [part.strip() for part in str(given).split(",")]
    points = (point for item in items if item != "" for point in _expand_range(name, item))
    if not (values := tuple(read_value(name, point) for point in points)):
        raise InputError(Message("{name} needs at least one value", name=name))
    return values


def usual_points(name: str, scenario: Scenario) -> str:
    """Values worth trying, as `read_points` takes them."""
    line, length_km = scenario.line, scenario.line.section(scenario.section).length_km
    step_km = float(f"{length_km / 24:.1g}")
    nodes = recorded_nodes(line)
    return {
        "section": ", ".join(section.name for section in line.sections if section.length_km >= scenario.distance_km),
        "distance_km": f"{step_km:g}:{length_km - step_km:g}:{step_km:g}",
        "fault_type": ", ".join(fault_types_on(line)),
        "event": ", ".join(events_on(line)),
        "stroke_ka": "0.5, 1, 2, 5, 10, 20",
        "resistance_ohm": "0:400:50",
        "angle_deg": "0:90:10",
        "losses": ", ".join(LOSSES),
        "rate_hz": "100e3, 200e3, 333e3, 500e3, 1e6, 2e6",
        "anti_alias_order": "0, 1, 2, 4, 6",
        "snr_db": "10:80:10",
        "bits": "6:16:2",
        "clock_error_us": "0, 0.5, 1, 2, 5, 10, 50",
        "channels": "voltage, current, all",
        "terminals": ", ".join("+".join(nodes[:count]) for count in range(1, len(nodes) + 1)),
        "speeds": ", ".join(SPEEDS),
        "method": "auto, two-ended, one-ended, classic",
        "detector": "ds, dwt, modwt, iir",
        "window_us": "4, 10, 20, 50, 100",
        "wavelet": "haar, db2, db4, sym8",
        "level": "1:4:1",
        "cutoff_hz": ", ".join(
            f"{scenario.rate_hz * fraction:.0f}" for fraction in (0.003, 0.03, 0.06, 0.15, 0.24, 0.3)
        ),
        "order": "1, 2, 4, 8",
    }.get(name, value_text(scenario.value(name)) if name in OPTIONS else "false, true")


def value_text(value: object) -> str:
    """A value as `read_points` takes it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple):
        return "+".join(value)
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _expand_range(name: str, item: object) -> Sequence[object]:
    if not (isinstance(item, str) and ":" in item):
        return [item]
    try:
        first, last, step = map(float, item.split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ZeroDivisionError, OverflowError):
        count = 0
    if not 0 < count <= MAX_CASES:
        values = {"name": name, "max": MAX_CASES, "item": item}
        raise InputError(
            Message("{name}: write a range as FIRST:LAST:STEP, of 1 to {max:,} values, not {item}", **values)
        )
    return [round(first + n * step, 12) for n in range(count)]
