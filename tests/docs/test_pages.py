"""The manual's links and pictures, and its lists of what the commands offer."""

import json
import re
from functools import cache

import click
import pytest
from click.testing import CliRunner

import surgelab
from support.paths import ROOT
from surgelab.cli import group
from surgelab.storage.examples import example
from surgelab.storage.manual import CONTENTS, heading_anchor, manual_parts

DOCS = ROOT / "docs"
PAGES = sorted(DOCS.glob("*.md"))


@cache
def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    found = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [link for link in found if not link.startswith("https://")]


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    # Only these are installed with the program.
    shipped = page.parent != DOCS or re.fullmatch(r"([\w-]+\.md|images/[\w-]+\.png)?", name)
    if not (shipped and target.is_file()):
        return False
    return not anchor or anchor in map(heading_anchor, re.findall(r"^#+ (.+)$", prose(target), re.MULTILINE))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "README.md"], ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_anchor_and_picture_exists(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


@pytest.mark.parametrize("link", ["nowhere.md", "plots.md#nowhere", "#nowhere", "images/nowhere.png", "../README.md"])
def test_a_broken_link_is_noticed(link):
    assert not leads_somewhere(DOCS / CONTENTS, link)


def test_the_contents_list_every_page_once():
    listed = [name for part in manual_parts() for name in part.pages]
    assert sorted([CONTENTS, *listed]) == sorted(page.name for page in PAGES)


def test_every_picture_is_shown():
    shown = {link for page in PAGES for link in links(page)}
    assert [picture.name for picture in (DOCS / "images").iterdir() if f"images/{picture.name}" not in shown] == []


def test_the_commands_page_names_each_command_flag_key_and_public_name():
    context = click.Context(group)
    commands = group.list_commands(context)
    options = (each for name in ("locate", "batch") for each in group.get_command(context, name).params)
    flags = [option.opts[0] for option in options if isinstance(option, click.Option)]
    folder = example("trip").folder
    answer = json.loads(CliRunner().invoke(group, ["locate", "--json", f"A={folder / 'A.cfg'}"]).stdout)
    keys = [*answer, *(key for name in ("episodes", "devices", "sequence") for key in answer[name][0])]
    named = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", prose(DOCS / "commands.md")))))
    assert {*commands, *flags, *keys, *surgelab.__all__} - named == set()
