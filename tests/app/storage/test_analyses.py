import json
import os
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace

import h5py
import numpy as np
import pytest
from click.testing import CliRunner

from support.paths import FIXTURES
from surgelab.algorithms.model.analysis import (
    Analysis,
    Cursor,
    DetectorSettings,
    Note,
    RelayChoice,
    Sensor,
    Settings,
    TerminalSetup,
)
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.location import Location
from surgelab.cli import locate
from surgelab.formats import write
from surgelab.solving import solve
from surgelab.storage.analyses import is_analysis, load_analysis, load_with_answer, save_analysis
from surgelab.storage.saved_answer import SAME_KM, SavedAnswer

VERSION_1 = FIXTURES / "analysis-v1.h5"
VERSION_2 = FIXTURES / "analysis-v2.h5"


def with_every_choice(analysis):
    """What the version 1 file holds: no field is at its default, so one that is renamed or dropped shows."""
    near, far = (terminal.record for terminal in analysis.terminals)
    sensor = Sensor((1.0, 2.0), ((-7.0, 19.0), (0.0, 21.0), (7.0, 19.0)))
    return Analysis(
        analysis.line,
        (
            TerminalSetup("A", near, True, "current", (0, 1, 2), (3, 4, 5), 1, 2.0, 3.0, 0.25, 300.0, sensor),
            TerminalSetup("B", far, False, polarity=-1),
        ),
        Settings("one-ended", DetectorSettings("ds", 12.0, "db4", 2, 5e4, 2e5, 3), "CA", "takagi", "balanced", 0.02),
        (
            Cursor("A", "first", np.float64(0.00217187)),
            Cursor("B", "far-echo", None, "A"),
            Cursor("A", "fault-echo", 0.00241626),
        ),
        "A-B",
        (Note("A", "phases", 1e-3, -0.5, "<b>São\0 João</b>"),),
        title="Storm",
        comment="Kept\nfor ever",
        engineer="Protection",
        model={"weights": [[0.1, 1e-300]]},
        view={"tab": "Lattice"},
    )


def test_every_choice_comes_back(two_ended, tmp_path):
    analysis = with_every_choice(two_ended)
    location = solve(analysis).location
    save_analysis(analysis, tmp_path / "a.h5", location=location)
    loaded, answer = load_with_answer(tmp_path / "a.h5")
    assert loaded == with_every_choice(loaded) and loaded.line == analysis.line
    assert solve(loaded).location == location and answer.beside(location) == location


def test_the_samples_are_compressed_for_mailing(two_ended, tmp_path):
    save_analysis(two_ended, tmp_path / "a.h5")
    raw_bytes = sum(channel.values.nbytes for terminal in two_ended.terminals for channel in terminal.record.channels)
    assert (tmp_path / "a.h5").stat().st_size < raw_bytes


def test_version_1_still_opens():
    analysis, answer = load_with_answer(VERSION_1)
    assert analysis == with_every_choice(analysis) and analysis.line.length_km == 113.42
    assert (answer.release, answer.status, answer.section) == ("0.1.0", "located", "A-B")
    assert answer.headline.startswith("Fault 36.50 km") and [f.role for f in answer.fronts] == ["first", "fault-echo"]
    assert solve(analysis).location.distance_km == pytest.approx(answer.distance_km, abs=SAME_KM)


def test_version_2_holds_further_records_and_the_episode(tmp_path):
    save_analysis(load_analysis(VERSION_2), tmp_path / "again.h5")
    for path in (VERSION_2, tmp_path / "again.h5"):
        analysis = load_analysis(path)
        devices = [[(record.station, record.device) for record in setup.records] for setup in analysis.terminals]
        assert devices == [[("Elm", "TW"), ("Elm", "Main"), ("Elm", "Backup")], [("Oak", "TW"), ("Oak", "Main")]]
        assert (analysis.episode, analysis.terminal("A").relay) == (
            0,
            RelayChoice(1, (0, 1, 2), (3, 4, 5), 1, 2, 2, 0.5),
        )
    solution = solve(analysis)
    assert (solution.location.distance_km, solution.by_relays.location.distance_km) == pytest.approx((95, 95), abs=1)


def test_an_analysis_is_written_as_the_oldest_version_that_holds_it(tmp_path):
    for version, path in enumerate((VERSION_1, VERSION_2), 1):
        save_analysis(load_analysis(path), tmp_path / "again.h5")
        with h5py.File(tmp_path / "again.h5") as file:
            assert file.attrs["version"] == version


