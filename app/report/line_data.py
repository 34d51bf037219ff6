"""All that the answer took from the line's data."""

from collections.abc import Iterable, Iterator
from typing import Any

from surgelab.algorithms.display.answers import describe_distance
from surgelab.algorithms.display.line_constants import MATRICES, SEQUENCE
from surgelab.algorithms.display.prediction import solved_line
from surgelab.algorithms.display.text import language, tr
from surgelab.algorithms.model.line import Line, Section, Terminal
from surgelab.algorithms.model.messages import Distance, Message
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.solution import Solution
from surgelab.report.blocks import Block, Heading, Paragraph, Table


def line_data(solution: Solution, unit: DistanceUnit) -> Iterator[Block]:
    if (line := solution.analysis.line) is None:
        return
    yield from (Heading(tr("Line")), *_sections(line, solved_line(solution) or line, unit))
    if line.confirmed:
        yield from (Heading(tr("Confirmed faults")), _confirmed(line))


def equipment(terminal: Terminal) -> dict[str, str]:
    """Each value is empty where the line's data say nothing."""
    side = tr("Line side of VT") if terminal.capacitor_side == "line" else tr("Bus side of VT")
    return {
        tr("VT ratio"): _given(terminal.voltage_ratio),
        tr("CT ratio"): _given(terminal.current_ratio),
        tr("Series capacitor"): _given(terminal.series_capacitor_ohm, f" Ω ({side})"),
        tr("Shunt reactor"): _given(terminal.shunt_reactor_mvar, " Mvar"),
        tr("Weak end"): tr("yes") if terminal.weak else "",
    }


def _given(value: float | None, unit: str = "") -> str:
    return _numbers(value) + unit if value else ""


def _confirmed(line: Line) -> Table:
    starts = {section.name: section.from_node for section in line.sections}
    rows = tuple(
        (f.event or "–", f.section, *(describe_distance(km, starts[f.section]) for km in (f.found_km, f.actual_km)))
        for f in line.confirmed
    )
    return Table((tr("Event"), tr("Section"), tr("Located at"), tr("Found by the crew at")), rows)


def _sections(line: Line, solved: Line, unit: DistanceUnit) -> Iterator[Block]:
    """With the speeds that the answer was worked out with, which are those of `solved`."""
    texts = dict.fromkeys(_constants(section, unit) for section in line.sections)
    constants = {text: number for number, text in enumerate(filter(None, texts), 1)}
    rows = tuple(
        (
            section.name,
            tr("cable") if section.kind == "cable" else tr("overhead"),
            lengths_text([section.length_km], unit),
            _speed(describe_speed(used.speed_km_s()), section.v1_km_s, used.v1_km_s),
            _speed(Message("{speed:,.0f}", speed=Distance(used.speed_km_s("ground"), "/s")), section.v0_km_s),
            str(len(section.towers) or "–"),
            tr("set {number}", number=constants[text]) if (text := _constants(section, unit)) else "–",
        )
        for section, used in zip(line.sections, solved.sections, strict=True)
    )
    speeds = tr("Aerial speed"), tr("Ground-mode speed")
    yield Table((tr("Section"), tr("Kind"), tr("Length"), *speeds, tr("Towers"), tr("Constants")), rows, (2,))
    if constants:
        sets = (tr("Set {number}: {text}", number=number, text=text) for text, number in constants.items())
        yield Paragraph("\n".join(sets), muted=True)


def lengths_text(lengths_km: Iterable[float], unit: DistanceUnit) -> str:
    return ", ".join(language().number(unit.text(km, "g")) for km in lengths_km)


def _speed(text: str, given_km_s: float | None, used_km_s: float | None = None) -> str:
    if used_km_s and not given_km_s:
        return Message("{speed}, measured", speed=text)
    return text if given_km_s else Message("{speed}, assumed", speed=text)


def _constants(section: Section, length: DistanceUnit) -> str:
    given = ((symbol, getattr(section, key), unit) for key, (symbol, unit) in (SEQUENCE | MATRICES).items())
    stated = ((symbol, _numbers(value, length.km), unit) for symbol, value, unit in given if value is not None)
    return "; ".join(f"{symbol} = {text} {unit}/{length.name}" for symbol, text, unit in stated)


def _numbers(value: Any, scale: float = 1.0) -> str:
    if isinstance(value, tuple):
        return f"[{'; '.join(_numbers(each, scale) for each in value)}]"
    return language().number(f"{value * scale:.6g}")
