"""The worked pages, followed in the window: each figure that the window gives must stand on the page."""

import re

import pytest

from support.paths import ROOT
from support.window import action, click, open_example, show_tab, type_into, wait_solved
from surgelab.widgets.panels.channels import ChannelDialog
from surgelab.widgets.panels.terminal_card import TerminalCard


def page(name):
    return " ".join((ROOT / "docs" / name).read_text(encoding="utf-8").split())


def distances(pattern, text):
    return [float(km) for km in re.findall(pattern, text)]


def card(window, node):
    return next(card for card in window.findChildren(TerminalCard) if card.node == node and card.isVisible())


def without(qtbot, window, node):
    click(card(window, node).tick)
    location = wait_solved(qtbot, window).location
    action(window, "Undo").trigger()
    wait_solved(qtbot, window)
    return location


def test_the_ambiguous_event_is_settled_as_its_page_says(qtbot, window):
    text, location = page("ambiguous-event.md"), open_example(qtbot, window, "clock").location
    assert location.status == "ambiguous"
    places = [each.distance_km for each in (location, *location.candidates)]
    assert places == pytest.approx(distances(r"\| ([\d.]+) km from A", text), abs=0.1)
    for node in "AB":
        alone = without(qtbot, window, node)
        assert alone.status == "located"
        assert [alone.distance_km] == pytest.approx(distances(r"gives ([\d.]+) km", text), abs=0.1)
    click(card(window, "B").channels)
    dialog = window.findChild(ChannelDialog)
    type_into(dialog.offset, "-40", end=None)
    dialog.accept()
    settled = wait_solved(qtbot, window).location
    assert (settled.status, settled.distance_km) == ("located", pytest.approx(47.3, abs=0.1))


def test_the_relay_event_reads_as_its_page_says(qtbot, window):
    text, solution = page("relay-event.md"), open_example(qtbot, window, "trip")
    both = solution.location
    assert (both.status, both.distance_km) == ("located", pytest.approx(121, abs=0.3))
    assert f"{both.distance_km:.0f} km from A, ± {both.uncertainty_km:.0f} km" in text
    for title in ("Phasors", "Events", "R–X", "Differential"):
        assert show_tab(window, title).page.isVisible()
    alone = without(qtbot, window, "B")
    assert alone.distance_km == pytest.approx(121, abs=1)
    assert alone.uncertainty_km / both.uncertainty_km == pytest.approx(5, abs=1)
