import json
import os
import shutil
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from surgelab.algorithms.analysis import Cursor, DetectorSettings, Note, Sensor, Settings
from surgelab.algorithms.errors import InputError
from surgelab.analysis_file import is_analysis, load_analysis, save_analysis
from surgelab.formats import write
from surgelab.solving import solve

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "analysis-v1.h5"


def test_every_choice_comes_back(two_ended, tmp_path):
    changes = {"polarity": -1, "currents": (2, 1, 0), "threshold": np.float64(0.1), "sensor": Sensor((1.0, 2.0))}
    analysis = replace(
        two_ended.with_terminal(replace(two_ended.terminal("B"), **changes)),
        settings=Settings("two-ended", DetectorSettings("iir", low_hz=5e4)),
        cursors=(Cursor("A", "first", np.float64(1e-3) / 3), Cursor("B", "far-echo", None, "A")),
        notes=(Note("A", "phases", 1e-3, -0.5, "<b>São\0 João</b>"),),
        comment="line one\nline two",
        model={"weights": [[0.1, 1e-300]]},
        view={"signals": {"span": [0.0, 1e-3]}},
    )
    save_analysis(analysis, tmp_path / "a.h5")
    loaded = load_analysis(tmp_path / "a.h5")
    pairs = list(zip(loaded.terminals, analysis.terminals, strict=True))
    assert replace(loaded, terminals=tuple(replace(new, record=old.record) for new, old in pairs)) == analysis
    assert solve(loaded).location == solve(analysis).location


def test_the_samples_are_compressed_for_mailing(two_ended, tmp_path):
    save_analysis(two_ended, tmp_path / "a.h5")
    raw_bytes = sum(channel.values.nbytes for terminal in two_ended.terminals for channel in terminal.record.channels)
    assert (tmp_path / "a.h5").stat().st_size < raw_bytes


def test_version_1_still_opens():
    analysis = load_analysis(VERSION_1)
    assert (analysis.comment, analysis.notes[0].text, analysis.line.length_km) == (
        "Kept for ever",
        "First front",
        113.42,
    )
    assert solve(analysis).location.distance_km == pytest.approx(36.5, abs=0.2)


def test_a_newer_file_is_refused_by_name(tmp_path):
    path = shutil.copy(VERSION_1, tmp_path / "future.h5")
    with h5py.File(path, "r+") as file:
        file.attrs.update(version=2, written_by="SurgeLab 7.0")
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
    "damage", [lambda data: data[: len(data) // 2], lambda data: data.replace(b"113.42", b"118.42")]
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
from surgelab.algorithms.errors import InputError
from surgelab.analysis_file import load_analysis, save_analysis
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
