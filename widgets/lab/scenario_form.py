"""Forms that show and change the values of a scenario."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.scenario import OPTIONS, Scenario
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.model.options import options_of
from surgelab.algorithms.simulation.records import recorded_nodes
from surgelab.widgets.controls import TONE_ROLES, heading, plain_tip, scaled
from surgelab.widgets.lab.knobs import ChoiceKnob, FlagKnob, Knob, NodesKnob, NumberKnob

FAULT_VALUES = ("section", "distance_km", "fault_type", "resistance_ohm", "angle_deg")
FILTER_VALUES = tuple(name for name, option in OPTIONS.items() if option.key in options_of(DETECTORS.values()))
METHOD_VALUES = tuple(name for name in OPTIONS if name not in FILTER_VALUES)

MAX_SINGLED_OUT = 3
OHMS = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 2000, 5000)
RATES_KHZ = (4, 10, 20, 50, 100, 200, 1000 / 3, 500, 1000, 1500, 2000, 3000, 5000)


def titles() -> dict[str, tuple[str, str]]:
    """Each value's label and tooltip."""
    return {
        "section": (tr("Section"), tr("The faulted section. You can also click on the diagram.")),
        "distance_km": (tr("Distance"), tr("From the section's first node.")),
        "fault_type": (tr("Type"), tr("The faulted phases; G is ground.")),
        "resistance_ohm": (tr("Resistance"), tr("Between the two phases of AB, BC and CA; otherwise in each phase.")),
        "angle_deg": (tr("Angle"), tr("Where in its cycle the voltage is as the fault starts: 90° is the crest.")),
        "losses": (tr("Losses"), tr("Frequency-dependent losses add skin effect and the return through the earth.")),
        "terminals": (tr("Terminals"), tr("The terminals whose records the locator gets.")),
        "channels": (tr("Channels"), tr("What the recorders keep.")),
        "rate_hz": (tr("Rate"), tr("The sampling rate.")),
        "snr_db": (tr("Noise"), tr("How far the noise lies below the rated signal: fewer decibels is more noise.")),
        "common_noise": ("", tr("The three phases share one noise, which then lies in the ground mode alone.")),
        "bits": (tr("Bits"), tr("The converter's depth, spread over the record's largest value.")),
        "anti_alias_order": (tr("Anti-alias"), tr("A Butterworth low-pass at 0.4 of the sampling rate.")),
        "clock_error_us": (tr("Clock error"), tr("How far the last terminal's clock runs ahead.")),
        "method": (tr("Method"), tr("Classic is the wavelet paper's method, as published.")),
        "detector": (tr("Detector"), tr("The filter that finds the fronts. The Filters tab has its settings.")),
        "speeds": (tr("Speeds"), tr("The wave speeds that the locator is told. The simulated waves do not change.")),
        **{name: (render(option.label), render(option.tip)) for name, option in OPTIONS.items()},
    }


def _items(name: str) -> list[tuple[str, object]]:
    """The labelled values of a list."""
    if name in OPTIONS:
        return [(render(label), value) for value, label in OPTIONS[name].labels().items()]
    lists: dict[str, dict[Any, str]] = {
        "section": {},
        "fault_type": {each: each for each in FAULT_TYPES},
        "losses": {"none": tr("None"), "constant": tr("Constant"), "frequency-dependent": tr("Frequency-dependent")},
        "channels": {
            "all": tr("Voltages and currents"),
            "voltage": tr("Voltages"),
            "current": tr("Currents"),
            "magnetic": tr("Magnetic field"),
        },
        "bits": {None: tr("Exact")} | {bits: str(bits) for bits in (18, 16, 14, 12, 10, 8, 6, 4)},
        "anti_alias_order": {0: tr("None")} | {n: tr("Order {n}", n=n) for n in (1, 2, 4, 6)},
        "method": {name: render(method.label) for name, method in METHODS.items() if not method.on_feeder},
        "detector": {name: render(detector.label) for name, detector in DETECTORS.items()},
        "speeds": {"front": tr("The fronts' own"), "phase": tr("60 Hz phase speeds"), "unknown": tr("Not known")},
    }
    return [(label, value) for value, label in lists[name].items()]


