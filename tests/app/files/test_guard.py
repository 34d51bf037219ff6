import csv
import os
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import pytest
from click.testing import CliRunner

from support.formats import pair, table
from support.paths import FIXTURES
from support.reports import towers_along
from support.window import answer_file_dialogs, messages, open_example, press, wait_idle
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.line import plain_line
from surgelab.cli import group
from surgelab.files.atomic import replacing
from surgelab.formats import read, write
from surgelab.formats.tabular.tables import escape_formula, unescape_formula, write_rows
from surgelab.report.exports import write_export
from surgelab.solving import solve
from surgelab.storage.analyses import load_analysis, save_analysis
from surgelab.storage.examples import examples
from surgelab.storage.lines import write_line
from surgelab.storage.networks import read_model, write_model

LOCATE = "locate --line line.toml A=r.cfg B=own.h5"


def run(command):
    return CliRunner().invoke(group, command.split())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A recorder's pair, a converted record, a table, and a line with its towers."""
    monkeypatch.chdir(tmp_path)
    write(read(pair(tmp_path)), "own.h5")
    shutil.copy("own.h5", "other.h5")
    Path("scope.csv").write_text(table())
    Path("towers.csv").write_text("tower,km\n1,0\n2,1\n")
    Path("line.toml").write_text('[[section]]\nfrom = "A"\nto = "B"\nlength_km = 1\ntowers = "towers.csv"')
    os.link("r.dat", "link.h5")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        *(f"{LOCATE} --save {name}" for name in ("r.cfg", "r.dat", "own.h5", "link.h5", "line.toml", "other.h5")),
        *(f"{LOCATE} --export {name}" for name in ("towers.csv", "scope.csv")),
        *(f"convert own.h5 {name}" for name in ("own.h5", "r.cfg", "r.dat", "scope.csv")),
    ],
)
def test_no_command_replaces_an_input_or_a_file_of_another_kind(folder, command):
    before, result = contents(folder), run(command)
    assert result.exit_code == 1
    assert "choose another name" in result.output
    assert contents(folder) == before


@pytest.mark.parametrize(
    "command",
    [
        f"{LOCATE} --save out.h5 --export out.csv",
        *(f"convert {source} out.{suffix}" for source in ("r.cfg", "scope.csv") for suffix in ("cfg", "cff", "csv")),
    ],
)
def test_an_earlier_output_is_replaced_unless_it_is_read_only(folder, command):
    assert [run(command).exit_code for _ in range(2)] == [0, 0]
    Path(command.split()[-1]).chmod(0o444)
    assert "read-only" in run(command).output


def test_an_analysis_may_be_saved_over_itself(folder):
    run(f"{LOCATE} --save a.h5")
    run("locate a.h5 --save a.h5 --comment checked")
    assert load_analysis("a.h5").comment == "checked"


def test_a_line_replaces_only_a_line(folder):
    write_line(plain_line(5), "line.toml")
    with pytest.raises(InputError, match="would be lost"):
        write_line(plain_line(5), "r.cfg")


@pytest.mark.parametrize(("name", "theirs"), [("m.kml", "<kml/>"), ("m.geojson", '{"type": "FeatureCollection"}')])
def test_a_map_replaces_an_earlier_map_but_not_the_users_own(tmp_path, name, theirs):
    analysis = examples()[0].load()
    section = analysis.line.sections[0]
    line = replace(analysis.line, sections=(replace(section, towers=tuple(towers_along(section.length_km, 50))),))
    solution = solve(replace(analysis, line=line))
    for _ in range(2):
        write_export(solution, tmp_path / name)
    (tmp_path / name).write_text(theirs)
    with pytest.raises(InputError, match="would be lost"):
        write_export(solution, tmp_path / name)


def test_a_network_replaces_only_a_network(tmp_path):
    model = read_model(shutil.copy(FIXTURES / "network-v1.json", path := tmp_path / "n.json"))
    write_model(model, path)
    path.write_text('{"other": 1}')
    with pytest.raises(InputError, match="would be lost"):
        write_model(model, path)


def test_the_window_does_not_save_over_a_record(folder, window, qtbot, monkeypatch):
    before = contents(folder)
    open_example(qtbot, window)
    answer_file_dialogs(monkeypatch, folder / "own.h5")
    press(window, "Ctrl+S")
    wait_idle(qtbot, window)
    assert any("own.h5" in text and "would be lost" in text for text in messages(window))
    assert contents(folder) == before


@pytest.mark.parametrize("failing", range(4))
def test_a_pair_is_replaced_whole_or_not_at_all(folder, monkeypatch, failing):
    write(read("scope.csv"), "out.cfg")
    before, record, rename, calls = contents(folder), read("r.cfg"), Path.replace, iter(range(99))

    def locked(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "locked")
        # Were the program killed here, no configuration would stand beside other data.
        moved, now = rename(source, target), contents(folder)
        assert "out.cfg" not in now or (now["out.cfg"], now["out.dat"]) == (before["out.cfg"], before["out.dat"])
        return moved

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="cannot be written"):
        write(record, "out.cfg")
    assert contents(folder) == before


def test_what_a_killed_write_left_goes_with_the_next_but_a_write_in_progress_stays(tmp_path):
    left = []
    for name in ("same", "stale", "in progress"):
        with replacing(tmp_path / name) as partial:
            left.append(partial)
    for partial in left:
        partial.touch()
    os.utime(left[1], (0, 0))
    with replacing(tmp_path / "same"):
        pass
    assert list(tmp_path.glob("*.partial")) == left[2:]


def test_a_changed_digit_of_a_saved_clock_is_noticed(tmp_path):
    save_analysis(analysis := load_analysis(FIXTURES / "analysis-v1.h5"), path := tmp_path / "a.h5")
    start = b'"start_ns": %d' % analysis.terminals[0].record.clock.start_ns
    path.write_bytes(path.read_bytes().replace(start, start[:-1] + bytes([start[-1] ^ 1])))
    assert h5py.is_hdf5(path)
    with pytest.raises(InputError, match="checksum"):
        load_analysis(path)


@pytest.mark.parametrize("separator", ",;\t")
def test_text_is_no_formula_whichever_separator_a_spreadsheet_expects(tmp_path, separator):
    row = ["x;=1+1;y", "a\t@b", 'c;"-2+3', "=4", "d\n+5"]
    write_rows(tmp_path / "r.csv", [row])
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for cut in csv.reader(file, delimiter=separator) for cell in cut]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert [unescape_formula(escape_formula(cell)) for cell in row] == row


def test_a_window_longer_than_any_record_is_refused(folder):
    result = run(f"{LOCATE} --window 1e9")
    assert (result.exit_code, "must be from" in result.output) == (1, True)
