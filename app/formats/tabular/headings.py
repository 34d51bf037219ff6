"""Units and sampling rates as people and instruments spell them."""

import re
from contextlib import suppress

from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.signals.channels import unit_of
from surgelab.formats.tabular.columns import STATUS_UNIT, TIME_UNITS_S, is_time_name, time_unit_of
from surgelab.formats.tabular.numbers import parse_number

_BRACKETED = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_SUFFIXED = re.compile(r"(.+?)(\s*[_/,]\s*|\s+in\s+|\s+)([^\W\d_]{1,12}|(?i:p\.u\.?))")
_OTHER_UNITS = re.compile(r"p\.?u\.?|hz|deg|°|%|[km]?(w|var|va)|ohms?|Ω|sequence|-|" + STATUS_UNIT, re.IGNORECASE)
_RATE_KEY = re.compile(r"sampl(e|ing)[ _]?(rate|freq(uency)?)|rate|fs|(sample_)?rate_hz")
_STEP_KEY = re.compile(
    r"sampl(e|ing)[ _]?(interval|period|time)|(x ?)?increment|hresolution|delta[ _]?[xt]|dt|ts|time[ _]?step"
)
_FULL_WIDTH = str.maketrans("（）［］【】", "()[][]")
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def stated_quantity(text: str) -> float | None:
    """Seconds or hertz, from “1.5 µs”, “2 MHz” or “1 GSa/s”."""
    if match := re.fullmatch(r"([-+\d.,]+(?:[eE][-+]?\d+)?)\s*(\S*)", text):
        rate = re.fullmatch(r"([kKMG]?)(?i:hz|sa?/s|sps)|", match[2])
        size = _PREFIXES[rate[1] or ""] if rate else TIME_UNITS_S.get(time_unit_of(match[2]))
        with suppress(InputError):
            return parse_number(match[1]) * size if size else None
    return None


def stated_rate_hz(notes: dict[str, str]) -> float | None:
    for key, text in notes.items():
        if (value := stated_quantity(text)) and value > 0:
            if _RATE_KEY.fullmatch(key):
                return value
            if _STEP_KEY.fullmatch(key):
                return 1 / value
    return None


def is_unit(text: str) -> bool:
    return bool(unit_of(text)[0] or time_unit_of(text) or _OTHER_UNITS.fullmatch(text))


def plain_brackets(heading: str) -> str:
    """With ASCII for the full-width brackets that a Chinese or Japanese keyboard types."""
    return heading.translate(_FULL_WIDTH)


def name_and_unit(heading: str) -> tuple[str, str]:
    """From “VA (kV)”, “VA [kV]”, “VA_kV” or “t / ms”. In “V(a)” and “I_A” the letter is a phase."""
    heading = plain_brackets(heading)
    if match := re.fullmatch(r"(?i)(time|t)[-.]?([mnuµμ]s)", heading):
        return match[1], match[2]
    if match := _BRACKETED.fullmatch(heading):
        name, unit = match[1], (match[2] or match[3] or "").strip()
        if heading[len(name)] == " " or (is_unit(unit) and not (len(name) == 1 and unit in "aA")):
            return name, unit
    elif (match := _SUFFIXED.fullmatch(heading)) and is_unit(match[3]):
        timed = time_unit_of(match[3]) and is_time_name(match[1])
        if timed or len(match[3]) > 1 or match[2].strip() in ("/", ",", "in"):
            return match[1], match[3]
    return heading, ""
