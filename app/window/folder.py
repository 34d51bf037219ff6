"""The menu item for a folder of events."""

from pathlib import Path

from surgelab.algorithms.display.text import tr
from surgelab.window.host import Host


def install(host: Host) -> None:
    text = tr("Open a &folder of events…")
    tip = tr("Pair a folder's records, locate them all and see where the faults cluster")
    host.add_action("file", text, lambda: open_folder(host), tip=tip, shortcut="Ctrl+Shift+O", needs_event=False)


def open_folder(host: Host, path: Path | None = None) -> None:
    """Shows the folder's window, which keeps its results while closed. With no path, it asks for one at first."""
    from surgelab.window.folder_dialog import FolderDialog

    dialog = host.main_window.findChild(FolderDialog) or FolderDialog(host)
    dialog.show_folder(path)
