"""From a line and an event to the records that its terminals would hold. They carry no trace of the true place."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surgelab.algorithms.model.arrays import Floats
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import Line
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.model.record import NS_PER_S, Channel, Clock, Record
from surgelab.algorithms.simulation.closing import Closing
from surgelab.algorithms.simulation.conductors import Losses
from surgelab.algorithms.simulation.events import Event, network_for, solve_event
from surgelab.algorithms.simulation.fault import BALANCED
from surgelab.algorithms.simulation.laplace import LaplaceGrid
from surgelab.algorithms.simulation.network import DEFAULT_FREQUENCY_HZ, ModalNetwork
from surgelab.algorithms.simulation.recorder import Recorder
from surgelab.algorithms.simulation.transient import Response

OVERSAMPLING = 6
MAX_SAMPLES_AFTER = 250_000
MAX_SAMPLES_BEFORE = 2_000_000
RELAY_RATE_HZ = 50e3
"""Below it a record is read for its phasors, so it needs whole cycles."""
NOON_NS = 1_767_268_800 * NS_PER_S  # 2026-01-01T12:00


@dataclass(frozen=True)
class _Sampling:
    """One terminal's sampling."""

    node: str
    start_ns: int
    """From the fault, by a true clock."""
    samples: int


def simulate(
    line: Line,
    fault: Event,
    recorder: Recorder = Recorder(),
    *,
    losses: Losses = "constant",
    nodes: Sequence[str] | None = None,
    seed: int = 0,
) -> dict[str, Record]:
    """Records of VA VB VC in kV and IA IB IC in A, at `nodes`: by default the line's ends and named terminals.

    On an HVDC line they are VP VN and IP IN. `fault` may also be a `Stroke`, a `Closing` or an `OtherCircuitFault`.
    Each is the load flow plus the event's current times the dead network's response, inverted from the Laplace domain.
    `seed` draws the noise, the time of day and each terminal's sampling phase.
    """
    return next(simulate_angles(line, fault, [fault.angle_deg], recorder, losses=losses, nodes=nodes, seed=seed))


def simulate_angles(
    line: Line,
    fault: Event,
    angles_deg: Iterable[float],
    recorder: Recorder = Recorder(),
    *,
    losses: Losses = "constant",
    nodes: Sequence[str] | None = None,
    seed: int = 0,
) -> Iterator[dict[str, Record]]:
    """The same fault at each inception angle, solving the network once. The nth is `simulate` with `seed + n`."""
    nodes = recorded_nodes(line) if nodes is None else nodes
    for node in (*nodes, *dict(recorder.clock_errors_us)):
        if node not in line.nodes:
            raise InputError(
                Message("{node} is not a node of the line ({nodes})", node=node, nodes=", ".join(line.nodes))
            )
    if line.is_dc and recorder.sensor:
        raise InputError(Message("the magnetic field is simulated under three-phase lines only"))
    network = network_for(line, fault, losses)
    last_pole_s = max(fault.delays_s(network.frequency_hz)) if isinstance(fault, Closing) else 0.0
    before, after = _samples(network, recorder, last_pole_s)
    early_s = max(0.0, -1e-6 * min((terminal.delay_us for terminal in line.terminals), default=0.0))
    grid = LaplaceGrid(1 / recorder.rate_hz, after + 2 + math.ceil(early_s * recorder.rate_hz), OVERSAMPLING)
    gain = recorder.response(grid.s) * grid.taper
    for number, response in enumerate(solve_event(line, fault, angles_deg, losses, grid, gain)):
        records = {}
        for node in nodes:
            random = np.random.default_rng([seed + number, line.nodes.index(node)])
            # A record that started a fixed time before the fault would give the fault's instant away.
            lead = before * (1 + 0.02 * random.random()) + random.random()
            sampling = _Sampling(node, -round(lead * NS_PER_S / recorder.rate_hz), before + after)
            clean = _waveforms(line, response, grid, recorder, sampling)
            start_ns = fault_stamp_ns(seed + number) + sampling.start_ns
            start_ns += round(1e3 * dict(recorder.clock_errors_us).get(node, 0.0))
            records[node] = Record(
                _channels(clean, line, network, node, recorder, random),
                recorder.rate_hz,
                Clock(start_ns, start_ns + round(before * NS_PER_S / recorder.rate_hz), 0, 0.0),
                frequency_hz=network.frequency_hz,
                station=node,
                device="SurgeLab simulator",
                name=f"simulated at {node}",
            )
        yield records


def recorded_nodes(line: Line) -> tuple[str, ...]:
    named = {terminal.name for terminal in line.terminals}
    return tuple(node for node in line.nodes if node in line.ends or node in named)


