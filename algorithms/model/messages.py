"""Text for users as values: a template and its parameters, put into a language and a unit only where it is shown."""

import gettext
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from string import Formatter
from typing import Any, Self

from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit

_DECIMAL_COMMA = str.maketrans(".,", ",.")


@dataclass(frozen=True)
class Language:
    code: str = "en"
    catalogue: gettext.NullTranslations = field(default_factory=gettext.NullTranslations)
    decimal_comma: bool = False

    def number(self, text: str) -> str:
        """A number as Python writes it, with this language's marks."""
        return text.translate(_DECIMAL_COMMA) if self.decimal_comma else text


ENGLISH = Language()


@dataclass(frozen=True)
class Distance:
    """A parameter that is written in the reader's unit, with the unit's name. Its format is `.2f` unless given."""

    km: float
    per: str = ""
    """`/s` for a speed."""


@dataclass(frozen=True)
class PerDistance:
    """A parameter such as ohms for each kilometre, which is written for each of the reader's unit."""

    per_km: float
    symbol: str


class Message(str):
    """The English text, in kilometres, which remembers how it was made and so can be rendered in any other way.

    The template is a literal in `str.format`'s syntax with named fields, which Babel extracts. Parameters may be
    numbers, distances, other messages, or plain strings such as the user's names, which are never translated.
    """

    template: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, _filled(template, values, ENGLISH, KILOMETRES, shown=False))
        message.template, message.values = template, values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.template,), dict(self.values)

    def render(self, language: Language = ENGLISH, unit: DistanceUnit = KILOMETRES) -> str:
        return _filled(self.template and language.catalogue.gettext(self.template), self.values, language, unit)


class Plural(Message):
    """A message whose wording depends on a number, which its templates may show as `{count}`."""

    forms: tuple[str, str]

    def __new__(cls, one: str, several: str, count: int, /, **values: Any) -> Self:
        message = super().__new__(cls, one if count == 1 else several, **{**values, "count": count})
        message.forms = one, several
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (*self.forms, self.values["count"]), dict(self.values)

    def render(self, language: Language = ENGLISH, unit: DistanceUnit = KILOMETRES) -> str:
        return _filled(language.catalogue.ngettext(*self.forms, self.values["count"]), self.values, language, unit)


def joined(separator: str, parts: Iterable[str]) -> Message:
    """`separator.join`, which keeps each part a message and leaves out the empty ones."""
    values = {f"part{k}": part for k, part in enumerate(filter(None, parts))}
    return Message(separator.join(f"{{{name}}}" for name in values), **values)


def sentences(*parts: str) -> Message:
    return joined(" ", parts)


def listed(items: Iterable[str]) -> Message:
    """As in "A, B and C"."""
    *first, last = list(items) or [""]
    return Message("{items} and {last}", items=joined(", ", first), last=last) if first else joined("", [last])


def isolated(name: str) -> str:
    """A name that reads from right to left, between Unicode's isolates, so that it reorders no number beside it."""
    backwards = not name.isascii() and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in name)
    return f"\N{FIRST STRONG ISOLATE}{name}\N{POP DIRECTIONAL ISOLATE}" if backwards else name


def _filled(
    template: str, values: Mapping[str, Any], language: Language, unit: DistanceUnit, shown: bool = True
) -> str:
    """Only text that is `shown` isolates its names: a message's own value goes into JSON and tables."""

    def written(value: object, form: str) -> str:
        if isinstance(value, Distance):
            return f"{language.number(format(value.km / unit.km, form or '.2f'))} {unit.name}{value.per}"
        if isinstance(value, PerDistance):
            return f"{language.number(format(value.per_km * unit.km, form))} {value.symbol}/{unit.name}"
        if isinstance(value, Message):
            return format(value.render(language, unit) if shown else str(value), form)
        if isinstance(value, str) and shown:
            return isolated(format(value, form))
        return language.number(format(value, form)) if isinstance(value, Real) else format(value, form)

    fields = Formatter().parse(template)
    return "".join(text + ("" if name is None else written(values[name], form or "")) for text, name, form, _ in fields)
