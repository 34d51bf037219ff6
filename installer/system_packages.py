"""The system libraries that Qt's wheels expect of Linux. Windows and macOS need none."""

import ctypes
import os
import shlex
import shutil
import subprocess
import sys

DEBIAN_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libbrotlidec.so.1": "libbrotli1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}


def ensure_qt_libraries() -> str:
    """Installs what is missing when root. Returns what the user must do instead, or nothing."""
    missing = [name for name in DEBIAN_PACKAGES if not loads(name)] if sys.platform == "linux" else []
    if not missing:
        return ""
    if shutil.which("apt-get"):
        return install([DEBIAN_PACKAGES[name] for name in missing], "Qt's system libraries")
    if shutil.which("dnf") or shutil.which("zypper"):
        return install([f"{name}()(64bit)" for name in missing], "Qt's system libraries")
    return f"The window needs these system libraries; install the packages that hold them: {' '.join(missing)}"


def install(packages: list[str], purpose: str) -> str:
    """Installs packages when root. Otherwise, or if that fails, returns the one command that does."""
    names = shlex.join(packages)
    if manager := next((name for name in ("dnf", "zypper") if shutil.which(name) and not shutil.which("apt-get")), ""):
        steps = [f"{manager} install -y {names}"]
    else:
        steps = ["apt-get update -qq", f"apt-get install -y -qq --no-install-recommends {names}"]
    if sys.platform != "win32" and os.geteuid() == 0:
        print(f"Installing {purpose}.", file=sys.stderr, flush=True)
        unattended = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        # One dead source fails the update, though the others may well hold the packages.
        if subprocess.run("; ".join(steps), shell=True, env=unattended, stdout=sys.stderr).returncode == 0:
            return ""
    return f"This system lacks {purpose}. To install:\n\n    {' && '.join(f'sudo {step}' for step in steps)}\n"


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
