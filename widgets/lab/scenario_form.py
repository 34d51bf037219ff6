"""Forms that show and change the values of a scenario."""

import math
from collections.abc import Collection, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.text import tr
from surgelab.algorithms.lab.events import EVENTS, events_on, fault_types_on
from surgelab.algorithms.lab.scenario import OPTIONS, Scenario
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.options import options_of
from surgelab.algorithms.simulation.records import recorded_nodes
from surgelab.widgets.controls import TONE_ROLES, heading, plain_tip, scaled
from surgelab.widgets.lab.knobs import ChoiceKnob, FlagKnob, Knob, NodesKnob, NumberKnob
from surgelab.widgets.lab.wording import titles, value_choices

FAULT_VALUES = ("event", "section", "distance_km", "fault_type", "stroke_ka", "resistance_ohm", "angle_deg")
FILTER_VALUES = tuple(name for name, option in OPTIONS.items() if option.key in options_of(DETECTORS.values()))
METHOD_VALUES = tuple(name for name in OPTIONS if name not in FILTER_VALUES)

MAX_SINGLED_OUT = 3
OHMS = (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 2000, 5000)
STROKES_KA = (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 5, 10, 15, 20, 30, 50, 100)
RATES_KHZ = (4, 10, 20, 50, 100, 200, 1000 / 3, 500, 1000, 1500, 2000, 3000, 5000)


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
        "snr_db": ("dB", (*range(0, 101, 5), None), 1, "∞"),
        "stroke_ka": ("kA", STROKES_KA, 1, ""),
        "clock_error_us": ("µs", range(-200, 201), 1, ""),
    }
    return NumberKnob(label, *numbers[name]) if name in numbers else ChoiceKnob(label, value_choices(name))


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
            shown &= name not in EVENTS[scenario.event].ignores and not (name == "angle_deg" and scenario.line.is_dc)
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
            elif shown and name == "fault_type":
                self._show_type(scenario)
            elif shown:
                knob.show_value(scenario.value(name))

    def _show_type(self, scenario: Scenario) -> None:
        """An event on one phase offers the phases alone."""
        knob, one_phase = self.knobs["fault_type"], EVENTS[scenario.event].one_phase
        if isinstance(knob, ChoiceKnob):
            types = fault_types_on(scenario.line)
            phases = [(each[0], each) for each in types if each[1:] == "G"]
            knob.choice.set_items(phases if one_phase else zip(types, types, strict=True))
        conductor = tr("Pole") if scenario.line.is_dc else tr("Phase")
        self._labels["fault_type"].setText(conductor if one_phase else tr("Type"))
        knob.show_value(f"{scenario.fault_type[0]}G" if one_phase else scenario.fault_type)

    def _fit_to_line(self, scenario: Scenario) -> None:
        line = scenario.line
        if isinstance(knob := self.knobs.get("section"), ChoiceKnob):
            knob.choice.set_items((section.name, section.name) for section in line.sections)
        if isinstance(knob := self.knobs.get("event"), ChoiceKnob):
            knob.choice.set_items(item for item in value_choices("event") if item[1] in events_on(line))
        if isinstance(knob := self.knobs.get("channels"), ChoiceKnob):
            knob.choice.set_items(item for item in value_choices("channels") if item[1] != "magnetic" or not line.is_dc)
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
