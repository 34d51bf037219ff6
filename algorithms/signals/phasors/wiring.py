"""What the load before a fault shows of wrong ratios, polarities and phases, any of which would move the answer."""

import re
from dataclasses import replace

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.signals.phases import phases_of
from surgelab.algorithms.signals.phasors.areas import Area, Flows, inward
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Measurement, Meter, is_feeder
from surgelab.algorithms.signals.phasors.network import TO_SEQUENCES, PhasorNetwork
from surgelab.algorithms.signals.values import Phases, Signals

LOWEST_PRIMARY_V = 200.0
"""Voltage transformers give 58 to 120 V; the lowest distribution voltage is 220 V to earth."""
HIGHEST_PRIMARY_V = 1e6
WIDEST_VOLTAGE_RATIO = 1.3
"""Between two places on one line. Systems are run within 10 % of their rating."""
UNBALANCED_SHARE = 0.1
"""Of the load: three times what two protection transformers may differ by, with the line's losses."""
OTHER_CIRCUIT_RATIO = 1.2
_REMOTE = re.compile(r"IAR$|remote|对侧", re.IGNORECASE)
"""A differential relay also records what the far end sent it."""
CLEAR_SIGMAS = 10.0


def check_channels(measurement: Measurement) -> None:
    """Refuses phasors that cannot be set against a line's ohms."""
    for meter in measurement.meters:
        _check_voltages(meter, measurement.frequency_hz)
        _check_currents(meter)
    volts = {meter.name: float(np.abs(meter.before.phasors[VOLTAGES]).mean()) for meter in measurement.meters}
    if max(volts.values()) > WIDEST_VOLTAGE_RATIO * min(volts.values()):
        listed = ", ".join(f"{value / 1e3:.4g} kV at {name}" for name, value in volts.items())
        raise UnsuitedError(
            f"Before the event the voltage to earth is {listed}, which cannot be on one line. Check each record's "
            "voltage channels and their gain."
        )
    if len({_rotation(meter.before.phasors[VOLTAGES]) for meter in measurement.meters}) > 1:
        raise UnsuitedError(
            f"The phases do not turn the same way at {' and '.join(volts)}. Swap two phases of one record's channels."
        )


def circuit_warning(signals: Signals) -> str:
    """A station's recorder holds many circuits, and the first is a guess. It is refused where another has the fault."""
    setup, sets = signals.setup, list[Phases]()
    while setup.currents is None and (found := phases_of(setup, "current")) and len(found.values) == 3:
        # What is left at the end are neutral and spare inputs, whose names are not alike as a set's are.
        alike = len({len(re.sub(r"\d", "", name)) for name in found.names}) == 1
        if not sets or (alike and not _REMOTE.search(found.names[0])):
            sets.append(found)
        left = tuple(channel for channel in setup.record.channels if channel.name not in found.names)
        setup = replace(setup, record=replace(setup.record, channels=left))
    if len(sets) < 2:
        return ""
    cycle = round(signals.rate_hz / signals.frequency_hz)
    rises = [max(np.abs(v).max() - np.abs(v[:cycle]).max() for v in one.values) * one.to_si for one in sets]
    first, largest = (", ".join(sets[k].names) for k in (0, np.argmax(rises)))
    if max(rises) > OTHER_CIRCUIT_RATIO * rises[0]:
        raise UnsuitedError(
            f"The record at {setup.name} holds several circuits, and the current rises more in {largest} than in "
            f"{first}. Choose the line's voltages and currents under Channels, or as {setup.name}=FILE:1,2,3,4,5,6."
        )
    return f"The record at {setup.name} holds {len(sets)} sets of currents, and {first} were taken for the line's."


def _rotation(phasors: Complexes) -> int:
    """+1 for A-B-C, −1 for A-C-B."""
    _, positive, negative = np.abs(TO_SEQUENCES @ phasors)
    return 1 if positive >= negative else -1


