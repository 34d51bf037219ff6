import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from support.locators import TEE, loaded, relay_records, solved
from support.paths import FIXTURES
from surgelab.algorithms.locators.neural import network, training
from surgelab.algorithms.locators.neural.model import model_from_json
from surgelab.algorithms.model.analysis import TerminalSetup
from surgelab.algorithms.model.errors import CancelledError, InputError
from surgelab.algorithms.simulation import Fault, Recorder, simulate
from surgelab.cli import group
from surgelab.solving import solve
from surgelab.storage import networks
from surgelab.storage.examples import example

FIXTURE = FIXTURES / "network-v1.json"


def with_fixture(fault=None, rate_hz=1e5, **changes):
    analysis = replace(loaded("neural"), **{"model": networks.read_model(FIXTURE)} | changes)
    if fault:
        record = simulate(analysis.line, fault, Recorder(rate_hz, snr_db=70), losses="frequency-dependent")["A"]
        analysis = analysis.with_terminal(TerminalSetup("A", replace(record, channels=record.channels[:3])))
    return solve(analysis)


@pytest.mark.validation
def test_the_jacobian_is_the_outputs_slope():
    random = np.random.default_rng(0)
    weights, inputs = random.normal(size=network.WEIGHTS), random.uniform(-1, 1, (7, 3))
    steps = 1e-6 * np.eye(network.WEIGHTS)
    slopes = [(network.output(weights + s, inputs) - network.output(weights - s, inputs)) / 2e-6 for s in steps]
    assert network.jacobian(weights, inputs) == pytest.approx(np.transpose(slopes), abs=1e-7)


def test_a_seeded_training_learns_a_curve_and_repeats():
    inputs = np.random.default_rng(0).uniform(-1, 1, (200, 3))
    targets = np.sin(inputs[:, 0]) + inputs[:, 2] ** 2 / 2
    weights = network.fit(inputs, targets, 3)
    assert np.abs(network.output(weights, inputs) - targets).max() < 0.02
    assert network.fit(inputs, targets, 3) == pytest.approx(weights)


def test_a_version_1_model_locates_the_example():
    location = with_fixture().location
    assert (location.status, location.method, location.fault_type) == ("located", "neural", "AG")
    assert location.distance_km == pytest.approx(44.2, abs=0.2)


@pytest.mark.parametrize("km", [15.0, 93.0, 128.0, 171.0])
def test_both_halves_of_the_line(km):
    location = with_fixture(Fault("A-B", km, "BG", 12, 200)).location
    assert location.distance_km == pytest.approx(km, abs=min(0.4, location.uncertainty_km))


def test_outside_its_training_it_says_so():
    faster = with_fixture(Fault("A-B", 60, "AG", 5, 80), 250e3).location
    between = with_fixture(Fault("A-B", 60, "BC", 5, 170)).location
    narrow = with_fixture(model=networks.read_model(FIXTURE) | {"delays_us": [400, 900]}).location
    for location, km, word in ((faster, 60, "250 kHz"), (between, 60, "this is BC"), (narrow, 44.2, "400 to 900 µs")):
        assert (location.status, location.distance_km) == ("ambiguous", pytest.approx(km, abs=location.uncertainty_km))
        assert any("Outside" in warning and word in warning for warning in location.warnings)
    assert between.candidates


def test_a_network_that_the_echo_search_contradicts_is_not_believed():
    model = networks.read_model(FIXTURE)
    model["weights"] = [[*weights[:-1], weights[-1] + 0.05] for weights in model["weights"]]
    location = with_fixture(model=model).location
    assert location.status == "ambiguous"
    assert abs(location.distance_km - 44.2) < location.uncertainty_km


def test_other_lines_and_slow_records_are_refused():
    line = loaded("neural").line
    longer = replace(line, sections=(replace(line.sections[0], length_km=230),))
    assert "Train one for this line" in with_fixture(line=longer).refusal
    assert "line that has two" in solved(TEE, {"A": loaded("neural").terminals[0].record}, "neural").refusal
    assert "kHz or more" in solved(line, relay_records(), "neural").refusal


def test_train_reports_held_out_errors_and_fills_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path))
    line = str(example("neural").folder / "line.toml")
    done = CliRunner().invoke(group, ["train", "--line", line, "--rate", "100e3", "--out", str(tmp_path / "n.json")])
    assert done.exit_code == 0 and "formula on whole samples" in done.stdout
    model = model_from_json(networks.read_model(tmp_path / "n.json"))
    scores = model.scores_km()
    assert model.weights.shape == (10, 26)
    assert scores["network"][2] < 0.5 < scores["formula on whole samples"][2]

    monkeypatch.setattr(training, "train", lambda *_: pytest.fail("the cache was not used"))
    assert solve(loaded("neural")).location.distance_km == pytest.approx(44.2, abs=0.2)

    (cached,) = (tmp_path / "models").iterdir()
    cached.write_text("{", encoding="utf-8")
    monkeypatch.setattr(training, "train", lambda *_: model)
    assert networks.with_model(loaded("neural")).model == networks.read_model(cached)


def test_training_can_be_stopped_and_leaves_nothing(tmp_path, monkeypatch):
    def stop(share):
        if share > 0.02:
            raise CancelledError

    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path))
    with pytest.raises(CancelledError):
        networks.with_model(loaded("neural"), stop)
    assert not list((tmp_path / "models").iterdir())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a SurgeLab network"),
        ({"version": 2}, "version 2"),
        ({"weights": [[1, 2]]}, "weights is missing or damaged"),
        ({"weights": "text"}, "weights is missing or damaged"),
        ({"travel_us": 0}, "travel_us is missing or damaged"),
        ({"errors_km": [[0, 0, float("nan")]]}, "errors_km is missing or damaged"),
    ],
)
def test_a_damaged_model_is_refused_by_name(tmp_path, change, cause):
    (path := tmp_path / "bad.json").write_text(json.dumps(networks.read_model(FIXTURE) | change), encoding="utf-8")
    with pytest.raises(InputError, match=f"bad.json.*{cause}"):
        networks.read_model(path)
