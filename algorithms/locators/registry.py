"""What each locating method declares about itself. To add one, list it in `METHODS`."""

from dataclasses import dataclass
from typing import Literal

from surgelab.algorithms.model.analysis import Settings
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.options import Option


@dataclass(frozen=True)
class Method:
    name: str
    label: Message
    module: str
    """Holds `locate(evidence) -> Location`. It is imported on first use, which keeps it out of the window's start."""
    options: tuple[Option, ...] = ()
    uses: Literal["anything", "fronts", "arrivals", "reflections", "phasors"] = "fronts"
    """What its distance comes from. `arrivals` and `reflections` hold cursors set by hand to those fronts too."""
    trained: bool = False
    """It needs a network trained for the line."""
    on_feeder: bool = False
    """It is for feeders with loads, which the lab does not simulate."""


PHASOR_WINDOW = Option(
    "phasor_window_s",
    Message("Phasor window"),
    Message("Where the phasor window starts, after the fault's inception."),
    unit="s",
    limits=(-60, 60),
    flag="phasor-window",
    in_lab=False,
)
IMPEDANCE_FORM = Option(
    "impedance_form",
    Message("Form"),
    Message("Which equations turn the phasors into a distance."),
    Settings.impedance_form,
    choices=lambda: {
        "auto": Message("Automatic"),
        "reactance": Message("Reactance, one end"),
        "takagi": Message("Takagi, one end"),
        "synchronised": Message("Two ends, synchronised"),
        "unsynchronised": Message("Two ends, unsynchronised"),
    },
    in_lab=False,
)
FEEDER_FORM = Option(
    "feeder_form",
    IMPEDANCE_FORM.label,
    IMPEDANCE_FORM.tip,
    Settings.feeder_form,
    choices=lambda: {
        "auto": Message("Section by section"),
        "balanced": Message("Balanced, as published"),
        "unbalanced": Message("Unbalanced, as published"),
    },
    in_lab=False,
)
_FEEDER_OPTIONS = FEEDER_FORM, PHASOR_WINDOW
_METHODS = (
    Method("auto", Message("Automatic"), ".auto", uses="anything"),
    Method("two-ended", Message("Two-ended"), ".two_ended", uses="arrivals"),
    Method("one-ended", Message("One-ended"), ".reflections", uses="reflections"),
    Method("classic", Message("Classic"), ".classic"),
    Method("neural", Message("Neural"), ".neural", trained=True),
    Method("impedance", Message("Impedance"), ".impedance", (IMPEDANCE_FORM, PHASOR_WINDOW), "phasors"),
    Method("zero-sequence", Message("Zero-sequence"), ".feeder", _FEEDER_OPTIONS, "phasors", on_feeder=True),
)
METHODS = {method.name: method for method in _METHODS}


def method_named(name: str) -> Method:
    if name not in METHODS:
        names = ", ".join(METHODS)
        raise InputError(Message("there is no method called {name}; choose from {names}", name=name, names=names))
    return METHODS[name]


def method_label(name: str) -> str:
    """For the reader. A name that is unknown stays as it is."""
    return METHODS[name].label if name in METHODS else name


def method_traits(name: str) -> Method:
    """Like `method_named`, but a name that is unknown, as one saved by a later release may be, has no traits."""
    return METHODS.get(name, METHODS["auto"])
