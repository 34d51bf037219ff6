"""Locating a fault from power-frequency phasors, as relays do."""

from surgelab.algorithms.impedance.method import FORMS, locate, locate_in, locate_once, survey_for

__all__ = ["FORMS", "locate", "locate_in", "locate_once", "survey_for"]
