"""Every setting and source file, so that another engineer can repeat the result."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.prediction import resolves_waves
from surgelab.algorithms.display.relay.ends import QUANTITY_TITLES
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import METHODS, method_label
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.header_line import station_at
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.options import Option
from surgelab.algorithms.model.speeds import describe_speed
from surgelab.algorithms.model.units import DistanceUnit
from surgelab.algorithms.signals.values import Signals
from surgelab.algorithms.solution import Solution
from surgelab.report import wording
from surgelab.report.blocks import Block, Heading, Paragraph, Table
from surgelab.report.further_records import further_records
from surgelab.report.line_data import equipment, lengths_text, line_data
from surgelab.report.signal_figures import trace_unit
from surgelab.version import VERSION

TERMINALS_ACROSS = 3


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
    yield from line_data(solution, unit)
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
    if first is None or resolves_waves(solution):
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
        tr("Station"): station_at(setup),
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
    described |= {
        tr("Clock offset, set"): tr("{us:g} µs", us=setup.clock_offset_us),
        tr("Clock error, found"): tr("{us:.3f} µs", us=errors_us[setup.name]) if setup.name in errors_us else "",
        **_channels(solution.at(setup.name)),
        **(equipment(line.terminal(setup.name)) if line else {}),
    }
    if resolves_waves(solution):
        described |= _front_reading(solution.at(setup.name))
        if line:
            described[tr("Secondary delay")] = tr("{us:g} µs", us=line.terminal(setup.name).delay_us)
            described[tr("Neighbouring lines")] = lengths_text(line.terminal(setup.name).neighbours_km, unit)
    return described


def _channels(signals: Signals) -> dict[str, str]:
    setup, magnetic = signals.setup, signals.phases.quantity == "magnetic"
    sensor, *conductors = (
        tr("({x:g}, {y:g})", x=x, y=y) for x, y in (setup.sensor.position_m, *setup.sensor.conductors_m)
    )
    phases = ", ".join(conductors)
    return {
        tr("Voltage channels"): ", ".join(signals.voltages.names) if signals.voltages else "",
        tr("Current channels"): ", ".join(signals.currents.names) if signals.currents else "",
        tr("Field sensor, m"): tr("{sensor}; phases {phases}", sensor=sensor, phases=phases) if magnetic else "",
        tr("Gains"): tr("voltage {v:g}, current {i:g}", v=setup.voltage_gain, i=setup.current_gain),
        tr("Current polarity"): tr("into the line") if setup.polarity > 0 else tr("reversed"),
    }


def _front_reading(signals: Signals) -> dict[str, str]:
    setup, trace, unit = signals.setup, signals.trace, trace_unit(signals)
    level = unit.text(trace.threshold)
    threshold = (
        tr("{level}, automatic", level=level) if setup.threshold is None else tr("{level}, by hand", level=level)
    )
    asked = QUANTITY_TITLES[setup.quantity] if setup.quantity else tr("Automatic")
    return {
        tr("Fronts from"): _chosen(asked, QUANTITY_TITLES[signals.phases.quantity]),
        tr("Aerial mode"): render(signals.modes.aerial_name),
        tr("Noise"): unit.text(trace.noise),
        tr("Threshold"): threshold,
    }
