"""The magnetic field of a line's currents, for locating faults without touching it (Oliveira Neto, 2016)."""

from surgelab.algorithms.magnetic.field import FieldMap, field_from_currents, field_map

__all__ = ["FieldMap", "field_from_currents", "field_map"]
