"""What the window remembers between runs."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from surgelab.storage.user_folders import user_folder

MAX_RECENT = 8


def _store() -> QSettings:
    try:
        name = str(user_folder("settings") / "window.ini")
    except OSError:
        # A full or read-only home must not keep the window from opening; nothing is then remembered.
        name = ""
    return QSettings(name, QSettings.Format.IniFormat)


def remember(key: str, value: object) -> None:
    _store().setValue(key, value)


def text(key: str, default: str = "") -> str:
    value = _store().value(key)
    return value if isinstance(value, str) else default


def state(key: str) -> QByteArray:
    value = _store().value(key)
    return value if isinstance(value, QByteArray) else QByteArray()


def recent() -> list[list[Path]]:
    """The files that were opened together, newest first."""
    groups = (text(f"recent/{index}") for index in range(MAX_RECENT))
    return [[Path(name) for name in group.split("\n")] for group in groups if group]


def set_recent(groups: list[list[Path]]) -> None:
    store = _store()
    store.remove("recent")
    for index, group in enumerate(groups[:MAX_RECENT]):
        store.setValue(f"recent/{index}", "\n".join(map(str, group)))


def add_recent(paths: list[Path]) -> None:
    group = [path.resolve() for path in paths]
    set_recent([group, *(other for other in recent() if set(other) != set(group))])
