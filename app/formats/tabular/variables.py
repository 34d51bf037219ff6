"""From the named arrays of a MAT or HDF5 file to columns, as ATP's converters and Simulink lay them out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.record import Channel, Clock, Record
from surgelab.formats.atp import with_atp_unit
from surgelab.formats.limits import check_shape
from surgelab.formats.tabular.columns import SLOWEST_STEP_S, ColumnTable, is_time_name, rises
from surgelab.formats.tabular.headings import name_and_unit, stated_rate_hz

Variable: TypeAlias = "NDArray[Any] | str | dict[str, Variable] | list[Variable] | None"
Array = tuple[str, str, NDArray[Any]]
"""A name, a unit and numbers."""

MAX_DEPTH = 16
OBJECT = "\0object"
"""Stands for a MATLAB object, whose layout is not public."""


def table_of(variables: dict[str, Variable]) -> ColumnTable:
    found = list(_arrays("", variables))
    settings = {name.rpartition(".")[2].lower(): repr(float(v.item())) for name, _, v in found if v.size == 1}
    series = [(name, unit, _upright(values)) for name, unit, values in found if values.size > 1]
    series = [(name, unit, values) for name, unit, values in series if values.ndim == 2]
    objects = [name for name, value in variables.items() if isinstance(value, str) and value == OBJECT]
    if objects and all(is_time_name(name) for name, _, _ in series):
        raise InputError(
            f"{objects[0]} is a MATLAB object, such as a timeseries or a Dataset; "
            "save it as an array or a structure with time"
        )
    if not series:
        raise InputError("it holds no arrays of samples")
    times = [entry for entry in series if is_time_name(entry[0]) and entry[2].shape[1] == 1]
    others = [entry for entry in series if not any(entry is time for time in times)] or series
    weights: Counter[int] = Counter()
    for _, _, values in others:
        weights[len(values)] += values.size
    samples = weights.most_common(1)[0][0]
    time = next((entry for entry in times if len(entry[2]) == samples), None)
    kept = [entry for entry in others if len(entry[2]) == samples and _shares_time(entry[0], times, time)]
    check_shape(samples, sum(values.shape[1] for _, _, values in kept))
    left_out = [name for name, _, _ in others if name not in {entry[0] for entry in kept}] + objects
    warnings = [f"Left out, as they are not on the same time base: {', '.join(left_out[:8])}."] if left_out else []
    if time is None and all(values.shape[1] > 1 and _is_time(values[:, 0]) for _, _, values in kept):
        # Simulink's To File block, and a scope's array, put time first.
        time = ("time", "s", kept[0][2][:, :1])
    if time is not None:
        kept = [(n, u, v[:, 1:] if np.array_equal(v[:, 0], time[2][:, 0]) else v) for n, u, v in kept]
    columns = [column for entry in ([time] if time else []) + kept for column in _columns(*entry)]
    record = Record(tuple(_shortened(columns)), 1.0, Clock(simulated=True), warnings=tuple(warnings))
    return ColumnTable(record, 0 if time else None, "s", stated_rate_hz(settings))


def _arrays(path: str, value: Variable, unit: str = "") -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        name, named_unit = name_and_unit(path)
        yield name, unit or named_unit, value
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
    return rises(values.astype(np.float64)) and float(values[-1]) - float(values[0]) < SLOWEST_STEP_S * len(values)


def _shares_time(name: str, times: list[Array], chosen: Array | None) -> bool:
    """False for a signal whose own structure holds other times."""
    root = name.rpartition(".")[0] or name
    own = next((values for path, _, values in times if path.rpartition(".")[0] == root), None)
    return own is None or chosen is None or np.array_equal(own, chosen[2])


def _columns(name: str, unit: str, values: NDArray[Any]) -> Iterator[Channel]:
    for k in range(values.shape[1]):
        yield Channel(name if values.shape[1] == 1 else f"{name}:{k + 1}", unit, values[:, k].astype(np.float64))


def _shortened(columns: list[Channel]) -> Iterator[Channel]:
    """Names lose the structures that hold them, where they stay distinct."""
    uses = Counter(column.name.rpartition(".")[2] for column in columns)
    for column in columns:
        short = column.name.rpartition(".")[2]
        yield with_atp_unit(replace(column, name=short) if uses[short] == 1 else column)
