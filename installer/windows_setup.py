"""Makes the Windows installer of a Windows bundle. NSIS runs on any system, so the bundle may come from Wine.

python installer/windows_setup.py [FOLDER]     FOLDER is dist/SurgeLab unless given
"""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def find_makensis() -> str | None:
    """NSIS's own installer leaves it off the path."""
    usual = (str(Path(os.environ.get(name, ""), "NSIS")) for name in ("PROGRAMFILES(X86)", "PROGRAMFILES"))
    return shutil.which("makensis") or shutil.which("makensis", path=os.pathsep.join(usual))


def make_setup(bundle: Path, makensis: str) -> Path:
    version = runpy.run_path(str(ROOT / "app" / "version.py"))["VERSION"]
    setup = bundle.parent / f"SurgeLab-{version}-setup.exe"
    given = [f"-DVERSION={version}", f"-DBUNDLE={bundle}", f"-DSETUP={setup}"]
    subprocess.run([makensis, "-V2", *given, str(ROOT / "installer" / "surgelab.nsi")], check=True)
    return setup


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "dist" / "SurgeLab"
    if not (folder / "surgelab.exe").is_file():
        sys.exit(f"{folder} is no Windows bundle: it has no surgelab.exe.")
    print(make_setup(folder, find_makensis() or sys.exit("This needs NSIS 3, whose makensis was not found.")))
