"""The report's colours. It is light whatever the window's theme."""

INK = "#1b1f24"
MUTED = "#59636e"
RULE = "#d5dae0"
PANEL = "#f2f5f8"
PAPER = "#ffffff"
NAVY = "#123a5c"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
PURPLE = "#a8447f"
OCHRE = "#b07800"
PHASE_COLOURS = (BLUE, ORANGE, GREEN)

UNCERTAINTY_BAND = "#f7d3b8"
STATE_BAR = "#b3e2d5"
SHADE = "#fbe9c6"
WARNING_TEXT = "#9a5b00"
WARNING_EDGE = "#c98a00"
WARNING_FILL = "#fdf6e3"
