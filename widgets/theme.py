"""Colours for the light and dark themes, from Okabe and Ito's set for colour-blind readers."""

from dataclasses import dataclass

from PySide6.QtGui import QGuiApplication, QPalette


@dataclass(frozen=True)
class Colours:
    background: str
    text: str
    muted: str
    grid: str
    phases: tuple[str, str, str]
    aerial: str
    ground: str
    detector: str
    cursor: str
    by_hand: str
    predicted: str
    fault: str
    good: str
    warning: str


LIGHT = Colours(
    background="#ffffff",
    text="#1b1f24",
    muted="#59636e",
    grid="#dfe3e8",
    phases=("#0072b2", "#d55e00", "#009e73"),
    aerial="#0072b2",
    ground="#b07800",
    detector="#3b4450",
    cursor="#a8447f",
    by_hand="#d55e00",
    predicted="#009e73",
    fault="#d55e00",
    good="#007a59",
    warning="#9a5b00",
)
DARK = Colours(
    background="#16191d",
    text="#e8ebef",
    muted="#9aa4b0",
    grid="#323841",
    phases=("#56b4e9", "#f08a3c", "#2ec79c"),
    aerial="#56b4e9",
    ground="#e6b030",
    detector="#cfd6de",
    cursor="#e39bc5",
    by_hand="#f08a3c",
    predicted="#2ec79c",
    fault="#f08a3c",
    good="#2ec79c",
    warning="#f0c050",
)


def colours() -> Colours:
    """The set for the application's palette. A view asks again when it gets `QEvent.Type.PaletteChange`."""
    return DARK if QGuiApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128 else LIGHT