@pytest.mark.parametrize(
    "change", [{"distance_km": 36.6}, {"uncertainty_km": 2.0}, {"status": "ambiguous"}, {"fault_type": "ABC"}]
)
def test_another_answer_than_the_saved_one_says_what_that_was(change):
    analysis = load_analysis(VERSION_1)
    location = solve(analysis).location
    assert (
        "gave: Fault 36.50 km"
        in SavedAnswer.of(location, analysis.line).beside(replace(location, **change)).warnings[0]
    )


def test_the_command_line_keeps_the_answer_and_warns_of_another(pair, tmp_path):
    path, records = tmp_path / "a.h5", [f"{end}={pair / end}.cfg" for end in "AB"]

    def warnings(*arguments):
        return json.loads(CliRunner().invoke(locate.command, [*arguments, "--json"]).stdout)["warnings"]

    usual = warnings(*records, "--line", str(pair / "line.toml"), "--save", str(path))
    analysis, answer = load_with_answer(path)
    assert answer.status == "located" and warnings(str(path)) == usual
    save_analysis(analysis, path, location=Location("located", "auto", "A-B", 50.0, 0.1))
    assert "gave: Fault 50.00 km" in warnings(str(path))[0]


def test_a_newer_file_is_refused_by_name(tmp_path):
    path = shutil.copy(VERSION_1, tmp_path / "future.h5")
    with h5py.File(path, "r+") as file:
        file.attrs.update(version=99, written_by="SurgeLab 7.0")
    with pytest.raises(InputError, match=r"future\.h5.*SurgeLab 7\.0"):
        load_analysis(path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data["terminals"].pop(),
        lambda data: data["terminals"][0].update(currents=[0, 1, 99]),
        lambda data: data["terminals"][0].update(name="B"),
        lambda data: data["settings"]["detector"].update(level="high"),
        lambda data: data["line"]["section"][0].update(length_km=-1),
        lambda data: data.update(cursors=[{"role": "last"}]),
        lambda data: data.update(terminals=7),
        lambda data: data["terminals"][0].update(further=1),
        lambda data: data["terminals"][0].update(relay={"further": 0}),
        lambda data: [setup.update(further=count) for setup, count in zip(data["terminals"], (-1, 1), strict=True)],
    ],
)
def test_impossible_settings_are_refused(tmp_path, damage):
    path = shutil.copy(VERSION_1, tmp_path / "bad.h5")
    with h5py.File(path, "r+") as file:
        damage(data := json.loads(file.pop("analysis")[()].tobytes()))
        text = json.dumps(data).encode()
        file.create_dataset("analysis", data=np.frombuffer(text, np.uint8)).attrs["crc32"] = zlib.crc32(text)
    with pytest.raises(InputError, match=r"bad\.h5"):
        load_analysis(path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"113.42", b"118.42"),
        lambda data: data.replace(b"Fault 36.50", b"Fault 86.50"),
    ],
)
def test_a_file_damaged_in_the_post_is_refused(tmp_path, damage):
    (tmp_path / "bad.h5").write_bytes(damage(VERSION_1.read_bytes()))
    with pytest.raises(InputError, match=r"bad\.h5.*damaged"):
        load_analysis(tmp_path / "bad.h5")


def test_a_record_in_hdf5_is_no_analysis(two_ended, pair, tmp_path):
    write(two_ended.terminal("A").record, tmp_path / "record.h5")
    assert is_analysis(VERSION_1)
    assert not any(map(is_analysis, (tmp_path / "record.h5", tmp_path / "none.h5", tmp_path, pair / "A.cfg")))


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file size")
@pytest.mark.parametrize("mishap", ["full disk", "kill"])
def test_a_failed_save_leaves_the_old_file_whole(tmp_path, mishap):
    path = shutil.copy(VERSION_1, tmp_path / "work.h5")
    script = f"""
import os, resource, sys
from surgelab.algorithms.model.errors import InputError
from surgelab.storage.analyses import load_analysis
from surgelab.storage.analyses import save_analysis
analysis = load_analysis(sys.argv[1])
if {mishap == "full disk"}:
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    save_analysis(analysis, sys.argv[1], lambda share: share and {mishap == "kill"} and os._exit(9))
except InputError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-B", "-c", script, path], capture_output=True, text=True)
    assert path.read_bytes() == VERSION_1.read_bytes()
    if mishap == "kill":
        assert run.returncode == 9
    else:
        assert "work.h5: cannot be written" in run.stdout and (run.returncode, run.stderr) == (0, "")
        assert list(tmp_path.iterdir()) == [path]
