"""High-impedance earth faults on feeders, from the zero sequence at two or more meters (Rodrigues, 2021)."""

from surgelab.algorithms.locators.feeder.method import earth_currents, locate, locate_in, suits

__all__ = ["earth_currents", "locate", "locate_in", "suits"]
