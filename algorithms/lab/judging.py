"""What the locator said of a staged event, why, and whether a crew that believed it would do the right thing."""

from dataclasses import dataclass

from surgelab.algorithms.display.answers import headline
from surgelab.algorithms.lab.events import EVENTS
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.sweep import is_wrong
from surgelab.algorithms.model.line import Place
from surgelab.algorithms.model.location import Location
from surgelab.algorithms.model.messages import Message, joined
from surgelab.algorithms.model.routes import apart_km, describe_place


@dataclass(frozen=True)
class Judgement:
    truth: str
    said: str
    place: Place | None = None
    """The one that it named, for a fault or a surge."""
    error_km: float | None = None
    ruling: str = ""
    """Empty for a plain fault that was plainly found."""
    right: bool = False
    why: str = ""


def judge(run: Run) -> Judgement:
    scenario, solution = run.scenario, run.solution
    line, found, staged = scenario.line, solution.location, scenario.event != "fault"
    where = describe_place(line, scenario.place) if scenario.has_place else ""
    truth = joined("\n", [EVENTS[scenario.event].label if staged else "", where])
    if found is None:
        return Judgement(truth, Message("No answer"), ruling=solution.refusal)
    place = found.place if found.status != "external" else None
    said = joined(
        "\n", [_said(found, run) if staged or not found.on_line else "", (place and describe_place(line, place)) or ""]
    )
    error_km = apart_km(line, place, scenario.place) if place and scenario.has_place else None
    ruling, right = _ruling(found, run)
    episode = None if solution.chosen is None else solution.episodes[solution.chosen].episode
    why = (episode.reason if episode else found.reason) if staged or not found.on_line else ""
    return Judgement(
        truth, said or _said(found, run), place, error_km, "" if right and not staged else ruling, right, why
    )


def _said(found: Location, run: Run) -> str:
    if found.on_line:
        return Message("Fault") if found.status == "located" else Message("Ambiguous")
    if found.status == "external":
        return Message("Not on this line")
    return Message("No fault: a surge") if found.episode_kind == "surge" else headline(found, run.scenario.line)


def _ruling(found: Location, run: Run) -> tuple[str, bool]:
    if not run.scenario.on_line:
        if found.status == "located":
            return Message("Fooled: a crew would go to a healthy line."), False
        if found.status == "ambiguous":
            return Message("Unsure: it cannot rule out a fault, and says so."), False
        return Message("Right: this line has no fault."), True
    if not found.on_line:
        return Message("Missed: this line has a fault."), False
    if found.status == "ambiguous":
        rivals = Message("Ambiguous: the thin crosses fit too.")
        return rivals if found.candidates else Message("Ambiguous: this is only its best guess."), False
    if is_wrong(found, run.error_km):
        return Message("Wrong: a crew would not find the fault there."), False
    return Message("Right: this line has a fault."), True
