"""From the named arrays of a MAT or HDF5 file to columns, as ATP's converters and Simulink lay them out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.formats.atp import with_atp_unit
from surgelab.formats.limits import check_shape
from surgelab.formats.tabular.columns import MAX_STEP_S, ColumnTable, is_time_name, rises
from surgelab.formats.tabular.headings import name_and_unit, stated_rate_hz

Variable: TypeAlias = "NDArray[Any] | str | dict[str, Variable] | list[Variable] | None"

MAX_DEPTH = 16
OBJECT = "\0object"
"""Stands for a MATLAB object, whose layout is not public."""


class Array(NamedTuple):
    name: str
    unit: str
    values: NDArray[Any]


def table_of(variables: dict[str, Variable]) -> ColumnTable:
    found = list(_arrays("", variables))
    settings = {a.name.rpartition(".")[2].lower(): repr(float(a.values.item())) for a in found if a.values.size == 1}
    series = [a._replace(values=_upright(a.values)) for a in found if a.values.size > 1 and a.values.squeeze().ndim < 3]
    objects = [name for name, value in variables.items() if isinstance(value, str) and value == OBJECT]
    _check_series(series, objects)
    time, signals, left_out = _main_time_base(series)
    check_shape(len(signals[0].values) if signals else 0, sum(a.values.shape[1] for a in signals))
    time = time or _leading_time(signals)
    names = ", ".join((left_out + objects)[:8])
    warnings = (
        (Message("Left out, as they are not on the same time base: {names}.", names=names),)
        if left_out or objects
        else ()
    )
    record = Record(tuple(_with_short_names(_columns(time, signals))), 1.0, Clock(simulated=True), warnings=warnings)
    return ColumnTable(record, 0 if time else None, "s", stated_rate_hz(settings))


def _check_series(series: list[Array], objects: list[str]) -> None:
    if objects and all(is_time_name(a.name) for a in series):
        problem = Message(
            "{name} is a MATLAB object, such as a timeseries or a Dataset; save it as an array or a "
            "structure with time",
            name=objects[0],
        )
        raise InputError(problem)
    if not series:
        raise InputError(Message("it holds no arrays of samples"))


def _main_time_base(series: list[Array]) -> tuple[Array | None, list[Array], list[str]]:
    """The time, if any, that most values are on; the signals on it; and the names of the other signals."""
    times = list(filter(_is_time_vector, series))
    signals = list(filterfalse(_is_time_vector, series)) or series
    weights: Counter[int] = Counter()
    for signal in signals:
        weights[len(signal.values)] += signal.values.size
    samples = weights.most_common(1)[0][0]
    time = next((a for a in times if len(a.values) == samples), None)
    kept = [a for a in signals if len(a.values) == samples and _shares_time(a.name, times, time)]
    return time, kept, [a.name for a in signals if a.name not in {other.name for other in kept}]


def _is_time_vector(array: Array) -> bool:
    return is_time_name(array.name) and array.values.shape[1] == 1


def _leading_time(signals: list[Array]) -> Array | None:
    """Simulink's To File block, and a scope's array, put time first."""
    timed = all(a.values.shape[1] > 1 and _is_time(a.values[:, 0]) for a in signals)
    return Array("time", "s", signals[0].values[:, :1]) if timed else None


def _arrays(path: str, value: Variable, unit: str = "") -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        name, named_unit = name_and_unit(path)
        yield Array(name, unit or named_unit, value)
    elif isinstance(value, list):
        for k, item in enumerate(value, 1):
            yield from _arrays(f"{path}{k}", item)
    elif isinstance(value, dict) and isinstance(values := value.get("values"), np.ndarray):
        label, unit = (text if isinstance(text := value.get(key), str) else "" for key in ("label", "unit"))
        parent, _, own = path.rpartition(".")
        # A Simulink signal goes by its label, or else by the variable that holds it.
        fallback = parent + own.removeprefix("signals") if parent and own.startswith("signals") else path
        yield from _arrays(f"{parent}.{label.strip('<> ')}" if label.strip("<> ") else fallback, values, unit)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _arrays(".".join(filter(None, (path, key))), item)


def _upright(values: NDArray[Any]) -> NDArray[Any]:
    """Samples run down the longer side."""
    values = values.squeeze()
    return values[:, None] if values.ndim == 1 else values.T if values.shape[0] < values.shape[-1] else values


def _is_time(values: NDArray[Any]) -> bool:
    return rises(values.astype(np.float64)) and float(values[-1]) - float(values[0]) < MAX_STEP_S * len(values)


def _shares_time(name: str, times: list[Array], chosen: Array | None) -> bool:
    """False for a signal whose own structure holds other times."""
    root = name.rpartition(".")[0] or name
    own = next((values for path, _, values in times if path.rpartition(".")[0] == root), None)
    return own is None or chosen is None or np.array_equal(own, chosen.values)


def _columns(time: Array | None, signals: list[Array]) -> list[Channel]:
    columns = [Channel(time.name, time.unit, time.values[:, 0].astype(np.float64))] if time else []
    for name, unit, values in signals:
        own = values.T[1:] if time and np.array_equal(values[:, 0], time.values[:, 0]) else values.T
        for number, column in enumerate(own, 1):
            columns.append(Channel(name if len(own) == 1 else f"{name}:{number}", unit, column.astype(np.float64)))
    return columns


def _with_short_names(columns: list[Channel]) -> Iterator[Channel]:
    """Names lose the structures that hold them, where they stay distinct."""
    uses = Counter(column.name.rpartition(".")[2] for column in columns)
    for column in columns:
        short = column.name.rpartition(".")[2]
        yield with_atp_unit(replace(column, name=short) if uses[short] == 1 else column)
