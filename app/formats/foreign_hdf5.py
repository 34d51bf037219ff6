"""Any HDF5 file: SurgeLab's own, a MAT file of version 7.3, or another program's datasets."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import Record
from surgelab.formats.hdf5 import MAX_OBJECTS, VERSION_KEY, get_record, open_safely
from surgelab.formats.loading import Loader
from surgelab.formats.tabular.columns import ColumnTable
from surgelab.formats.tabular.variables import MAX_DEPTH, OBJECT, Variable, table_of


def read_hdf5(path: Path, loader: Loader) -> Record | ColumnTable:
    with open_safely(path) as file:
        loader.note(path)
        if VERSION_KEY in file.attrs:
            return get_record(file)
        if file.visititems(lambda _, item: VERSION_KEY in item.attrs or None):
            problem = Message("it is a saved analysis, not a record; give it to surgelab open or surgelab locate")
            raise InputError(problem)
        return table_of(_Walk(file).members(file, 0))


class _Walk:
    """Links and references may loop, so every object is read once."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._seen: set[Any] = set()

    def members(self, group: Any, depth: int) -> dict[str, Variable]:
        hard = [key for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)]
        found = {str(key): self._variable(group[key], depth + 1) for key in hard if not str(key).startswith("#")}
        return _numbers_in(group.attrs) | found

    def _variable(self, item: Any, depth: int) -> Variable:
        if item.id in self._seen or depth > MAX_DEPTH or "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.attrs:
            return None
        self._seen.add(item.id)
        if "MATLAB_object_decode" in item.attrs:
            return OBJECT
        if isinstance(item, h5py.Group):
            return _as_structs(self.members(item, depth))
        if not isinstance(item, h5py.Dataset) or item.shape is None:
            return None
        if h5py.check_ref_dtype(item.dtype) is h5py.Reference and item.size <= MAX_OBJECTS:
            return [self._variable(self._file[to], depth + 1) if to else None for to in np.ravel(item[()])]
        if item.dtype.names and item.dtype.names != ("real", "imag"):
            return {key: np.asarray(item[key]) for key in item.dtype.names if item.dtype[key].kind in "iuf"}
        if item.dtype.kind not in "biuf":
            return None
        values = np.asarray(item[()])
        if _text(item, "MATLAB_class") == "char":
            return values.astype("<u2").tobytes().decode("utf-16-le", "replace")
        unit = _text(item, "units") or _text(item, "unit")
        rates = _numbers_in(item.attrs)
        return {"": {"values": values, "unit": unit}, **rates} if unit or rates else values


def _as_structs(members: dict[str, Variable]) -> Variable:
    """MATLAB keeps an array of structures as one list of references for each field."""
    lists = {key: value for key, value in members.items() if isinstance(value, list)}
    if not lists or len(lists) < len(members) or len({len(value) for value in lists.values()}) > 1:
        return members
    return [dict(zip(lists, entry, strict=True)) for entry in zip(*lists.values(), strict=True)]


def _numbers_in(attributes: Any) -> dict[str, Variable]:
    """Lone numbers, one of which may be the sampling rate."""
    kinds = {key: attributes.get_id(key) for key in attributes if not str(key).startswith("MATLAB")}
    return {
        key: np.asarray(attributes[key]) for key, a in kinds.items() if a.dtype.kind in "iuf" and a.shape in ((), (1,))
    }


def _text(item: Any, key: str) -> str:
    value = item.attrs.get(key, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else value if isinstance(value, str) else ""
