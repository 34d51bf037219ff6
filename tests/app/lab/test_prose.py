"""The shipped lessons, presets and sweeps are shown through the catalogue; a user's own sweep is not."""

from catalogue import templates_in

from surgelab.algorithms.model.messages import Message
from surgelab.lab.lessons import lessons
from surgelab.lab.presets import RESOURCES, presets
from surgelab.lab.sweeps import read_sweep, shipped_sweeps


def test_all_shipped_prose_is_a_message_that_the_catalogue_takes():
    steps = [step for lesson in lessons() for step in lesson.steps]
    sweeps = [read_sweep(path) for path in shipped_sweeps().values()]
    prose = [lesson.title for lesson in lessons()]
    prose += [text for step in steps for text in (step.text, step.question, step.hint, step.praise)]
    prose += [text for step in steps for option in step.options for text in (option.text, option.reply)]
    prose += [text for each in (*presets(), *sweeps) for text in (each.title, each.summary)]
    prose += [series.label for sweep in sweeps for series in sweep.series]
    taken = {template for path in RESOURCES.rglob("*.toml") for template in templates_in(path)}
    assert all(isinstance(text, Message) for text in prose if text)
    assert {*prose, *(step.reading for step in steps)} - taken <= {""}


def test_a_users_sweep_keeps_its_own_words(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('title = "{mine}"\npreset = "line-138kv"\n[vary]\ndistance_km = [10]\n')
    title = read_sweep(path).title
    assert (title, type(title)) == ("{mine}", str)
