import ast
import copy
import gettext
import json
import pickle
import re

import numpy as np
import pytest

from support.paths import ROOT
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Distance, Language, Message, Plural, listed, sentences
from surgelab.algorithms.model.units import MILES


class Shouting(gettext.NullTranslations):
    def gettext(self, message):
        return message.replace("fault", "FAULT").replace(" and ", " AND ")

    def ngettext(self, one, several, count):
        return (one if count <= 1 else several).replace("cycle", "CYCLE")


SHOUTED = Language("xx", Shouting(), decimal_comma=True)
PLACE = Message("The fault is {distance} from {node}.", distance=Distance(16.09344), node="fault 1.5 {x}")


def test_a_message_is_its_english_text_in_kilometres():
    assert json.dumps(PLACE) == '"The fault is 16.09 km from fault 1.5 {x}."'


def test_rendering_changes_the_language_and_the_unit_but_not_the_users_text():
    assert PLACE.render(SHOUTED, MILES) == "The FAULT is 10,00 mi from fault 1.5 {x}."


def test_numbers_of_any_kind_take_the_languages_marks():
    assert Message("{a:,.1f} {b:,}", a=np.float32(1234.5), b=2000).render(SHOUTED) == "1.234,5 2.000"


def test_joined_messages_stay_messages():
    both = sentences(Message("A fault."), "", listed([Message("fault"), "fault", "c"]))
    assert both == "A fault. fault, fault and c"
    assert both.render(SHOUTED) == "A FAULT. FAULT, fault AND c"
    assert (listed([]), listed(["a"])) == ("", "a")


def test_the_catalogue_chooses_the_plural_form():
    none = Plural("{count} cycle", "{count} cycles", 0)
    assert (none, none.render(SHOUTED)) == ("0 cycles", "0 CYCLE")


@pytest.mark.parametrize("message", [PLACE, Plural("{count} cycle at {n}", "{count} cycles at {n}", 2, n="A")])
def test_a_message_survives_another_process_and_an_error(message):
    error = pickle.loads(pickle.dumps(InputError(copy.deepcopy(message))))
    assert error.message.render(SHOUTED, MILES) == message.render(SHOUTED, MILES) != message


def test_no_message_of_the_window_shows_a_name_from_the_code():
    """Only a message about a file's content may name one of its keys."""
    folders = ("algorithms", "widgets", "app/window", "app/report")
    paths = (path for folder in folders for path in (ROOT / folder).rglob("*.py") if path.name != "sweep.py")
    calls = (node for path in paths for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
    texts = (
        re.sub(r"\{.*?\}", "", argument.value)
        for call in calls
        if getattr(call.func, "id", "") in ("Message", "Plural", "tr")
        for argument in call.args
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str)
    )
    assert not [text for text in texts if re.search(r"[a-z\d]{2}_[a-z]{2}", text)]
