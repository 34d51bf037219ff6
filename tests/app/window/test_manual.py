import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QTextCursor
from PySide6.QtTest import QTest

from support.window import action, click, messages
from surgelab.storage import manual as pages


@pytest.fixture
def manual(qtbot, window):
    action(window, "Manual").trigger()
    qtbot.waitUntil(window.menus.manual.window.isVisible)
    return window.menus.manual.window


def click_link(view, text):
    cursor = view.document().find(text)
    cursor.setPosition(cursor.selectionStart() + 1)
    view.setTextCursor(cursor)
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=view.cursorRect().center() + QPoint(2, 0))


def top_line(view):
    return view.document().findBlock(view.top_position()).text()


def test_links_and_the_contents_turn_the_pages_and_back_returns_to_the_place(manual):
    assert (manual.page, manual.back.isEnabled()) == ("README.md", False)
    click_link(manual.view, "The plots")
    assert manual.contents.currentItem().text(0) == "The plots"
    manual.follow(QUrl("#cursors"))
    assert manual.view.cursorRect(QTextCursor(manual.view.headings()["cursors"])).top() == pytest.approx(0, abs=2)
    place = top_line(manual.view)
    manual.contents.setCurrentItem(manual.contents.findItems("Speed", Qt.MatchFlag.MatchRecursive)[0])
    assert top_line(manual.view) == "Speed"
    click(manual.back)
    assert (manual.page, top_line(manual.view)) == ("plots.md", place)
    click(manual.forward)
    assert (manual.page, manual.forward.isEnabled()) == ("speed.md", False)


def test_a_search_goes_round_the_page_and_says_when_it_finds_nothing(manual):
    QTest.keyClicks(manual.wanted, "HVDC LINES")
    first = manual.view.textCursor()
    assert first.selectedText() == "HVDC lines"
    QTest.keyClick(manual.wanted, Qt.Key.Key_Return)
    assert (manual.view.textCursor().position(), manual.notice.text()) == (first.position(), "")
    QTest.keyClicks(manual.wanted, "zz")
    assert manual.notice.text() == "Not in this page"


def test_pictures_are_fitted_again_to_a_narrower_window(qtbot, manual):
    manual.follow(QUrl("first-event.md"))
    manual.resize(700, 500)
    qtbot.waitUntil(lambda: manual.view.document().idealWidth() <= manual.view.viewport().width() < 500)
    picture = manual.view.document().resource(2, QUrl("images/window.png"))
    assert 300 < picture.deviceIndependentSize().width() < manual.view.viewport().width()


def test_the_manual_closes_with_the_main_window(window, manual):
    assert window.close()
    assert not manual.isVisible()


def test_a_missing_manual_is_reported(window, monkeypatch, tmp_path):
    monkeypatch.setattr(pages, "FOLDER", tmp_path)
    action(window, "Manual").trigger()
    assert messages(window) == [f"The manual's page {tmp_path / 'README.md'} is missing."]
