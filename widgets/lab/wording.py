"""A scenario's values in words: their labels, and the labels of what they can be."""

from typing import Any

from surgelab.algorithms.detectors import DETECTORS
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.events import EVENTS
from surgelab.algorithms.lab.scenario import OPTIONS
from surgelab.algorithms.lab.sweep import Series, value_text
from surgelab.algorithms.locators.registry import METHODS
from surgelab.algorithms.model.location import FAULT_TYPES

UNITS = {"km": "km", "ohm": "Ω", "deg": "°", "hz": "Hz", "db": "dB", "us": "µs", "ka": "kA"}
FREQUENCY_UNITS = (("MHz", 1e6), ("kHz", 1e3), ("Hz", 1.0))


def titles() -> dict[str, tuple[str, str]]:
    """Each value's label and tooltip."""
    return {
        "event": (tr("Event"), tr("A fault, or something that can pass for one. The breaker is at the first end.")),
        "stroke_ka": (tr("Stroke"), tr("The crest of a negative 1.2/50 µs current. The event decides on flashover.")),
        "section": (tr("Section"), tr("The faulted section. You can also click on the diagram.")),
        "distance_km": (tr("Distance"), tr("From the section's first node.")),
        "fault_type": (tr("Type"), tr("The faulted phases; G is ground.")),
        "resistance_ohm": (tr("Resistance"), tr("Between the two phases of AB, BC and CA; otherwise in each phase.")),
        "angle_deg": (tr("Angle"), tr("Where in its cycle the voltage is as the fault starts: 90° is the crest.")),
        "losses": (tr("Losses"), tr("Frequency-dependent losses add skin effect and the return through the earth.")),
        "terminals": (tr("Terminals"), tr("The terminals whose records the locator gets.")),
        "channels": (tr("Channels"), tr("What the recorders keep.")),
        "rate_hz": (tr("Rate"), tr("The sampling rate.")),
        "snr_db": (tr("Signal/noise"), tr("The signal-to-noise ratio, for the rated signal: ∞ is no noise.")),
        "common_noise": ("", tr("The three phases share one noise, which then lies in the ground mode alone.")),
        "bits": (tr("Bits"), tr("The converter's depth, spread over the record's largest value.")),
        "anti_alias_order": (tr("Anti-alias"), tr("A Butterworth low-pass at 0.4 of the sampling rate.")),
        "clock_error_us": (tr("Clock error"), tr("How far the last terminal's clock runs ahead.")),
        "method": (tr("Method"), tr("Classic is the wavelet paper's method, as published.")),
        "detector": (tr("Detector"), tr("The filter that finds the fronts. The Filters tab has its settings.")),
        "speeds": (tr("Speeds"), tr("The wave speeds that the locator is told. The simulated waves do not change.")),
        **{name: (render(option.label), render(option.tip)) for name, option in OPTIONS.items()},
    }


def value_choices(name: str) -> list[tuple[str, object]]:
    """The labelled values of a list; none for a number."""
    if name in OPTIONS:
        return [(render(label), value) for value, label in OPTIONS[name].labels().items()]
    lists: dict[str, dict[Any, str]] = {
        "event": {name: render(kind.label) for name, kind in EVENTS.items()},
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
        "speeds": {"front": tr("The fronts' own"), "phase": tr("Phase speeds"), "unknown": tr("Not known")},
    }
    return [(label, value) for value, label in lists.get(name, {}).items()]


def value_name(name: str) -> str:
    """In full, where there is more room than in the form."""
    fuller = {
        "snr_db": tr("Signal-to-noise ratio"),
        "common_noise": tr("Same noise in all phases"),
        "whole_samples": tr("Timed to whole samples"),
        "seed": tr("Seed"),
    }
    return fuller.get(name) or titles()[name][0]


def value_title(name: str) -> str:
    """With its unit, for an axis."""
    unit = UNITS.get(name.rpartition("_")[2])
    return tr("{name} ({unit})", name=value_name(name), unit=unit) if unit else value_name(name)


def value_words(name: str, value: object) -> str:
    """As the controls show it."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if label := next((label for label, each in value_choices(name) if each == value), ""):
        return label
    if value is None:
        return render(OPTIONS[name].blank) if name in OPTIONS else tr("no noise")
    if not isinstance(value, int | float):
        return value_text(value)
    unit, size = UNITS.get(name.rpartition("_")[2], ""), 1.0
    if unit == "Hz":
        unit, size = next((pair for pair in FREQUENCY_UNITS if value >= pair[1]), FREQUENCY_UNITS[-1])
    return tr("{value:.5g} {unit}", value=value / size, unit=unit).replace(" °", "°").strip()


def series_title(series: Series) -> str:
    values = ((value_name(name), value_words(name, series.values[name])) for name in series.crossed)
    parts = (render(series.label), *(tr("{label}: {value}", label=name, value=words) for name, words in values))
    return ", ".join(filter(None, parts))