def _knob(name: str, label: str) -> Knob:
    if name == "terminals":
        return NodesKnob()
    if name == "common_noise":
        return FlagKnob(tr("Same in all phases"))
    if (option := OPTIONS.get(name)) and option.kind is float:
        (unit, size), (least, most) = option.shown_unit, option.limits or (5, 105)
        return NumberKnob(
            label, unit, option.stops or [(least + (most - least) * k / 20) / size for k in range(21)], size
        )
    numbers: dict[str, tuple[str, Sequence[float | None], float, str]] = {
        "distance_km": ("km", (0, 1), 1, ""),
        "resistance_ohm": ("Ω", OHMS, 1, ""),
        "angle_deg": ("°", range(361), 1, ""),
        "rate_hz": ("kHz", RATES_KHZ, 1e3, ""),
        "snr_db": ("dB", (None, *range(100, -1, -5)), 1, tr("none")),
        "clock_error_us": ("µs", range(-200, 201), 1, ""),
    }
    return NumberKnob(label, *numbers[name]) if name in numbers else ChoiceKnob(label, _items(name))


class ScenarioForm(QWidget):
    changed = Signal(object)
    """The values that the user set, by name."""

    def __init__(self, groups: Sequence[tuple[str, Sequence[str]]], across: bool = False) -> None:
        super().__init__()
        self.knobs: dict[str, Knob] = {}
        self._labels: dict[str, QLabel] = {}
        grid, words = QGridLayout(self), titles()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        for title, names in groups:
            if title:
                bar = heading(title)
                bar.setContentsMargins(0, 6, 0, 0)
                grid.addLayout(bar, grid.rowCount(), 0, 1, 2)
            for name in names:
                text, tip = words[name]
                label = self._labels[name] = QLabel(text)
                label.setToolTip(plain_tip(tip))
                knob = self.knobs[name] = _knob(name, text)
                knob.setToolTip(plain_tip(tip))
                knob.changed.connect(lambda value, name=name: self.changed.emit({name: value}))
                line, first = (0, 2 * len(self.knobs)) if across else (grid.rowCount(), 0)
                grid.addWidget(label, line, first)
                grid.addWidget(knob, line, first + 1)
                # Shown all at once, a row of them would widen the window before the first scenario hides most.
                for part in (label, knob) if name in OPTIONS else ():
                    part.hide()

    def show_scenario(self, scenario: Scenario, free: Collection[str] | None, hidden: bool) -> None:
        """Only the `free` values can be changed, or all if None. A `hidden` fault's values are not shown."""
        self._fit_to_line(scenario)
        in_use = options_of([METHODS[scenario.method], DETECTORS[scenario.detector]])
        for name, knob in self.knobs.items():
            shown = name not in OPTIONS or OPTIONS[name].key in in_use
            shown &= not (hidden and name in FAULT_VALUES) and not (name == "section" and len(scenario.line.nodes) == 2)
            for part in (self._labels[name], knob):
                part.setVisible(shown)
                part.setEnabled(free is None or name in free)
            # Where a lesson frees only a control or two, they must catch the eye.
            singled_out = free is not None and name in free and len(free) <= MAX_SINGLED_OUT
            caption = knob.box if isinstance(knob, FlagKnob) else self._labels[name]
            if caption.font().bold() != singled_out:
                caption.setForegroundRole(TONE_ROLES["accent" if singled_out else "plain"])
                caption.setFont(scaled(self.font(), 1.0, bold=singled_out))
            if shown and name in FILTER_VALUES:
                knob.show_value(in_use[OPTIONS[name].key].value_in(scenario.filter, scenario.rate_hz))
            elif shown:
                knob.show_value(scenario.value(name))

    def _fit_to_line(self, scenario: Scenario) -> None:
        line = scenario.line
        if isinstance(knob := self.knobs.get("section"), ChoiceKnob):
            knob.choice.set_items((section.name, section.name) for section in line.sections)
        if isinstance(knob := self.knobs.get("terminals"), NodesKnob):
            knob.set_nodes(recorded_nodes(line))
        if isinstance(knob := self.knobs.get("speeds"), ChoiceKnob):
            knob.choice.setItemText(1, tr("{hertz:g} Hz phase speeds", hertz=line.frequency_hz or 60))
        if isinstance(knob := self.knobs.get("distance_km"), NumberKnob):
            length_km = line.section(scenario.section).length_km
            step_km = distance_step_km(length_km)
            knob.set_stops([*(round(n * step_km, 6) for n in range(math.ceil(length_km / step_km - 1e-6))), length_km])


def distance_step_km(length_km: float) -> float:
    """A round step, about a pixel of the wave view."""
    return 10.0 ** math.floor(math.log10(length_km / 200))
