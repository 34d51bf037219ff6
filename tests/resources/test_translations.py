"""The catalogues that ship. `python installer/run.py catalogue` brings them up to date with the source."""

import re
from collections import Counter

import catalogue
import pytest
from babel.messages.pofile import read_po
from PySide6.QtWidgets import QMenu

from surgelab.algorithms.display.text import use_language
from surgelab.algorithms.model.messages import ENGLISH
from surgelab.storage.languages import FOLDER, language_codes, load_language, template_fields

CODES = language_codes()[1:]


@pytest.fixture(scope="module", params=CODES)
def shipped(request):
    with (FOLDER / f"{request.param}.po").open("rb") as file:
        return read_po(file, abort_invalid=True)


@pytest.fixture(params=language_codes())
def each_language(request):
    use_language(load_language(request.param))
    yield
    use_language(ENGLISH)


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def pairs(shipped):
    """Each English text with its translation; every further plural form goes with the English plural."""
    for entry in filter(lambda entry: entry.id, shipped):
        english = forms(entry.id)
        yield from ((english[min(k, len(english) - 1)], text) for k, text in enumerate(forms(entry.string)))


def access_key(text):
    return found[1].lower() if (found := re.search(r"&(\w)", text.replace("&&", ""))) else None


def test_portuguese_ships():
    assert "pt_BR" in CODES


def test_no_entry_is_missing_fuzzy_or_stale(shipped):
    wanted = {entry.id for entry in catalogue.extract() if entry.id}
    done = {entry.id for entry in shipped if entry.id and not entry.fuzzy and all(forms(entry.string))}
    assert wanted - done == set(), "these need translating"
    assert {entry.id for entry in shipped if entry.id} - wanted == set(), "the source no longer has these"
    assert not shipped.obsolete


def test_a_translation_keeps_its_fields_flags_and_access_key(shipped):
    def kept(text):
        return template_fields(text), set(re.findall(r"--[a-z-]+|\*\.\w+", text)), access_key(text) is None

    assert [english for english, text in pairs(shipped) if text and kept(text) != kept(english)] == []


def test_no_menu_has_two_items_with_one_access_key(each_language, window):
    clashes = []
    for menu in (window.menuBar(), *window.findChildren(QMenu)):
        texts = [action.text() for action in menu.actions() if access_key(action.text())]
        uses = Counter(map(access_key, texts))
        clashes += [text for text in texts if uses[access_key(text)] > 1]
    assert clashes == []
