"""Builds the desktop bundle in dist/, tries it outside the checkout, and packs it. Run it through run.py."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import PyInstaller.__main__

from surgelab.storage.examples import example
from surgelab.version import VERSION

ROOT = Path(__file__).resolve().parents[1]
INSTALLER = ROOT / "installer"
DIST = ROOT / "dist"
FOLDER = DIST / ("SurgeLab.app" if sys.platform == "darwin" else "SurgeLab")
PROGRAMS = {"darwin": "Contents/MacOS/surgelab", "win32": "surgelab.exe"}


def build() -> None:
    places = ["--distpath", str(DIST), "--workpath", str(ROOT / "build" / "bundle")]
    PyInstaller.__main__.run([str(INSTALLER / "surgelab.spec"), "--noconfirm", "--clean", "--log-level=WARN", *places])
    if sys.platform != "darwin":
        shutil.copy(ROOT / "LICENSE", FOLDER)
    if sys.platform == "linux":
        for path in (
            INSTALLER / "surgelab.desktop",
            INSTALLER / "add-to-menu.sh",
            ROOT / "resources/icons/surgelab.svg",
        ):
            shutil.copy(path, FOLDER)


def try_out() -> None:
    """A bundle that lacks a module or a resource fails here, not at a user's."""
    program = FOLDER / PROGRAMS.get(sys.platform, "surgelab")
    if not any(FOLDER.rglob("surgelab/docs/README.md")):
        sys.exit("The bundle lacks the manual.")
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(example("two-ended").folder, scratch, dirs_exist_ok=True)
        event = ["locate", "--line", "line.toml", "A=A.cfg", "B=B.cfg"]
        runs = (["--help"], ["folder", "."], [*event, "--report", "out.pdf"], [*event, "--report", "out.html"])
        for arguments in runs:
            private = {**os.environ, "SURGELAB_HOME": scratch}
            subprocess.run([program, *arguments], cwd=scratch, env=private, check=True, stdout=subprocess.DEVNULL)


def pack() -> str:
    name = DIST / f"SurgeLab-{VERSION}-{platform.system()}-{platform.machine()}"
    # A zip made here would lose the links and the permission to run.
    return shutil.make_archive(str(name), "zip" if sys.platform == "win32" else "gztar", DIST, FOLDER.name)


if __name__ == "__main__":
    build()
    try_out()
    print(f"Built {FOLDER}, and packed it as {pack()}")
    if sys.platform == "win32":
        print("For an installer, with NSIS 3: python installer/windows_setup.py")