def _check_voltages(meter: Meter, frequency_hz: float) -> None:
    phasors = meter.before.phasors[VOLTAGES]
    volts = np.abs(phasors)
    if volts.max() <= 3 * meter.before.distortion[VOLTAGES].max():
        raise UnsuitedError(
            f"{meter.name} shows no steady {frequency_hz:.0f} Hz voltage before the event: "
            "the line was dead, or the record is high-passed."
        )
    if volts.max() < LOWEST_PRIMARY_V:
        raise UnsuitedError(
            f"The voltage at {meter.name} is {volts.max():.3g} V, a secondary or per-unit value with no ratio in "
            "the file. Enter the transformer ratios as the terminal's voltage and current gains."
        )
    if volts.max() > HIGHEST_PRIMARY_V:
        raise UnsuitedError(
            f"The voltage at {meter.name} is {volts.max() / 1e3:,.0f} kV, more than any line's: the file's unit or "
            "ratio is wrong. Correct it with the terminal's voltage gain."
        )
    # One reversed phase leaves the magnitudes alike, but makes the lesser sequence half the greater.
    lesser, greater = np.sort(np.abs(TO_SEQUENCES @ phasors)[1:])
    if volts.min() < 0.5 * volts.max() or lesser > 0.3 * greater:
        raise UnsuitedError(
            f"The voltages at {meter.name} are far from balanced before the event: a channel is missing, reversed or "
            "wrongly chosen, or the record starts during the fault."
        )


def _check_currents(meter: Meter) -> None:
    """No load of three like currents turns against its voltage; a reversed phase, or two swapped, makes it seem to."""
    currents = meter.before.phasors[CURRENTS]
    amperes = np.abs(currents)
    clear = amperes.min() > max(0.5 * amperes.max(), CLEAR_SIGMAS * meter.before.sigmas[CURRENTS].max())
    along, against = np.abs(TO_SEQUENCES @ currents)[1:][:: _rotation(meter.before.phasors[VOLTAGES])]
    # A load between two phases gives as much against as along; a reversed phase gives twice as much.
    if clear and against > 1.5 * along:
        raise UnsuitedError(
            f"Before the event the currents at {meter.name} do not turn with its voltages: one phase is reversed, or "
            "two are swapped. Check the record's channels."
        )


def load_doubt(network: PhasorNetwork, area: Area, measurement: Measurement, loads: dict[str, Complexes]) -> str:
    """Why the load through an area speaks against its meters' polarities or ratios; empty where it does not."""
    voltages = loads[area.meters[0]][VOLTAGES]
    largest_a = max(np.linalg.norm(loads[name][CURRENTS]) for name in area.meters)
    noise_a = np.linalg.norm([measurement.meter(name).before.sigmas[CURRENTS] for name in area.meters])
    # Real power tells, since reactors at the line's ends draw current in at every meter.
    lost_a = np.vdot(voltages, Flows(network, area, loads).lost_currents()).real / np.linalg.norm(voltages)
    if abs(lost_a) <= CLEAR_SIGMAS * noise_a / 2:
        return ""
    if abs(lost_a) > 1.2 * largest_a:
        return (
            f"Before the fault, the load flows {'into' if lost_a > 0 else 'out of'} the line at "
            f"{' and '.join(area.meters)} alike. Unless something between them takes or makes that power, reverse the "
            "polarity of the one that is wired the other way round."
        )
    if area.taps or is_feeder(measurement) or abs(lost_a) <= UNBALANCED_SHARE * largest_a:
        return ""
    states = {name: inward(network.line, area, name, loads[name]) for name in area.meters}
    powers = ", ".join(f"{np.vdot(s[CURRENTS], s[VOLTAGES]).real / 1e6:+.3g} MW at {n}" for n, s in states.items())
    return (
        f"Before the fault, the power into the line does not add up: {powers}. Unless a load is tapped off it, a "
        "current's ratio or polarity is wrong, which moves the fault."
    )