def fault_stamp_ns(seed: int) -> int:
    """The absolute time of the fault simulated with this seed."""
    return NOON_NS + int(np.random.default_rng(seed).integers(3600 * NS_PER_S))


def _samples(network: ModalNetwork, recorder: Recorder, last_pole_s: float = 0.0) -> tuple[int, int]:
    """Before the fault, enough to judge the noise; after it, enough for a reflection from everywhere."""
    cycle_s = 1 / (network.frequency_hz or DEFAULT_FREQUENCY_HZ)
    before_s = max(2e-3, 500 / recorder.rate_hz)
    after_s = max(3e-3, 4.5 * sum(branch.length_km / branch.section.speed_km_s() for branch in network.branches))
    if recorder.sensor:
        # A predictor of |H|² learns from four of its periods.
        before_s = 2.5 * cycle_s
    if recorder.rate_hz < RELAY_RATE_HZ:
        before_s, after_s = 4 * cycle_s, 6 * cycle_s
    before = round((before_s if recorder.before_s is None else recorder.before_s) * recorder.rate_hz)
    after = math.ceil((recorder.after_s or after_s + last_pole_s) * recorder.rate_hz)
    for count, limit in ((before, MAX_SAMPLES_BEFORE), (after, MAX_SAMPLES_AFTER)):
        if count > limit:
            raise InputError(
                Message(
                    "{count:,} samples on one side of the fault are over {limit:,}: lower the rate or the duration",
                    count=count,
                    limit=limit,
                )
            )
    return before, after + math.ceil(0.02 * before) + 1


def _waveforms(line: Line, response: Response, grid: LaplaceGrid, recorder: Recorder, sampling: _Sampling) -> Floats:
    """Each conductor's voltage, then each one's current, filtered and sampled."""
    node, network = sampling.node, response.network
    metered = line.metered_section(node).name
    key = next((node, b.far) for b in network.branches if b.section.name == metered and node in (b.near, b.far))
    times_s = (
        sampling.start_ns / NS_PER_S - line.terminal(node).delay_us * 1e-6 + np.arange(sampling.samples) * grid.step_s
    )

    omega = 2 * math.pi * network.frequency_hz
    before = np.concatenate([response.before.voltages[node], response.before.currents[key]])
    before = before * response.rotation * recorder.response(np.array([1j * omega]))
    phasors = np.outer(before, list(network.phasing.values())).reshape(-1, 1)
    values: Floats = phasors.real * np.cos(omega * times_s) - phasors.imag * np.sin(omega * times_s)

    # Nothing is added before the first wave can arrive, so the inversion's small errors cannot give early warning.
    first = int(np.searchsorted(times_s, response.earliest_s[node] - grid.step_s / 2))
    if (count := min(sampling.samples - first, grid.samples)) > 0:
        # The grid's first sample is put one step before the fault, and the record's samples fall on later ones.
        skipped = max(int(times_s[first] / grid.step_s) + 1, 0)
        shift = np.exp(grid.s * (times_s[first] - skipped * grid.step_s))
        for rows, spectra in (
            (values[: len(values) // 2], response.change(lambda state: state.voltages[node] * shift)),
            (values[len(values) // 2 :], response.change(lambda state: state.currents[key] * shift)),
        ):
            change = grid.invert(spectra)[:, skipped : skipped + count]
            rows[:, first : first + change.shape[1]] += change
    return values


def _channels(
    clean: Floats, line: Line, network: ModalNetwork, node: str, recorder: Recorder, random: np.random.Generator
) -> tuple[Channel, ...]:
    rated_v, letters = network.rated_volts, list(network.phasing)
    rated_a = rated_v / line.metered_section(node).surge_ohm
    kilovolts = recorder.digitise(clean[: len(letters)], rated_v, random) / 1e3
    amperes = recorder.digitise(clean[len(letters) :], rated_a, random)
    channels = [Channel(f"V{phase}", "kV", row, phase) for phase, row in zip(letters, kilovolts, strict=True)]
    channels += [Channel(f"I{phase}", "A", row, phase) for phase, row in zip(letters, amperes, strict=True)]
    if recorder.sensor:
        from surgelab.algorithms.signals.magnetic import field_from_currents

        quarter_cycles = np.sqrt(2) * rated_a * np.stack([BALANCED.real, BALANCED.imag], axis=1)
        rated_field = float(np.sqrt(np.mean(np.square(field_from_currents(list(quarter_cycles), recorder.sensor)))))
        field = np.array(field_from_currents(list(clean[3:]), recorder.sensor))
        hx, hy = recorder.digitise(field, rated_field, random)
        channels += [Channel("HX", "A/m", hx), Channel("HY", "A/m", hy)]
    return tuple(channels)
