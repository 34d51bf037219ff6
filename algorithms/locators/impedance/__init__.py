"""Locating a fault from power-frequency phasors, as relays do."""

from surgelab.algorithms.locators.impedance.method import aligned_phasors_for, locate, locate_in, locate_once

__all__ = ["aligned_phasors_for", "locate", "locate_in", "locate_once"]
