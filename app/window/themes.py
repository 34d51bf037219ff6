"""The application's look: a palette and a style sheet, light or dark."""

from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from surgelab import resources
from surgelab.widgets.controls import TONE_ROLES
from surgelab.widgets.theme import DARK, LIGHT, Colours

RESOURCES = Path(resources.__file__).parent
SCHEMES = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}

_LIGHT_CHROME = {"window": "#f4f6f8", "edge": "#c6ccd4", "faint": "#8c96a1", "tint": "#e6f1f9", "strong": "#0072b2"}
_DARK_CHROME = {"window": "#1f2329", "edge": "#454d58", "faint": "#737d89", "tint": "#203545", "strong": "#1273ad"}


def window_icon() -> QIcon:
    return QIcon(str(RESOURCES / "icons" / "surgelab.svg"))


def apply_theme(name: str) -> None:
    """`light` or `dark`; any other name follows the system."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    hints = application.styleHints()
    # This turns the title bar and the native dialogs too.
    hints.setColorScheme(SCHEMES.get(name, Qt.ColorScheme.Unknown))
    dark = SCHEMES.get(name, hints.colorScheme()) == Qt.ColorScheme.Dark
    theme, chrome = (DARK, _DARK_CHROME) if dark else (LIGHT, _LIGHT_CHROME)
    names = {"base": theme.background, "accent": theme.aerial, "icons": (RESOURCES / "icons").as_posix()}
    sheet = Template((RESOURCES / "window.qss").read_text(encoding="utf-8")).substitute(vars(theme) | chrome | names)
    if sheet == application.styleSheet():
        return
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(_palette(theme, chrome))
    application.setStyleSheet(sheet)


def _palette(theme: Colours, chrome: dict[str, str]) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chrome["window"]), QColor(chrome["window"]))
    text_colours = {
        **dict.fromkeys((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.text),
        TONE_ROLES["muted"]: theme.muted,
        TONE_ROLES["good"]: theme.good,
        TONE_ROLES["warning"]: theme.warning,
        TONE_ROLES["accent"]: theme.aerial,
    }
    fills = {
        **dict.fromkeys((role.Base, role.ToolTipBase), theme.background),
        **dict.fromkeys((role.Highlight, role.Accent), chrome["strong"]),
        role.AlternateBase: chrome["window"],
        role.HighlightedText: "#ffffff",
        role.Mid: chrome["edge"],
    }
    for name, colour in (text_colours | fills).items():
        palette.setColor(name, QColor(colour))
    for name in text_colours:
        palette.setColor(QPalette.ColorGroup.Disabled, name, QColor(chrome["faint"]))
    return palette
