"""What the load before a fault shows of wrong ratios, polarities and phases, any of which would move the answer."""

from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Complexes
from surgelab.algorithms.model.errors import UnsuitedError
from surgelab.algorithms.model.messages import Message, joined, listed, sentences
from surgelab.algorithms.model.origins import derived, fitted
from surgelab.algorithms.signals.phasors.areas import Area, Flows, inward
from surgelab.algorithms.signals.phasors.fit import CURRENTS, VOLTAGES
from surgelab.algorithms.signals.phasors.meters import Measurement, Meter, is_feeder
from surgelab.algorithms.signals.phasors.network import TO_SEQUENCES, PhasorNetwork
from surgelab.algorithms.signals.phasors.rotation import sequences


@dataclass(frozen=True)
class WiringParameters:
    min_primary_v: float = derived(200.0, "transformers give 58 to 120 V; distribution starts at 220 V to earth")
    max_primary_v: float = derived(1e6, "a 1,200 kV line has 693 kV to earth")
    max_voltage_ratio: float = derived(1.3, "systems are run within 10 % of their rating, and 1.1 / 0.9 is 1.22")
    max_lost_load: float = derived(0.1, "three times what two protection transformers and the losses leave")
    reversed_lost_load: float = derived(1.2, "a tapped load takes at most the largest meter's current; reversal, twice")
    max_voltage_unbalance: float = derived(0.3, "a reversed phase makes the lesser sequence half the greater")
    max_current_unbalance: float = derived(1.5, "a load between two phases gives 1, and a reversed phase 2")
    noise_sigmas: float = fitted(10.0, "relay-* and feeder")


WIRING = WiringParameters()


def check_channels(measurement: Measurement) -> None:
    """Refuses phasors that cannot be set against a line's ohms."""
    episode = measurement.episode
    for meter in measurement.meters:
        # Neither a dead line nor a faulted one shows how its channels are wired.
        healthy = not (episode and (episode.began_earlier or (episode.closed_at and meter.was_dead(meter.load))))
        if why := _voltage_problem(meter, measurement.frequency_hz, healthy) or (healthy and _current_problem(meter)):
            raise UnsuitedError(why)
    if episode and (episode.began_earlier or episode.closed_at):
        return
    volts = {meter.name: meter.volts for meter in measurement.meters}
    if max(volts.values()) > WIRING.max_voltage_ratio * min(volts.values()):
        each = joined(", ", (Message("{kv:.4g} kV at {name}", kv=v / 1e3, name=name) for name, v in volts.items()))
        why = Message("Before the event the voltage to earth is {each}, which cannot be on one line.", each=each)
        raise UnsuitedError(sentences(why, Message("Check each record's voltage channels and their gain.")))
    if len({meter.rotation for meter in measurement.meters}) > 1:
        why = Message("The phases do not turn the same way at {names}.", names=listed(volts))
        raise UnsuitedError(sentences(why, Message("Swap two phases of one record's channels.")))


def _voltage_problem(meter: Meter, frequency_hz: float, healthy: bool) -> str:
    name, reading = meter.name, meter.load if healthy else meter.during
    phasors = reading.phasors[VOLTAGES]
    volts = np.abs(phasors).max()
    if healthy and volts <= 3 * reading.distortion[VOLTAGES].max():
        return Message(
            "{name} shows no steady {hz:.0f} Hz voltage before the event: the line was dead, or the "
            "record is high-passed.",
            name=name,
            hz=frequency_hz,
        )
    if volts < WIRING.min_primary_v:
        why = Message(
            "The voltage at {name} is {volts:.3g} V, a secondary or per-unit value with no ratio in the file.",
            name=name,
            volts=volts,
        )
        return sentences(why, Message("Give the transformers' ratios with the line, or as the terminal's gains."))
    if volts > WIRING.max_primary_v:
        return Message(
            "The voltage at {name} is {kv:,.0f} kV, more than any line's: the file's unit or ratio is wrong. "
            "Correct it with the terminal's voltage gain.",
            name=name,
            kv=volts / 1e3,
        )
    lesser, greater = np.sort(np.abs(TO_SEQUENCES @ phasors)[1:])
    if healthy and (np.abs(phasors).min() < volts / 2 or lesser > WIRING.max_voltage_unbalance * greater):
        return Message(
            "The voltages at {name} are far from balanced before the event: a channel is missing, reversed or "
            "wrongly chosen, or the record starts during the fault.",
            name=name,
        )
    return ""


def _current_problem(meter: Meter) -> str:
    """No load of three like currents turns against its voltage; a reversed phase, or two swapped, makes it seem to."""
    currents = meter.load.phasors[CURRENTS]
    amperes = np.abs(currents)
    loaded = amperes.min() > max(amperes.max() / 2, WIRING.noise_sigmas * meter.load.sigmas[CURRENTS].max())
    along, against = np.abs(sequences(currents, meter.rotation))[1:]
    if loaded and against > WIRING.max_current_unbalance * along:
        return Message(
            "Before the event the currents at {name} do not turn with its voltages: one phase is reversed, or "
            "two are swapped. Check the record's channels.",
            name=meter.name,
        )
    return ""


def load_mismatch(network: PhasorNetwork, area: Area, measurement: Measurement, loads: dict[str, Complexes]) -> str:
    """Why the load through an area speaks against its meters' polarities or ratios; empty where it does not."""
    voltages = loads[area.meters[0]][VOLTAGES]
    largest_a = max(np.linalg.norm(loads[name][CURRENTS]) for name in area.meters)
    noise_a = np.linalg.norm([measurement.meter(name).load.sigmas[CURRENTS] for name in area.meters])
    # Real power tells, since reactors at the line's ends draw current in at every meter.
    lost_a = np.vdot(voltages, Flows(network, area, loads).lost_currents()).real / np.linalg.norm(voltages)
    if abs(lost_a) <= WIRING.noise_sigmas * noise_a / 2:
        return ""
    if abs(lost_a) > WIRING.reversed_lost_load * largest_a:
        into = Message("Before the fault, the load flows into the line at {names} alike.", names=listed(area.meters))
        out = Message("Before the fault, the load flows out of the line at {names} alike.", names=listed(area.meters))
        cure = Message(
            "Either something between them takes or makes that power, or a current's ratio and polarity are wrong."
        )
        return sentences(into if lost_a > 0 else out, cure)
    if area.taps or is_feeder(measurement) or abs(lost_a) <= WIRING.max_lost_load * largest_a:
        return ""
    states = {name: inward(network.line, area, name, loads[name]) for name in area.meters}
    powers_mw = {name: np.vdot(state[CURRENTS], state[VOLTAGES]).real / 1e6 for name, state in states.items()}
    return Message(
        "Before the fault, the power into the line does not add up: {powers}. Unless a load is tapped off it, a "
        "current's ratio or polarity is wrong, which moves the fault.",
        powers=joined(", ", (Message("{mw:+.3g} MW at {name}", mw=mw, name=name) for name, mw in powers_mw.items())),
    )
