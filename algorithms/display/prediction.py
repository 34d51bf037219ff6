"""The fronts that a fault at some place would give, laid on the records' own times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from surgelab.algorithms.model.analysis import Analysis, Cursor
from surgelab.algorithms.model.lattice import MAX_LEGS, Arrival, Lattice, crossing_s, trace_waves
from surgelab.algorithms.model.line import TYPICAL_SPEED_KM_S, Line, Place, Section
from surgelab.algorithms.model.speeds import line_at_speed
from surgelab.algorithms.picking.trigger import MIN_WAVE_RATE_HZ
from surgelab.algorithms.solution import Solution

# The far end's reflection is back within two crossings of the line; a third shows how the pattern goes on.
HORIZON_CROSSINGS = 3


@dataclass(frozen=True)
class Trial:
    """A place and a speed that the user is trying out. None keeps the answer's."""

    place: Place | None = None
    speed_km_s: float | None = None


NO_TRIAL = Trial()


@dataclass(frozen=True)
class Prediction:
    line: Line
    """With the speeds that the waves were traced at."""
    place: Place
    waves: Lattice
    horizon_s: float
    fault_s: Mapping[str, float]
    """For each terminal with a first arrival, the time in its record from which the waves' times count."""
    synchronised: frozenset[str]
    """The terminals that share one fault instant. Each of the others takes it from its own first arrival."""

    def arrivals(self, terminal: str) -> list[tuple[float, Arrival]]:
        """With their times in the terminal's record."""
        if terminal not in self.fault_s:
            return []
        return [(self.fault_s[terminal] + a.time_s, a) for a in self.waves.arrivals if a.node == terminal]


def resolves_waves(solution: Solution) -> bool:
    return any(signals.rate_hz >= MIN_WAVE_RATE_HZ for signals in solution.signals)


def has_lattice(solution: Solution) -> bool:
    """A lattice's waves set out from the fault, and a closing's from the breaker."""
    episode = solution.evidence.episode if solution.evidence else None
    return solution.analysis.line is not None and resolves_waves(solution) and not (episode and episode.closed_at)


def first_times_s(solution: Solution) -> dict[str, float]:
    """Each terminal's, in its own record's time."""
    return {front.terminal: front.time_s for front in solution.wavefronts if front.role == "first"}


def main_section(line: Line) -> Section:
    """The section whose speed stands for the line's: the longest, overhead if any is."""
    return max(line.sections, key=lambda section: (section.kind == "overhead", section.length_km))


def solved_line(solution: Solution) -> Line | None:
    """The line at the speed that the answer was worked out with."""
    line, location = solution.analysis.line, solution.location
    return line_at_speed(line, location.speed_km_s) if line and location else line


def aerial_speed_km_s(solution: Solution | None) -> float:
    """The one speed that turns a delay into a distance on the plots; typical of overhead lines where none is known."""
    line = solved_line(solution) if solution else None
    return main_section(line).speed_km_s() if line else TYPICAL_SPEED_KM_S["overhead"][0]


def predict(solution: Solution, trial: Trial = NO_TRIAL, max_legs: int = MAX_LEGS) -> Prediction | None:
    """None without a line, a place or a lattice."""
    line, location = solved_line(solution), solution.location
    place = trial.place or (location.timed_place if location else None)
    if line is None or place is None or not has_lattice(solution):
        return None
    line = line_at_speed(line, trial.speed_km_s, main_section(line).kind)
    fault_type = location.fault_type if location else None
    horizon_s = HORIZON_CROSSINGS * crossing_s(line)
    grounded = fault_type is None or fault_type.endswith("G")
    waves = trace_waves(line, place, horizon_s, ground=grounded, max_legs=max_legs)
    return Prediction(line, place, waves, horizon_s, *_fault_times(solution, line, place))


def with_predicted_cursors(analysis: Analysis, prediction: Prediction) -> Analysis:
    """The analysis with the cursors that make the predicted place its answer."""
    analysis = replace(analysis, cursors=tuple(cursor for cursor in analysis.cursors if cursor.role == "marker"))
    if len(prediction.synchronised) > 1:
        wanted = {(terminal, "first") for terminal in prediction.synchronised}
    else:
        wanted = {(terminal, role) for terminal in prediction.fault_s for role in ("first", "fault-echo")}
    for terminal in prediction.fault_s:
        for time_s, arrival in prediction.arrivals(terminal):
            if arrival.role and (terminal, arrival.role) in wanted:
                analysis = analysis.with_cursor(Cursor(terminal, arrival.role, time_s))
    return replace(analysis, chosen_section=prediction.place.section)


def _fault_times(solution: Solution, line: Line, place: Place) -> tuple[dict[str, float], frozenset[str]]:
    firsts = {name: time_s for name, time_s in first_times_s(solution).items() if name in line.nodes}
    fault_s = {name: time_s - line.travel_s(name, place) for name, time_s in firsts.items()}
    trusted = solution.evidence.timing.trusted.intersection(firsts) if solution.evidence else frozenset()
    if trusted:
        # Plot time of a record's zero, were the wave not delayed by the secondary cable.
        zero_s = {name: solution.offsets_s[name] - line.terminal(name).delay_us * 1e-6 for name in trusted}
        earliest = min(sorted(trusted), key=lambda name: firsts[name] + zero_s[name])
        fault_s |= {name: fault_s[earliest] + zero_s[earliest] - zero_s[name] for name in trusted}
    return fault_s, trusted
