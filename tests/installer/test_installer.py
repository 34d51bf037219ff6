import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import run
import system_packages

from support.paths import ROOT
from surgelab.formats.kinds import FORMATS

environment = pytest.importorskip("environment", reason="an embedded Python has no venv module")


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """A checkout in which nothing is really installed. Calling the fixture sets up, and returns the steps taken."""
    (tmp_path / "app").mkdir()
    for name in ("pyproject.toml", "installer/pins.txt"):
        shutil.copy(ROOT / name, tmp_path)
    taken = []

    def pip(*arguments):
        taken.append("link" if "--editable" in arguments else "pinned" if "--constraint" in arguments else "nearest")
        linked = tmp_path / "build/__editable__.surgelab-0/surgelab"
        linked.mkdir(parents=True, exist_ok=True)
        (linked / "__init__.py").touch()
        return taken[-1] in set_up.failing

    def set_up(extra=None, unsuited=""):
        taken.clear()
        environment.set_up(extra, unsuited)
        return taken

    set_up.failing = set()
    patches = {"ROOT": tmp_path, "STAMP": tmp_path / "stamp.json", "PINS": tmp_path / "pins.txt", "pip": pip}
    patches |= {"environment_works": lambda: True, "create_environment": lambda: taken.append("create")}
    for name, value in patches.items():
        monkeypatch.setattr(environment, name, value)
    return set_up


def test_only_what_changed_is_installed_again(steps, tmp_path, capsys):
    assert steps() == ["create", "pinned", "link"]
    assert steps() == []
    assert steps("test") == ["pinned"]
    (tmp_path / "app/__pycache__").mkdir()
    (tmp_path / "app/__pycache__/old.pyc").touch()
    assert steps("test") == []
    (tmp_path / "app/new.py").touch()
    assert steps() == ["link"]
    shutil.rmtree(tmp_path / "build")
    assert steps() == ["link"]
    (tmp_path / "pins.txt").write_text("click==9\n")
    assert steps() == ["pinned", "link"]
    assert capsys.readouterr().out == ""


def test_a_failed_install_is_explained_and_tried_again(steps):
    steps.failing = {"pinned", "nearest"}
    with pytest.raises(SystemExit, match="network"):
        steps()
    steps.failing = {"pinned"}
    assert steps()[-3:] == ["pinned", "nearest", "link"]


def test_a_python_outside_the_range_is_named_plainly(steps):
    assert run.python_notice((3, 11)) == run.python_notice((3, 14)) == ""
    assert "needs Python 3.11 to 3.14, and this is 3.10" in run.python_notice((3, 10))
    assert "3.11 to 3.14" in (ROOT / "README.md").read_text(encoding="utf-8")
    steps.failing = {"nearest"}
    with pytest.raises(SystemExit, match=r"this is 3\.15"):
        steps(unsuited=run.python_notice((3, 15)))


def test_the_windows_installer_offers_every_kind_of_record():
    script = (ROOT / "installer/surgelab.nsi").read_text(encoding="utf-8")
    assert {suffix for kind in FORMATS for suffix in kind.suffixes} <= set(re.findall(r"DO} (\.\w+)", script))


def test_every_dependency_is_pinned_by_version_alone():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [
        *project["dependencies"],
        *(name for names in project["optional-dependencies"].values() for name in names),
    ]
    pins = [line for line in (ROOT / "installer/pins.txt").read_text().splitlines() if not line.startswith("#")]

    def names(requirements):
        return {re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-") for requirement in requirements}

    assert all(re.fullmatch(r"[\w-]+==[\w.]+", pin) for pin in pins)
    assert names(wanted) <= names(pins)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
@pytest.mark.parametrize("root", [True, False])
def test_missing_libraries_are_installed_by_root_and_named_to_others(monkeypatch, root):
    commands = []
    monkeypatch.setattr(system_packages, "loads", lambda name: name != "libEGL.so.1")
    monkeypatch.setattr(shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(os, "geteuid", lambda: 0 if root else 1000)
    monkeypatch.setattr(
        subprocess, "run", lambda line, **_: commands.append(line) or subprocess.CompletedProcess(line, 0)
    )
    advice = system_packages.ensure_qt_libraries()
    assert (len(commands), "sudo apt-get install" in advice) == ((1, False) if root else (0, True))
    assert "".join([*commands, advice]).strip().endswith("--no-install-recommends libegl1")


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are Linux's")
def test_the_menu_entry_points_at_the_bundle_wherever_it_lies(tmp_path):
    bundle = tmp_path / "100% my $tools"
    bundle.mkdir()
    for name in ("installer/add-to-menu.sh", "installer/surgelab.desktop", "resources/icons/surgelab.svg"):
        shutil.copy(ROOT / name, bundle)
    script, private = ["sh", bundle / "add-to-menu.sh"], {**os.environ, "XDG_DATA_HOME": str(tmp_path / "data")}
    subprocess.run(script, env=private, check=True)
    entry = (tmp_path / "data/applications/surgelab.desktop").read_text()
    assert re.findall("Exec=.*", entry) == [rf'Exec="{tmp_path}/100%% my \\$tools/surgelab" open %F']
    subprocess.run([*script, "--remove"], env=private, check=True)
    assert not any(path.is_file() for path in (tmp_path / "data").rglob("*"))
