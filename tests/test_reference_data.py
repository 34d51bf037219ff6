import shlex
import subprocess
import sys

import pytest

import surgelab

pytestmark = pytest.mark.validation


def test_every_reference_set_meets_its_target(shared):
    command = shlex.join([sys.executable, "-m", "surgelab"])
    done = subprocess.run([sys.executable, shared / "score.py", "--command", command], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def field_event(shared, date):
    folder = shared / "public" / "field" / date
    files = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".cfg", ".zic"))
    return surgelab.locate(dict(zip("AB", files, strict=True)), line=folder / "line.toml")


def test_the_surveyed_fault_is_found_within_300_m(shared):
    assert field_event(shared, "2025-10-17").distance_km == pytest.approx(146.9, abs=0.3)


def test_stamps_twice_the_travel_time_apart_are_doubted(shared):
    location = field_event(shared, "2023-12-15")
    assert location.method == "one-ended"
    assert any("clocks are not used" in warning for warning in location.warnings)


def test_neither_a_stray_pulse_nor_a_precursor_is_taken_for_the_fault(shared):
    assert field_event(shared, "2021-10-30").distance_km == pytest.approx(9.4, abs=0.7)
