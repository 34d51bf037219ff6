"""Every setting and source file, so that another engineer can repeat the result."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import datetime

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.prediction import solved_line
from surgelab.algorithms.display.relay.ends import QUANTITY_TITLES
from surgelab.algorithms.display.text import language, render, tr
from surgelab.algorithms.locators.registry import METHODS, method_label
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.messages import Distance, Message, joined
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import Solution
from surgelab.report import wording
from surgelab.report.blocks import Block, Heading, Paragraph, Table
from surgelab.report.further_records import further_records
from surgelab.report.signal_figures import trace_unit
from surgelab.version import VERSION

TERMINALS_ACROSS = 3
CONSTANT_PREFIXES = ("r", "l1", "l0", "c", "x")


def provenance(solution: Solution, unit: DistanceUnit) -> Iterator[Block]:
    analysis = solution.analysis
    yield from (Heading(tr("Settings")), Table((), tuple(_settings(solution))))
    columns = [_terminal(solution, setup, unit) for setup in analysis.terminals]
    for start in range(0, len(columns), TERMINALS_ACROSS):
        group, setups = columns[start : start + TERMINALS_ACROSS], analysis.terminals[start : start + TERMINALS_ACROSS]
        labels = dict.fromkeys(label for column in group for label in column if column[label])
        rows = tuple((label, *(column.get(label) or "–" for column in group)) for label in labels)
        yield Table((tr("Terminal"), *(setup.name for setup in setups)), rows)
    yield from further_records(solution)
    if analysis.line:
        yield from (Heading(tr("Line")), *_line(analysis.line, solved_line(solution) or analysis.line, unit))
    files = tuple(
        (setup.name, file.name, file.sha256) for setup in analysis.terminals for r in setup.records for file in r.files
    )
    yield Heading(tr("Source files"))
    yield (
        Table((tr("At"), tr("File"), "SHA-256"), files, unbroken=2)
        if files
        else Paragraph(tr("The records came from no file."))
    )


def _settings(solution: Solution) -> Iterator[tuple[str, str]]:
    analysis, settings = solution.analysis, solution.analysis.settings
    location, first = solution.location, solution.signals[0] if solution.signals else None
    now = datetime.now().astimezone().isoformat(" ", "seconds")
    yield tr("Made by"), tr("SurgeLab {version}, on {date}", version=VERSION, date=now)
    yield tr("Method"), _chosen(method_label(settings.method), method_label(location.method if location else ""))
    yield tr("Detector"), _chosen(settings.detector.name, first.trace.detector if first else "")
    if first and (options := DETECTORS[first.detector.name].options):
        yield tr("Filter"), _describe(options, first.detector, first.rate_hz)
    yield tr("Aerial mode"), settings.aerial
    for method in filter(lambda method: method.options, METHODS.values()):
        if method.uses != "phasors" or first is None or first.frequency_hz:
            yield render(method.label), _describe(method.options, settings)
    if first:
        hertz = first.frequency_hz
        yield tr("Power frequency"), tr("{hertz:g} Hz", hertz=hertz) if hertz else tr("none: an HVDC line")
    if location and location.speed_km_s:
        yield tr("Speed from the reflections"), describe_speed(location.speed_km_s)
    if analysis.chosen_section:
        yield tr("Section chosen by hand"), analysis.chosen_section
    if analysis.model:
        yield tr("Neural network"), tr("the trained model kept with the analysis")


def _describe(options: Iterable[Option], settings: object, rate_hz: float | None = None) -> str:
    return render(joined("; ", (option.describe(option.value_in(settings, rate_hz)) for option in options)))


def _chosen(asked: str, used: str) -> str:
    return render(joined(": ", [asked, used if used != asked else ""]))


def _terminal(solution: Solution, setup: TerminalSetup, unit: DistanceUnit) -> dict[str, str]:
    record, line = setup.record, solution.analysis.line
    stamp = wording.stamp_text(record.clock)
    rate, prefix = (record.rate_hz / 1e6, "M") if record.rate_hz >= 1e6 else (record.rate_hz / 1e3, "k")
    clock = joined(", ", [record.clock.state, wording.zone_text(record.clock)])
    described = {
        tr("Station"): record.station,
        tr("Recorder"): record.device,
        tr("Sampling"): tr(
            "{count:,} samples at {rate:.6g} {prefix}Hz", count=record.samples, rate=rate, prefix=prefix
        ),
        tr("First sample"): stamp,
        tr("Clock"): render(clock) if stamp else tr("no date"),
    }
    if not setup.enabled:
        return described | {tr("Fronts from"): tr("not used")}
    errors_us = dict(solution.location.clock_errors_us) if solution.location else {}
    terminal = line.terminal(setup.name) if line else None
    return described | {
        tr("Clock offset, set"): tr("{us:g} µs", us=setup.clock_offset_us),
        tr("Clock error, found"): tr("{us:.3f} µs", us=errors_us[setup.name]) if setup.name in errors_us else "",
        **_reading(solution.at(setup.name)),
        tr("Secondary delay"): tr("{us:g} µs", us=terminal.delay_us) if terminal else "",
        tr("Neighbouring lines"): _lengths(terminal.neighbours_km, unit) if terminal else "",
    }


def _reading(signals: Signals) -> dict[str, str]:
    setup, trace, magnetic = signals.setup, signals.trace, signals.phases.quantity == "magnetic"
    unit = trace_unit(signals)
    sensor, *conductors = (
        tr("({x:g}, {y:g})", x=x, y=y) for x, y in (setup.sensor.position_m, *setup.sensor.conductors_m)
    )
    phases, level = ", ".join(conductors), unit.text(trace.threshold)
    threshold = (
        tr("{level}, automatic", level=level) if setup.threshold is None else tr("{level}, by hand", level=level)
    )
    asked = QUANTITY_TITLES[setup.quantity] if setup.quantity else tr("Automatic")
    return {
        tr("Fronts from"): _chosen(asked, QUANTITY_TITLES[signals.phases.quantity]),
        tr("Voltage channels"): ", ".join(signals.voltages.names) if signals.voltages else "",
        tr("Current channels"): ", ".join(signals.currents.names) if signals.currents else "",
        tr("Field sensor, m"): tr("{sensor}; phases {phases}", sensor=sensor, phases=phases) if magnetic else "",
        tr("Gains"): tr("voltage {v:g}, current {i:g}", v=setup.voltage_gain, i=setup.current_gain),
        tr("Current polarity"): tr("into the line") if setup.polarity > 0 else tr("reversed"),
        tr("Aerial mode"): render(signals.modes.aerial_name),
        tr("Noise"): unit.text(trace.noise),
        tr("Threshold"): threshold,
    }


def _line(line: Line, solved: Line, unit: DistanceUnit) -> Iterator[Block]:
    """With the speeds that the answer was worked out with, which are those of `solved`."""
    constants = {
        text: number for number, text in enumerate(dict.fromkeys(filter(None, map(_constants, line.sections))), 1)
    }
    rows = tuple(
        (
            section.name,
            tr("cable") if section.kind == "cable" else tr("overhead"),
            _lengths([section.length_km], unit),
            _speed(describe_speed(used.speed_km_s()), section.v1_km_s, used.v1_km_s),
            _speed(Message("{speed:,.0f}", speed=Distance(used.speed_km_s("ground"), "/s")), section.v0_km_s),
            str(len(section.towers) or "–"),
            tr("set {number}", number=constants[text]) if (text := _constants(section)) else "–",
        )
        for section, used in zip(line.sections, solved.sections, strict=True)
    )
    speeds = tr("Aerial speed"), tr("Ground-mode speed")
    yield Table((tr("Section"), tr("Kind"), tr("Length"), *speeds, tr("Towers"), tr("Constants")), rows, (2,))
    if constants:
        sets = (tr("Set {number}: {text}", number=number, text=text) for text, number in constants.items())
        yield Paragraph("\n".join(sets), muted=True)


def _lengths(lengths_km: Iterable[float], unit: DistanceUnit) -> str:
    return ", ".join(language().number(unit.text(km, "g")) for km in lengths_km)


def _speed(text: str, given_km_s: float | None, used_km_s: float | None = None) -> str:
    if used_km_s and not given_km_s:
        return Message("{speed}, measured", speed=text)
    return text if given_km_s else Message("{speed}, assumed", speed=text)


def _constants(section: Section) -> str:
    """The electrical constants that the line file gives, under their names there."""
    given = ((f.name, getattr(section, f.name)) for f in fields(section) if f.name.startswith(CONSTANT_PREFIXES))
    return "; ".join(f"{name} = {_numbers(value)}" for name, value in given if value is not None)


def _numbers(value: object) -> str:
    return f"[{', '.join(map(_numbers, value))}]" if isinstance(value, tuple) else f"{value:.6g}"
