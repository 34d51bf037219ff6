"""Forms that show and change the values of a scenario."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from PySide6.QtCore import QCoreApplication, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from surgelab.algorithms.detectors import suited
from surgelab.algorithms.detectors.wavelet import wavelet_names
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.simulation.records import recorded_nodes
from surgelab.widgets.controls import TONE_ROLES, heading, plain_tip, scaled
from surgelab.widgets.lab.knobs import ChoiceKnob, FlagKnob, Knob, NodesKnob, NumberKnob
from surgelab.widgets.names import detector_names, method_names

FAULT_VALUES = ("section", "distance_km", "fault_type", "resistance_ohm", "angle_deg")
FILTER_VALUES = {
    "window_us": ("auto", "ds"),
    "wavelet": ("dwt", "modwt"),
    "level": ("dwt", "modwt"),
    "cutoff_hz": ("iir",),
    "order": ("iir",),
}
"""The detectors that each value matters to."""

MOST_SINGLED_OUT = 3
OHMS = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 2000, 5000)
RATES_KHZ = (4, 10, 20, 50, 100, 200, 1000 / 3, 500, 1000, 1500, 2000, 3000, 5000)
WINDOWS_US = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 30, 40, 50, 60, 80, 100, 150, 200, 500, 1000)
CUTOFFS_KHZ = (0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 150, 200, 300, 400, 600, 1000, 2000)


def tr(text: str) -> str:
    return QCoreApplication.translate("lab", text)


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
        "window_us": (tr("Window"), tr("The differentiator-smoother's length.")),
        "wavelet": (tr("Wavelet"), tr("The mother wavelet.")),
        "level": (tr("Level"), tr("Each level passes the octave below the one before.")),
        "cutoff_hz": (tr("Cut-off"), tr("The high-pass filter's corner; it must lie below half the sampling rate.")),
        "order": (tr("Order"), tr("A higher order cuts more steeply, and rings for longer.")),
    }


def _items(name: str) -> list[tuple[str, object]]:
    """The labelled values of a list."""
    if name == "wavelet":
        return [(wavelet, wavelet) for wavelet in wavelet_names()]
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
        "anti_alias_order": {0: tr("None")} | {n: tr("Order {n}").format(n=n) for n in (1, 2, 4, 6)},
        # The zero-sequence method is for feeders with loads, which the simulator lacks.
        "method": {name: label for name, label in method_names().items() if name != "zero-sequence"},
        "detector": detector_names(),
        "speeds": {"front": tr("The fronts' own"), "phase": tr("60 Hz phase speeds"), "unknown": tr("Not known")},
        "level": {n: str(n) for n in range(1, 7)},
        "order": {n: str(n) for n in range(1, 9)},
    }
    return [(label, value) for value, label in lists[name].items()]


def _knob(name: str, label: str) -> Knob:
    if name == "terminals":
        return NodesKnob()
    if name == "common_noise":
        return FlagKnob(tr("Same in all phases"))
    numbers: dict[str, tuple[str, Sequence[float | None], float, str]] = {
        "distance_km": ("km", (0, 1), 1, ""),
        "resistance_ohm": ("Ω", OHMS, 1, ""),
        "angle_deg": ("°", range(361), 1, ""),
        "rate_hz": ("kHz", RATES_KHZ, 1e3, ""),
        "snr_db": ("dB", (None, *range(100, -1, -5)), 1, tr("none")),
        "clock_error_us": ("µs", range(-200, 201), 1, ""),
        "window_us": ("µs", WINDOWS_US, 1, ""),
        "cutoff_hz": ("kHz", CUTOFFS_KHZ, 1e3, ""),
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
                for part in (label, knob) if name in FILTER_VALUES else ():
                    part.hide()

    def show_scenario(self, scenario: Scenario, free: Collection[str] | None, hidden: bool) -> None:
        """Only the `free` values can be changed, or all if None. A `hidden` fault's values are not shown."""
        self._fit_to_line(scenario)
        filled = suited(scenario.filter, scenario.rate_hz)
        open_values = {"window_us": filled.window_us, "cutoff_hz": filled.low_hz}
        for name, knob in self.knobs.items():
            shown = scenario.detector in FILTER_VALUES.get(name, (scenario.detector,))
            shown &= not (hidden and name in FAULT_VALUES) and not (name == "section" and len(scenario.line.nodes) == 2)
            for part in (self._labels[name], knob):
                part.setVisible(shown)
                part.setEnabled(free is None or name in free)
            # Where a lesson frees only a control or two, they must catch the eye.
            singled_out = free is not None and name in free and len(free) <= MOST_SINGLED_OUT
            caption = knob.box if isinstance(knob, FlagKnob) else self._labels[name]
            if caption.font().bold() != singled_out:
                caption.setForegroundRole(TONE_ROLES["accent" if singled_out else "plain"])
                caption.setFont(scaled(self.font(), 1.0, bold=singled_out))
            if shown:
                knob.show_value(open_values.get(name, getattr(scenario, name)))

    def _fit_to_line(self, scenario: Scenario) -> None:
        line = scenario.line
        if isinstance(knob := self.knobs.get("section"), ChoiceKnob):
            knob.choice.set_items((section.name, section.name) for section in line.sections)
        if isinstance(knob := self.knobs.get("terminals"), NodesKnob):
            knob.set_nodes(recorded_nodes(line))
        if isinstance(knob := self.knobs.get("speeds"), ChoiceKnob):
            knob.choice.setItemText(1, tr("{hertz:g} Hz phase speeds").format(hertz=line.frequency_hz or 60))
        if isinstance(knob := self.knobs.get("distance_km"), NumberKnob):
            length_km = line.section(scenario.section).length_km
            step_km = distance_step_km(length_km)
            knob.set_stops([*(round(n * step_km, 6) for n in range(math.ceil(length_km / step_km - 1e-6))), length_km])


def distance_step_km(length_km: float) -> float:
    """A round step, about a pixel of the wave view."""
    return 10.0 ** math.floor(math.log10(length_km / 200))
