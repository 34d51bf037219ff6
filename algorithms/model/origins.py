"""Fields for parameter classes: each threshold or prior of the locator states where its value comes from."""

from dataclasses import field
from typing import TypeVar

Value = TypeVar("Value")


def derived(value: Value, reasoning: str) -> Value:
    """It follows from physics, statistics or another parameter."""
    return field(default=value, metadata={"derived": reasoning})


def cited(value: Value, source: str) -> Value:
    """It is a publication's or a standard's."""
    return field(default=value, metadata={"cited": source})


def fitted(value: Value, data: str) -> Value:
    """It was fitted to, or chosen by trial on, the named data. docs/accuracy.md describes each set."""
    return field(default=value, metadata={"fitted": data})
