"""Every setting and source file, so that another engineer can repeat the result."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.text import render
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import Solution
from surgelab.report import wording
from surgelab.report.blocks import Block, Heading, Paragraph, Table
from surgelab.report.signal_figures import trace_unit
from surgelab.version import VERSION

TERMINALS_ACROSS = 3
CONSTANT_PREFIXES = ("r", "l1", "l0", "c", "x")


def provenance(solution: Solution, unit: DistanceUnit) -> Iterator[Block]:
    analysis = solution.analysis
    yield from (Heading("Settings"), Table((), tuple(_settings(solution))))
    columns = [_terminal(solution, setup, unit) for setup in analysis.terminals]
    for start in range(0, len(columns), TERMINALS_ACROSS):
        group, setups = columns[start : start + TERMINALS_ACROSS], analysis.terminals[start : start + TERMINALS_ACROSS]
        labels = dict.fromkeys(label for column in group for label in column if column[label])
        rows = tuple((label, *(column.get(label) or "–" for column in group)) for label in labels)
        yield Table(("Terminal", *(setup.name for setup in setups)), rows)
    if analysis.line:
        yield from (Heading("Line"), *_line(analysis.line, unit))
    files = tuple((setup.name, file.name, file.sha256) for setup in analysis.terminals for file in setup.record.files)
    yield Heading("Source files")
    yield Table(("At", "File", "SHA-256"), files, unbroken=2) if files else Paragraph("The records came from no file.")


def _settings(solution: Solution) -> Iterator[tuple[str, str]]:
    analysis, settings = solution.analysis, solution.analysis.settings
    location, first = solution.location, solution.signals[0] if solution.signals else None
    yield "Made by", f"SurgeLab {VERSION}, on {datetime.now().astimezone().isoformat(' ', 'seconds')}"
    yield "Method", _chosen(settings.method, location.method if location else "")
    yield "Detector", _chosen(settings.detector.name, first.trace.detector if first else "")
    if first and (options := DETECTORS[first.detector.name].options):
        yield "Filter", render(joined("; ", (o.describe(o.value_in(first.detector, first.rate_hz)) for o in options)))
    yield "Aerial mode", settings.aerial
    for method in filter(lambda method: method.options, METHODS.values()):
        yield render(method.label), render(joined("; ", (o.describe(o.value_in(settings)) for o in method.options)))
    if first:
        yield "Power frequency", f"{first.frequency_hz:g} Hz"
    if location and location.speed_km_s:
        yield "Speed from the echoes", describe_speed(location.speed_km_s)
    if analysis.chosen_section:
        yield "Section chosen by hand", analysis.chosen_section
    if analysis.model:
        yield "Neural network", "the trained model kept with the analysis"


def _chosen(asked: str, used: str) -> str:
    return f"{asked}: {used}" if used and used != asked else asked


def _terminal(solution: Solution, setup: TerminalSetup, unit: DistanceUnit) -> dict[str, str]:
    record, line = setup.record, solution.analysis.line
    stamp = wording.stamp_text(record.clock)
    rate = f"{record.rate_hz / 1e6:.6g} MHz" if record.rate_hz >= 1e6 else f"{record.rate_hz / 1e3:.6g} kHz"
    described = {
        "Station": record.station,
        "Recorder": record.device,
        "Sampling": f"{record.samples:,} samples at {rate}",
        "First sample": stamp,
        "Clock": f"{record.clock.state}, {wording.zone_text(record.clock)}" if stamp else "no date",
    }
    if not setup.enabled:
        return described | {"Fronts from": "not used"}
    errors_us = dict(solution.location.clock_errors_us) if solution.location else {}
    terminal = line.terminal(setup.name) if line else None
    return described | {
        "Clock offset, set": f"{setup.clock_offset_us:g} µs",
        "Clock error, found": f"{errors_us[setup.name]:.3f} µs" if setup.name in errors_us else "",
        **_reading(solution.at(setup.name)),
        "Secondary delay": f"{terminal.delay_us:g} µs" if terminal else "",
        "Neighbouring lines": ", ".join(unit.text(km, "g") for km in terminal.neighbours_km) if terminal else "",
    }


def _reading(signals: Signals) -> dict[str, str]:
    setup, trace, magnetic = signals.setup, signals.trace, signals.phases.quantity == "magnetic"
    unit = trace_unit(signals)
    sensor, *conductors = (f"({x:g}, {y:g})" for x, y in (setup.sensor.position_m, *setup.sensor.conductors_m))
    return {
        "Fronts from": _chosen(setup.quantity or "auto", signals.phases.quantity),
        "Voltage channels": ", ".join(signals.voltages.names) if signals.voltages else "",
        "Current channels": ", ".join(signals.currents.names) if signals.currents else "",
        "Field sensor, m": f"{sensor}; phases {', '.join(conductors)}" if magnetic else "",
        "Gains": f"voltage {setup.voltage_gain:g}, current {setup.current_gain:g}",
        "Current polarity": "into the line" if setup.polarity > 0 else "reversed",
        "Aerial mode": signals.modes.aerial_name,
        "Noise": unit.text(trace.noise),
        "Threshold": f"{unit.text(trace.threshold)}, {'automatic' if setup.threshold is None else 'by hand'}",
    }


def _line(line: Line, unit: DistanceUnit) -> Iterator[Block]:
    constants = {
        text: number for number, text in enumerate(dict.fromkeys(filter(None, map(_constants, line.sections))), 1)
    }
    rows = tuple(
        (
            section.name,
            section.kind,
            unit.text(section.length_km, ".6g"),
            describe_speed(section.speed_km_s()) + ("" if section.v1_km_s else ", assumed"),
            f"{section.speed_km_s('ground'):,.0f} km/s" + ("" if section.v0_km_s else ", assumed"),
            str(len(section.towers) or "–"),
            f"set {constants[text]}" if (text := _constants(section)) else "–",
        )
        for section in line.sections
    )
    yield Table(("Section", "Kind", "Length", "Aerial speed", "Ground-mode speed", "Towers", "Constants"), rows, (2,))
    if constants:
        yield Paragraph("\n".join(f"Set {number}: {text}" for text, number in constants.items()), muted=True)


def _constants(section: Section) -> str:
    """The electrical constants that the line file gives, under their names there."""
    given = ((f.name, getattr(section, f.name)) for f in fields(section) if f.name.startswith(CONSTANT_PREFIXES))
    return "; ".join(f"{name} = {_numbers(value)}" for name, value in given if value is not None)


def _numbers(value: object) -> str:
    return f"[{', '.join(map(_numbers, value))}]" if isinstance(value, tuple) else f"{value:.6g}"
