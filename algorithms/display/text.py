"""Where messages become text, in the language that the window or the command line has chosen."""

from typing import Any

from surgelab.algorithms.model.messages import ENGLISH, Language, Message
from surgelab.algorithms.model.units import KILOMETRES, DistanceUnit

_language = ENGLISH


def use_language(chosen: Language) -> None:
    global _language
    _language = chosen


def language() -> Language:
    return _language


def render(text: str, unit: DistanceUnit = KILOMETRES) -> str:
    """A message in the chosen language and this unit. Any other string, such as the user's own, stays as it is."""
    return text.render(_language, unit) if isinstance(text, Message) else text


def capitalised(name: str) -> str:
    """A name that is written for the middle of a sentence, to stand alone."""
    text = render(name)
    return text[:1].upper() + text[1:]


def tr(template: str, /, **values: Any) -> str:
    """A message that is shown at once."""
    return render(Message(template, **values))
