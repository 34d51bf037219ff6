"""Saving into a line file keeps what people wrote in it, and what colleagues have added."""

import random
from dataclasses import replace

import pytest

from support.lines import EQUIPPED
from surgelab.algorithms.model.line import ConfirmedFault, MeasuredSpeed, Section, Terminal, Tower
from surgelab.algorithms.model.measured_speeds import with_measured_speed
from surgelab.storage.line_saving import ClashError, amend_line, save_line
from surgelab.storage.line_saving.editing import _edited_in_place
from surgelab.storage.lines import read_line

TYPED = """# Surveyed in May
Name = "North #1"
frequency_hz = 60

[[section]]
from = "A"
to = "B"
length_km = 100  # by the profile
z1_ohm = 40  # from the study
z1_deg = 85
towers = "lists\\spans.csv"

# The yard
[terminal.A]
station = "North"
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "spans.csv").write_text("tower,km\n1,0\n2,100\n")
    (tmp_path / "line.toml").write_text(TYPED)
    return tmp_path / "line.toml"


def section(line, **values):
    return replace(line, sections=(replace(line.sections[0], **values), *line.sections[1:]))


def speed(event, km_s=297000.0):
    return lambda line: with_measured_speed(line, MeasuredSpeed(speed_km_s=km_s, sigma_km_s=100.0, event=event))


def fault(event):
    return lambda line: line.with_confirmed(ConfirmedFault("A-B", 50.0, 50.2, event))


def test_a_speed_is_pooled_with_a_colleagues_and_every_typed_line_stays(path):
    amend_line(path, speed("theirs", 297200.0))
    amend_line(path, speed("mine"))
    assert read_line(path).sections[0].v1_km_s == 297100
    assert set(TYPED.replace("\\", "/").splitlines()) <= set(path.read_text().splitlines())


def test_an_edit_is_merged_with_what_was_added_since_and_so_is_the_next(path):
    as_read = read_line(path)
    amend_line(path, lambda line: replace(fault("theirs")(line), name="Renamed"))
    mine = fault("mine")(as_read).with_terminal(Terminal("B", station="South"))
    assert save_line(mine, path, as_read)
    assert save_line(replace(mine, confirmed=()), path, mine)
    line = read_line(path)
    assert (line.name, line.terminal("B").station, [f.event for f in line.confirmed]) == (
        "Renamed",
        "South",
        ["theirs"],
    )


@pytest.mark.parametrize("known", [True, False])
def test_a_value_that_both_changed_is_replaced_only_on_demand(path, known):
    as_read = read_line(path)
    amend_line(path, lambda line: section(fault("theirs")(line), length_km=101.0))
    before, mine = path.read_text(), section(as_read, length_km=102.0)
    with pytest.raises(ClashError, match=r"line\.toml: .*section A-B length_km"):
        save_line(mine, path, as_read if known else None)
    assert path.read_text() == before
    save_line(mine, path, as_read if known else None, overrule=True)
    assert read_line(path) == fault("theirs")(mine)
    assert all(kept in path.read_text() for kept in ("102.0  # by the profile", "# from the study", "spans.csv"))


def test_a_file_that_someone_left_half_typed_is_not_replaced_in_silence(path):
    as_read = read_line(path)
    path.write_text(TYPED + "delay_us =\n")
    with pytest.raises(ClashError, match="not valid TOML"):
        save_line(as_read, path, as_read)


def test_another_line_in_its_place_keeps_the_comments(path):
    assert not save_line(EQUIPPED, path, read_line(path))
    assert read_line(path) == replace(EQUIPPED, origin=None)
    assert all(kept in path.read_text() for kept in ("# Surveyed in May", "# from the study", "# The yard"))


@pytest.mark.parametrize("seed", range(5))
def test_any_run_of_edits_is_made_in_place(path, seed):
    chance = random.Random(seed)
    edits = [
        lambda line: speed(chance.choice("abc"), 297000.0 + chance.randrange(99))(line),
        lambda line: fault(chance.choice("abc"))(line),
        lambda line: replace(line, confirmed=line.confirmed[1:]),
        lambda line: section(line, length_km=100.0 + chance.random()),
        lambda line: section(line, towers=(Tower("T1", 0.0), Tower("T2", 99 + chance.random(), -20.0, -44.0))),
        lambda line: line.with_terminal(Terminal(chance.choice("AB"), (30.0,), chance.random())),
        lambda line: replace(line, terminals=()),
        lambda line: replace(line, sections=(line.sections[0], Section("B", "C", 9.0, v1_km_s=2.9e5))),
        lambda line: replace(line, sections=line.sections[:1], voltage_kv=230.0),
    ]
    for edit in chance.choices(edits, k=12):
        wanted = edit(stored := read_line(path))
        assert _edited_in_place(path.read_text(), path, stored, wanted)
        assert not save_line(wanted, path, stored)
        assert not save_line(wanted, path, None)
