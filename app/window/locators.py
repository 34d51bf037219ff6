"""The tabs and menu items of the impedance, feeder, magnetic-field and neural locators."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surgelab.algorithms.detectors import PREDICTORS
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.locators.registry import method_traits
from surgelab.algorithms.model.analysis import Analysis
from surgelab.algorithms.model.errors import InputError, Progress
from surgelab.algorithms.model.messages import Message
from surgelab.algorithms.signals.phasors.meters import unusable_reason
from surgelab.algorithms.solution import Solution
from surgelab.window import file_dialogs
from surgelab.window.host import Host
from surgelab.window.lazy_tabs import LazyTabs

if TYPE_CHECKING:
    from surgelab.algorithms.display.phasor_study import PhasorStudy


NETWORK_FILES = Message("SurgeLab network (*.json)")


def install(host: Host) -> None:
    LocatorTabs(host)


def _has_phasors(solution: Solution) -> bool:
    return any(not unusable_reason(signals) for signals in solution.of_cycles.signals)


def _on_feeder(solution: Solution) -> bool:
    method = solution.location.method if solution.location else solution.analysis.settings.method
    return method_traits(method).on_feeder and _has_phasors(solution) and solution.evidence is not None


def _is_magnetic(solution: Solution) -> bool:
    return any(signals.phases.quantity == "magnetic" for signals in solution.signals)


def _uses_predictor(solution: Solution) -> bool:
    return _is_magnetic(solution) or any(signals.trace.detector in PREDICTORS for signals in solution.signals)


def _uses_network(solution: Solution) -> bool:
    return method_traits(solution.analysis.settings.method).trained or solution.analysis.model is not None


class LocatorTabs(LazyTabs):
    def __init__(self, host: Host) -> None:
        super().__init__(host, "locators")
        self._studied: tuple[Solution, PhasorStudy] | None = None
        self._trainings = 0
        for name, title, shown in (
            ("phasors", Message("Phasors"), _has_phasors),
            ("feeder", Message("Feeder"), _on_feeder),
            ("prediction", Message("Prediction"), _uses_predictor),
            ("field", Message("Field map"), _is_magnetic),
            ("network", Message("Network"), _uses_network),
        ):
            self.add(name, title, shown)
        host.on_opened(self._forget_study)
        tip = tr("Computes the field at a sensor under the line from the phase currents, and locates from it")
        host.add_action("analysis", tr("Locate from the &magnetic field"), self.use_field, tip=tip)
        tip = tr("Trains on faults simulated for this line and sampling rate, and locates with the network")
        host.add_action("analysis", tr("&Train the neural network"), self.train, tip=tip)

    def wire(self, page: Any) -> None:
        super().wire(page)
        if hasattr(page, "train"):
            for button, action in ((page.train, self.train), (page.load, self.load), (page.save, self.save)):
                button.clicked.connect(action)

    def fill(self, page: Any, solution: Solution) -> None:
        unit = self.host.unit
        if not hasattr(page, "study"):
            page.show_solution(solution, unit)
            return
        solution = solution.of_cycles
        if self._studied:
            page.study = self._studied[1]
            page.show_solution(self._studied[0], unit)
        if not (self._studied and self._studied[0] is solution):
            self._study(solution)

    def _study(self, solution: Solution) -> None:
        from surgelab.algorithms.display.phasor_study import study

        def done(found: "PhasorStudy") -> None:
            self._studied = solution, found
            self.refresh()

        if self._studied and _same_track(self._studied[0].analysis, solution.analysis):
            # Without the track a study takes milliseconds, and a drag must not wait its turn.
            done(study(solution, self._studied[1].track))
        else:
            self.host.run(tr("Taking phasors"), lambda progress: study(solution, None, progress), done)

    def _forget_study(self, analysis: Analysis) -> None:
        self._studied = None

    def use_field(self) -> None:
        from surgelab.algorithms.signals.circuits import find_sets
        from surgelab.widgets.locators.prediction_page import with_detector

        if (analysis := self.host.analysis) is None:
            return
        for setup in (setup for setup in analysis.terminals if setup.enabled):
            sets = find_sets(setup.record)
            if not sets.field and len(setup.currents or sets.currents or ()) != 3:
                text = tr(
                    "{name} has neither HX and HY nor three phase currents, so it gives no field.",
                    name=setup.record.name,
                )
                self.host.show_error(text)
                return
            analysis = analysis.with_terminal(replace(setup, quantity="magnetic"))
        name = analysis.settings.detector.name
        self.host.edit(with_detector(analysis, name if name in PREDICTORS else "ar"), tr("magnetic field"))

    def train(self) -> None:
        if (analysis := self.host.analysis) is None:
            return
        # Training again with the same seed would only repeat the last network.
        seed = self._trainings = self._trainings + bool(self.host.solution and self.host.solution.analysis.model)

        def work(progress: Progress) -> dict[str, Any]:
            from surgelab.storage.networks import purpose_for, train_model

            return train_model(*purpose_for(analysis), seed, progress)

        def done(model: dict[str, Any]) -> None:
            if self.host.analysis and self.host.analysis.line == analysis.line:
                self._use(model)

        self.host.run(tr("Training the network"), work, done)

    def load(self) -> None:
        from surgelab.storage.networks import read_model

        if path := file_dialogs.ask_file(self.host.main_window, tr("Load a network"), render(NETWORK_FILES)):
            try:
                self._use(read_model(path))
            except InputError as error:
                self.host.show_error(render(error.message))

    def save(self) -> None:
        from surgelab.storage.networks import write_model

        model = self.host.solution.analysis.model if self.host.solution else None
        title, suggested = tr("Save the network"), Path("network.json")
        if model and (path := file_dialogs.ask_target(self.host.main_window, title, render(NETWORK_FILES), suggested)):
            try:
                write_model(model, path)
            except InputError as error:
                self.host.show_error(render(error.message))

    def _use(self, model: dict[str, Any]) -> None:
        if old := self.host.analysis:
            self.host.edit(replace(old, model=model, settings=replace(old.settings, method="neural")), tr("network"))


def _same_track(old: Analysis, new: Analysis) -> bool:
    settings = replace(old.settings, phasor_window_s=new.settings.phasor_window_s)
    return (old.line, old.terminals, settings) == (new.line, new.terminals, new.settings)
