"""One registration is all that a new detector or method needs."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path


def test_a_registered_detector_and_method_reach_the_window_the_command_the_lab_and_the_report(tmp_path):
    # In a process of its own, since the flags and the lab's names are made on import.
    run = subprocess.run([sys.executable, __file__, tmp_path], capture_output=True, text=True)
    assert (run.returncode, run.stdout.split()) == (0, ["command", "report", "window", "lab"]), run.stderr


def register():
    import numpy as np

    from surgelab.algorithms.detectors import DETECTORS
    from surgelab.algorithms.detectors.detector import Detector
    from surgelab.algorithms.detectors.linear import filter_trace
    from surgelab.algorithms.locators.registry import METHODS, Method
    from surgelab.algorithms.model.messages import Message
    from surgelab.algorithms.model.options import Option

    def trace(signal, rate_hz, lag):
        return filter_trace("comb", f"comb {lag}", signal, np.r_[1.0, np.zeros(lag - 1), -1.0], rate_hz)

    lag = Option("lag", Message("Lag"), Message("Samples between the two taps."), 2, limits=(1, 5))
    DETECTORS["comb"] = Detector("comb", Message("Comb filter"), trace, (lag,))
    shift = Option("shift_km", Message("Shift"), Message("Added to the distance."), 0.0, "km", (-5, 5))
    METHODS["shifted"] = Method("shifted", Message("Shifted"), __name__, (shift,))


def locate(evidence):
    """The method that is registered."""
    from surgelab.algorithms.locators import two_ended
    from surgelab.algorithms.locators.registry import METHODS

    found, (shift,) = two_ended.locate(evidence), METHODS["shifted"].options
    return replace(found, method="shifted", distance_km=found.distance_km + shift.value_in(evidence.settings))


def command(folder):
    from click.testing import CliRunner

    from surgelab.cli import group
    from surgelab.storage.examples import example

    shipped = example("two-ended")
    event = ["locate", f"--line={shipped.folder / 'line.toml'}", *(f"{n}={shipped.folder / n}.cfg" for n in "AB")]
    chosen = ["--detector=comb", "--lag=3", "--method=shifted", "--shift-km=2", "--json"]
    outputs = [f"--report={folder / 'report.html'}", f"--save={folder / 'saved.h5'}"]
    answer = json.loads(CliRunner().invoke(group, [*event, *chosen, *outputs], catch_exceptions=False).stdout)
    assert (answer["detector"], answer["method"]) == ("comb", "shifted")
    assert abs(answer["distance_km"] - shipped.distance_km - 2) < 0.3
    assert "lag must be from 1 to 5" in CliRunner().invoke(group, [*event, "--detector=comb", "--lag=6"]).output
    assert "Samples between" in CliRunner().invoke(group, ["locate", "--help"], terminal_width=200).output


def report(folder):
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert "Lag: 3" in text and "Shift: 2 km" in text


def window(folder):
    from surgelab.solving import solve
    from surgelab.storage.analyses import load_analysis
    from surgelab.widgets.panels.filter import FilterPanel
    from surgelab.widgets.panels.method import MethodPanel

    saved, filters, methods, edits = load_analysis(folder / "saved.h5"), FilterPanel(), MethodPanel(), []
    filters.show_state(saved, None)
    methods.show_state(saved, None)
    assert (methods.method.currentText(), methods.options.controls["shift_km"].text()) == ("Shifted", "2")
    lag = filters.options.controls["lag"]
    assert (filters.detector.currentText(), lag.currentText(), lag.count()) == ("Comb filter", "3", 5)
    assert [key for key, control in filters.options.controls.items() if not control.isHidden()] == ["lag"]
    filters.edited.connect(lambda analysis, _: edits.append(analysis))
    lag.chosen.emit(4)
    assert solve(edits[0]).at("A").trace.label == "comb 4"


def lab(folder):
    from surgelab.algorithms.lab.scenario import plain_scenario
    from surgelab.storage.examples import example
    from surgelab.widgets.lab.scenario_form import FILTER_VALUES, METHOD_VALUES, ScenarioForm

    values = {"detector": "comb", "lag": "5", "method": "shifted", "shift_km": "-1"}
    scenario = plain_scenario(example("two-ended").load().line).with_values(values)
    assert (scenario.filter.extra, scenario.settings.extra) == ((("lag", 5),), (("shift_km", -1),))
    form = ScenarioForm([("", ("detector", *FILTER_VALUES, *METHOD_VALUES))])
    form.show_scenario(scenario, None, False)
    assert [name for name, knob in form.knobs.items() if not knob.isHidden()] == ["detector", "lag", "shift_km"]
    assert (form.knobs["detector"].choice.currentText(), form.knobs["lag"].choice.value) == ("Comb filter", 5)
    assert form.knobs["shift_km"].field.text() == "-1"


if __name__ == "__main__":
    from PySide6.QtWidgets import QApplication

    register()
    application = QApplication([])
    for place in (command, report, window, lab):
        place(Path(sys.argv[1]))
        print(place.__name__)
