"""The private environment in .venv, kept in step with the checkout."""

import hashlib
import importlib.util
import json
import os
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import system_packages

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "surgelab-setup.json"
PINS = ROOT / "installer" / "pins.txt"
SOURCE_FOLDERS = ("app", "algorithms", "widgets", "resources", "docs")


def set_up(extra: str | None, unsuited: str = "") -> None:
    """Does only the steps whose inputs changed since the last run. A step is recorded once it has succeeded.

    `unsuited` says why this Python may have no wheels.
    """
    done = read_stamp()
    if done.get("place") != str(ROOT) or not environment_works():
        create_environment()
        done = {"place": str(ROOT)}
    project = digest((ROOT / "pyproject.toml").read_bytes() + PINS.read_bytes())
    for group in filter(None, ("runtime", extra)):
        if done.get(group) != project:
            install_requirements(group, unsuited)
            done[group] = project
            STAMP.write_text(json.dumps(done), encoding="utf-8")
    sources = project + source_digest()
    if done.get("sources") != sources or not any(ROOT.glob("build/__editable__.surgelab-*/surgelab/__init__.py")):
        say("Linking SurgeLab's files into its environment.")
        strict = ("--config-settings", "editable_mode=strict")
        if pip("--no-deps", "--no-build-isolation", *strict, "--editable", str(ROOT)):
            sys.exit("SurgeLab could not be installed; pip's message above says why.")
        STAMP.write_text(json.dumps(done | {"sources": sources}), encoding="utf-8")


def read_stamp() -> dict[str, str]:
    try:
        return dict(json.loads(STAMP.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def environment_works() -> bool:
    """False once the Python that it was made from has been removed or has moved on a version."""
    try:
        return subprocess.run([PYTHON, "-P", "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False


def create_environment() -> None:
    # Debian and Ubuntu ship Python without the part that puts pip into an environment.
    if importlib.util.find_spec("ensurepip") is None:
        package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
        if advice := system_packages.install([package], "Python's venv module"):
            sys.exit(advice)
    say(f"Making a private environment in {ENVIRONMENT}.")
    try:
        venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The environment could not be made: {error}")


def install_requirements(group: str, unsuited: str) -> None:
    described = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    runtime = [*described["build-system"]["requires"], *described["project"]["dependencies"]]
    wanted = [*runtime, *described["project"]["optional-dependencies"].get(group, [])]
    if unsuited:
        say(f"{unsuited} Looking for wheels all the same.")
        # Building numpy or h5py takes many minutes, and then fails for want of a compiler.
        if pip("--only-binary", ":all:", *wanted):
            sys.exit(unsuited)
        return
    say(f"Installing the {group} packages. The first time, this takes a minute or two.")
    if pip("--only-binary", ":all:", "--constraint", str(PINS), *wanted) == 0:
        return
    say("The tested versions could not be installed for this Python and system. Trying the nearest that can.")
    if pip("--prefer-binary", *wanted):
        sys.exit("The packages could not be installed; pip's message above says why. Is the network up?")


def source_digest() -> str:
    """A strict editable install links each file by name, so a new or removed file needs another."""
    paths = (path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*"))
    files = sorted(path for path in paths if path.is_file() and "__pycache__" not in path.parts)
    # Windows gets hard links, which go stale when an editor or git replaces a file.
    names = (f"{path} {path.stat().st_mtime_ns}" if os.name == "nt" else str(path) for path in files)
    return digest(os.fsencode("\n".join(names)))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def pip(*arguments: str) -> int:
    command = [str(PYTHON), "-P", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments]
    return subprocess.run(command, stdout=sys.stderr).returncode


def python(*arguments: str, folder: Path | None = None) -> int:
    """`-P` keeps a stray click.py or numpy.py in the user's folder from standing in for the real one."""
    return subprocess.run([str(PYTHON), "-P", *arguments], cwd=folder).returncode


def say(message: str) -> None:
    """Standard output belongs to the command, whose JSON another program may be reading."""
    print(message, file=sys.stderr, flush=True)
