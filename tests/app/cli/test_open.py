import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from surgelab.cli import group
from surgelab.storage.analyses import save_analysis
from surgelab.window import start


@pytest.fixture
def opened(monkeypatch):
    """Runs the command up to the window, and gives its outcome and the document it would show."""
    documents = []
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr(start, "run", lambda document, _, **options: documents.append(document) or 0)
    return lambda *arguments: (CliRunner().invoke(group, list(map(str, arguments))), documents and documents.pop())


def test_the_ways_to_name_an_event(opened, pair, two_ended, tmp_path):
    assert opened()[1] is None
    _, document = opened("open", "--line", pair / "line.toml", f"A={pair / 'B.cfg'}", f"B={pair / 'A.cfg'}")
    assert document.analysis.line == two_ended.line and document.analysis.terminal("A").record.name == "B.cfg"
    _, document = opened("open", "--length", 181.3, pair / "B.cfg", pair / "A.cfg", pair / "A.dat")
    assert document.analysis.line.length_km == 181.3 and document.analysis.terminal("A").record.name == "A.cfg"
    save_analysis(two_ended, tmp_path / "a=b.h5")
    _, document = opened("open", tmp_path / "a=b.h5")
    assert document.path.name == "a=b.h5" and not document.modified


def test_bad_arguments_open_nothing(opened, pair):
    for arguments, status, words in (
        (["A=missing.cfg"], 1, "missing.cfg"),
        (["--line", pair / "line.toml", f"Z={pair / 'A.cfg'}"], 1, "no terminal Z"),
        (["--length", -1], 1, "above zero"),
        (["--length", 1, "--line", pair / "line.toml"], 2, "not both"),
    ):
        outcome, document = opened("open", *arguments)
        assert (outcome.exit_code, words in outcome.output, bool(document)) == (status, True, False)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
@pytest.mark.parametrize("setting", [{}, {"QT_QPA_PLATFORM": "no-such-platform"}])
def test_with_no_screen_the_example_is_printed(setting):
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in screens} | setting
    run = subprocess.run([sys.executable, "-m", "surgelab"], env=environment, capture_output=True, text=True)
    assert run.returncode == 0 and "No window opened" in run.stderr
    assert "Fault 36." in run.stdout
