# PyInstaller's recipe for Linux, Windows and macOS. Each is built on its own system: python installer/run.py bundle
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

import surgelab
from surgelab.report.fonts import typeface
from surgelab.version import VERSION

root = Path(SPECPATH).parent
icon = str(root / "resources" / "icons" / "surgelab.png")
fonts = [typeface(bold=False), typeface(bold=True), typeface(bold=False).with_name("LICENSE.txt")]

analysis = Analysis(
    [str(root / "app" / "__main__.py")],
    pathex=[str(Path(surgelab.__file__).parents[1])],
    # Commands, tabs and methods are imported by name when first needed, which PyInstaller cannot follow.
    hiddenimports=collect_submodules("surgelab", on_error="raise"),
    datas=[
        *collect_data_files("surgelab.resources"),
        (str(root / "docs" / "*.md"), "surgelab/docs"),
        (str(root / "docs" / "images" / "*.png"), "surgelab/docs/images"),
        *((str(font), "font_source_sans_pro/files") for font in fonts),
        # The packages' metadata holds their licences. SurgeLab's own would name the folder it was built in.
        *(entry for entry in copy_metadata("surgelab", recursive=True) if not entry[1].startswith("surgelab-")),
    ],
    excludes=["tkinter", "matplotlib", "IPython", "pytest", "hypothesis", "mypy", "setuptools", "pygments"],
    # Under the LGPL, the user must be able to replace it.
    module_collection_mode={"fpdf": "py"},
)
archive = PYZ(analysis.pure)


def program(name, console):
    shown = None if sys.platform == "linux" else icon
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=shown)


# On Windows one program cannot both print to a terminal and open without one.
programs = [program("surgelab", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("SurgeLab Window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="SurgeLab")

if sys.platform == "darwin":
    BUNDLE(folder, name="SurgeLab.app", icon=icon, version=VERSION, info_plist={"NSHighResolutionCapable": True})
