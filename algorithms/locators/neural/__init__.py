"""A 3-5-1 network that turns the inception angle and two fronts' times into a distance (Souza and others)."""

from surgelab.algorithms.locators.neural.method import locate

__all__ = ["locate"]
