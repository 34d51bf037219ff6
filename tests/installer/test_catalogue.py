import ast
import re
import sys
from dataclasses import replace

import catalogue
import pytest
from babel.messages.pofile import read_po
from click.testing import CliRunner

from support.paths import ROOT
from support.window import action, dispose, open_example
from surgelab.algorithms.display.text import render, tr, use_language
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import ENGLISH, Distance, Message, Plural
from surgelab.cli import group
from surgelab.lab.presets import PROSE_KEYS
from surgelab.storage import languages
from surgelab.storage.examples import example
from surgelab.storage.languages import load_language, template_fields
from surgelab.window import preferences
from surgelab.window.language import translate_qt
from surgelab.window.start import show_window

# These make messages of other messages, or of the TOML files' prose, which is extracted from those files.
INDIRECT = re.compile(r"template|separator\.join\(.*|example\.(title|summary)|step\.reading|value|data\['title'\]")


@pytest.fixture(scope="module")
def extracted():
    return catalogue.extract()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(languages, "FOLDER", tmp_path)
    yield tmp_path
    use_language(ENGLISH)


@pytest.fixture
def bracketed(folder, extracted):
    """A made-up language, under Esperanto's code: English in ⟦brackets⟧, with decimal commas."""
    made_up = catalogue.Catalog("eo", fuzzy=False)
    for entry in extracted:
        if entry.id:
            made_up.add(entry.id, tuple(f"⟦{text}⟧" for text in entry.id) if entry.pluralizable else f"⟦{entry.id}⟧")
    catalogue.write(folder / "eo.po", made_up)


@pytest.fixture
def speaking(bracketed):
    use_language(load_language("eo"))


