"""A detector's or method's setting, declared once: controls, flags, the lab and the report are made from it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message

OptionValues = tuple[tuple[str, int | float | str | None], ...]
Holder = TypeVar("Holder")
"""`Settings`, `DetectorSettings` or a scenario, which keep an option in the field of its name or else in `extra`."""

SHOWN_UNITS = {"Hz": ("kHz", 1e3), "s": ("ms", 1e-3)}
AUTO = Message("auto")


@dataclass(frozen=True)
class Option:
    """One of `choices` if it has any, a whole number if its default is one, and otherwise any number or None."""

    key: str
    label: Message
    tip: Message
    default: int | float | str | None = None
    unit: str = ""
    limits: tuple[float, float] | None = None
    """Both are allowed. Without them, a number must be above zero."""
    choices: Callable[[], Mapping[str, str]] | None = None
    """Gives each value's label. It is a function, so that a slow import can wait."""
    at_rate: Callable[[float], float] | None = None
    """The value that None stands for, from the sampling rate in hertz."""
    blank: Message = AUTO
    """What None is called."""
    stops: Sequence[float] = ()
    """Of the lab's slider, in the shown unit, where even steps between the limits will not do."""
    flag: str = ""
    lab_key: str = ""
    """Its names on the command line and in the lab's files, where these are not its key."""
    in_lab: bool = True

    @property
    def kind(self) -> type:
        return str if self.choices else int if isinstance(self.default, int) else float

    @property
    def shown_unit(self) -> tuple[str, float]:
        """The unit that users see, and its size in `unit`."""
        return SHOWN_UNITS.get(self.unit, (self.unit, 1.0))

    def labels(self) -> Mapping[Any, str]:
        """Every value of a choice or a whole number."""
        least, most = self.limits or (1, 0)
        return self.choices() if self.choices else {n: str(n) for n in range(int(least), int(most) + 1)}

    def value_in(self, settings: Any, rate_hz: float | None = None) -> Any:
        """With a sampling rate, a value that was left open is filled in."""
        value = getattr(settings, self.key, dict(settings.extra).get(self.key, self.default))
        return self.at_rate(rate_hz) if value is None and self.at_rate and rate_hz else value

    def checked(self, value: Any) -> Any:
        if self.choices and value not in self.choices():
            values: dict[str, Any] = {"key": self.key, "value": value, "names": ", ".join(self.choices())}
            raise InputError(Message("there is no {key} called {value}; choose from {names}", **values))
        if self.choices or (value is None and self.default is None):
            return value
        if not isinstance(value, int | float) or not math.isfinite(value) or value != self.kind(value):
            raise InputError(Message("{key} cannot be {value}", key=self.key, value=value))
        if self.limits is None and value <= 0:
            raise InputError(Message("{key} must be above zero, not {value:g}", key=self.key, value=value))
        least, most = self.limits or (0, math.inf)
        if not least <= value <= most:
            values = {"key": self.key, "least": least, "most": most, "value": value}
            raise InputError(Message("{key} must be from {least:g} to {most:g}, not {value:g}", **values))
        return self.kind(value)

    def describe(self, value: Any) -> Message:
        unit, size = self.shown_unit
        if value is not None and self.kind is float:
            return Message("{label}: {value:.6g} {unit}", label=self.label, value=value / size, unit=unit)
        text = self.blank if value is None else self.labels().get(value, value)
        return Message("{label}: {value}", label=self.label, value=text)


def with_options(settings: Holder, values: Mapping[str, Any]) -> Holder:
    holder: Any = settings
    own = {key: value for key, value in values.items() if hasattr(holder, key)}
    extra = dict(holder.extra) | {key: value for key, value in values.items() if key not in own}
    changed: Holder = replace(holder, **own, extra=tuple(sorted(extra.items())))
    return changed


def options_of(owners: Iterable[Any]) -> dict[str, Option]:
    """The options of some detectors or methods, by key. Those that share a key share its value and its control."""
    return {option.key: option for owner in owners for option in owner.options}
