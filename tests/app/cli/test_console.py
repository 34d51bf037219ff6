import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from surgelab.cli import group, locate
from surgelab.cli.console import with_files_expanded
from surgelab.window import start


def redirected(pair, **variables):
    command = [sys.executable, "-m", "surgelab", "locate", "--line", "line.toml", "A=A.cfg", "B=B.cfg"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"} | variables
    done = subprocess.run(command, cwd=pair, env=environment, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_redirected_output_is_utf8_whatever_the_locale(pair):
    assert "Δt" in redirected(pair, LC_ALL="C", PYTHONCOERCECLOCALE="0", PYTHONUTF8="0").decode("utf-8")


@pytest.mark.skipif(sys.flags.ignore_environment, reason="an embedded Python ignores PYTHONIOENCODING")
def test_an_encoding_that_was_asked_for_gets_its_missing_symbols_spelt_out(pair):
    text = redirected(pair, PYTHONIOENCODING="cp1252").decode("cp1252")
    assert "36.5" in text and "v·dt" in text and "µs" in text and "\\u" not in text


def test_wildcards_are_expanded_in_file_names_but_not_in_the_users_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b[1].cfg", "a.cfg", "b1.cfg"):
        (tmp_path / name).touch()
    arguments = ["--comment", "*.cfg", "--title", "~", "b[1]*", "*.cfg", "--engineer=*", "none*.cfg"]
    expanded = ["--comment", "*.cfg", "--title", "~", "b[1].cfg", "a.cfg", "b1.cfg", "b[1].cfg", *arguments[-2:]]
    assert with_files_expanded(locate.command, arguments) == expanded


def test_files_without_a_command_are_opened(pair, monkeypatch):
    opened = []
    monkeypatch.setattr(start, "run", lambda document, *_, **__: opened.append(document) or 0)
    result = CliRunner().invoke(group, [str(pair / name) for name in ("A.cfg", "B.cfg", "line.toml")])
    assert result.exit_code == 0
    assert [setup.name for setup in opened[0].analysis.terminals] == ["A", "B"]


def test_a_missing_file_is_named_and_a_mistyped_command_is_not_taken_for_one():
    assert "nothing.cfg" in CliRunner().invoke(group, ["nothing.cfg"]).output
    assert "No such command" in CliRunner().invoke(group, ["loacte"]).output