def message_calls():
    for path in (path for name in ("algorithms", "app", "widgets") for path in (ROOT / name).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in catalogue.KEYWORDS:
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node, node.args[: 2 if name == "Plural" else 1]


def test_every_template_is_a_literal_that_is_extracted_and_given_its_fields(extracted):
    wrong = []
    for where, call, templates in message_calls():
        if not all(isinstance(template, ast.Constant) for template in templates):
            wrong += [] if INDIRECT.fullmatch(ast.unparse(templates[0])) else [f"{where} is no literal"]
            continue
        texts, given = [template.value for template in templates], {keyword.arg for keyword in call.keywords}
        missing = {name for name, _ in template_fields(*texts)} - given - ({"count"} if len(texts) > 1 else set())
        if missing and None not in given:
            wrong.append(f"{where} lacks {missing}")
        if texts[0] and texts[0] not in extracted:
            wrong.append(f"{where} is not extracted")
    assert not wrong, "\n".join(wrong)


def test_the_shipped_prose_is_extracted_and_well_formed(extracted):
    assert example("tee").summary in extracted and "Lets it all through" in extracted
    assert "line-138kv" not in extracted
    assert set(PROSE_KEYS) <= set(catalogue.PROSE_KEYS)
    prose = [entry.id for entry in extracted if any(name.endswith(".toml") for name, _ in entry.locations)]
    assert {name for name, _ in template_fields(*prose)} == {"value"}


def test_a_report_templates_text_is_extracted(tmp_path):
    (tmp_path / "resources").mkdir()
    (tmp_path / "resources/page.html").write_text('<p>{{ tr("Signed by {name}", name=who) }}</p>')
    assert [entry.id for entry in catalogue.extract(tmp_path) if entry.id] == ["Signed by {name}"]


def test_every_shipped_language_loads():
    codes = languages.language_codes()
    assert [load_language(code).code for code in codes] == codes


def test_an_update_keeps_what_is_translated_and_adds_what_is_new(folder, capsys):
    template = catalogue.Catalog()
    template.add("At {place}, {lag:.1f} µs")
    catalogue.update(folder, template, ["pt_BR"])
    path = folder / "pt_BR.po"
    path.write_text(
        path.read_text("utf-8").replace('µs"\nmsgstr ""', 'µs"\nmsgstr "Em {place}, {lag:.1f} µs"'), "utf-8"
    )
    template.add(("{count} record", "{count} records"))
    catalogue.update(folder, template, [])
    assert capsys.readouterr().out.endswith("pt_BR.po: 1 of 2 translated\n")
    with (folder / "surgelab.pot").open("rb") as file:
        assert len(read_po(file)) == 2
    use_language(load_language("pt-br"))
    assert tr("At {place}, {lag:.1f} µs", place=Distance(1.5), lag=2.5) == "Em 1,50 km, 2,5 µs"
    assert render(Plural("{count} record", "{count} records", 2)) == "2 records"


@pytest.mark.parametrize("translation", ['"Salvo {nome}"', '"Salvo {name:.2f}"', '"Salvo {name"', '"Salvo"\nstray'])
def test_a_spoilt_translation_is_refused_by_name(folder, translation):
    (folder / "pt.po").write_text(f'msgid "Saved {{name}}"\nmsgstr {translation}\n')
    with pytest.raises(InputError, match=r"pt\.po cannot be used"):
        load_language("pt")


def test_an_unknown_language_is_refused_with_those_there_are(bracketed):
    result = CliRunner().invoke(group, ["--language", "xx", "locate"])
    assert result.exit_code == 2 and "no language “xx”; SurgeLab has en and eo" in result.output


def test_a_language_reaches_the_window(speaking, window, qtbot):
    open_example(qtbot, window)
    assert action(window, "⟦Save analysis⟧").isEnabled()
    assert window.welcome.examples[0].accessibleName().startswith("⟦")
    assert re.search(r"= \d+,\d\d µs", window.tabs.widget(0).interval.text())
    assert window.tabs.tabText(0) == "⟦Signals⟧"
    assert window.controller.with_view(window.analysis).view["tab"] == "Signals"


def test_a_language_reaches_the_command_line_and_the_report_but_not_json(bracketed, pair, tmp_path):
    locate = ["locate", "--line", str(pair / "line.toml"), f"A={pair / 'A.cfg'}", f"B={pair / 'B.cfg'}"]
    english = CliRunner().invoke(group, [*locate, "--json"]).stdout
    result = CliRunner().invoke(group, [*locate, "--language", "eo", "--report", str(tmp_path / "report.html")])
    assert result.exit_code == 0 and "⟦" in result.stdout and re.search(r"\d,\d\d km", result.stdout)
    assert "<h2>⟦" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert CliRunner().invoke(group, ["--language", "eo", *locate, "--json"]).stdout == english


def test_a_message_stays_english_until_it_is_rendered(speaking):
    message = Message("Saved {name}", name="Record")
    assert (message, render(message)) == ("Saved Record", "⟦Saved Record⟧")


def test_the_help_is_translated(bracketed):
    assert "⟦Locates the fault in one event." in CliRunner().invoke(group, ["--language", "eo", "--help"]).stdout
    text = CliRunner().invoke(group, ["locate", "--language", "eo", "--help"]).stdout
    assert "⟦The line file.⟧" in text and "⟦Multiplies the voltages.⟧" in text and "⟦For " in text


def test_commands_follow_the_systems_language_but_json_does_not(bracketed, pair):
    locate = ["locate", "--length", "100", f"A={pair / 'A.cfg'}"]
    system = {"LANGUAGE": "", "LC_ALL": "eo_XX.UTF-8"}
    assert "⟦" in CliRunner().invoke(group, locate, env=system).stdout
    assert "u27e6" not in CliRunner().invoke(group, [*locate, "--json"], env=system).stdout
    assert "⟦" not in CliRunner().invoke(group, [*locate, "--language", "en"], env=system).stdout


def test_choosing_a_language_reopens_the_window_with_its_unsaved_work(bracketed, qapp, qtbot, monkeypatch, tmp_path):
    monkeypatch.setenv("SURGELAB_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    first = show_window(qapp)
    first.load_parts()
    open_example(qtbot, first)
    first.edit(replace(first.analysis, title="Unsaved"), "title")
    action(first, "Esperanto").trigger()
    qtbot.waitUntil(lambda: sys.excepthook.args[0] is not first)
    second = sys.excepthook.args[0]
    try:
        assert action(second, "⟦Save analysis⟧").isEnabled()
        assert (second.analysis.title, second.isWindowModified()) == ("Unsaved", True)
        assert preferences.text("language") == "eo"
    finally:
        second.controller.open(None)
        dispose(second)
        use_language(ENGLISH)
        translate_qt(qapp)
