"""File dialogs that start in the folder used last."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from surgelab.window import preferences


def last_folder() -> Path:
    return Path(preferences.text("folder") or Path.home())


def remember_folder(path: Path) -> Path:
    preferences.remember("folder", str(path.resolve().parent))
    return path


def ask_files(parent: QWidget, title: str, filters: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(last_folder()), filters)
    return [remember_folder(Path(name)) for name in names]


def ask_file(parent: QWidget, title: str, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder()), filters)
    return remember_folder(Path(name)) if name else None


def ask_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(last_folder()))
    return remember_folder(Path(name)) if name else None


def ask_target(parent: QWidget, title: str, filters: str, suggested: Path) -> Path | None:
    """A file to write. A name typed without an extension takes that of `suggested`."""
    start = last_folder() / suggested
    while name := QFileDialog.getSaveFileName(parent, title, str(start), filters)[0]:
        path = Path(name)
        if path.suffix.lower() == suggested.suffix or f"*{path.suffix.lower() or '?'}" in filters:
            return remember_folder(path)
        start = path.with_name(path.name + suggested.suffix)
        # The dialog asked about overwriting the name as typed, so it must be shown again for the longer one.
        if not start.exists():
            return remember_folder(start)
    return None
