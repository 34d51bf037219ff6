"""`--language`, which every command takes, and the commands' help in that language."""

import inspect
from copy import copy
from typing import Any

import click

from surgelab.algorithms.display.text import language, render, use_language
from surgelab.algorithms.model.errors import InputError
from surgelab.algorithms.model.messages import Message
from surgelab.storage.languages import load_language, system_code

GIVEN = "surgelab.language"
"""The key in the context's `meta` that is set once the user has named a language."""


def _choose_language(context: click.Context, option: click.Parameter, code: str | None) -> None:
    if code is not None:
        context.meta[GIVEN] = True
    elif context.parent is None:
        code = system_code()
    if code is not None:
        try:
            use_language(load_language(code))
        except InputError as error:
            raise click.BadParameter(error.message) from error


language_option = click.option(
    "--language",
    metavar="CODE",
    expose_value=False,
    is_eager=True,
    callback=_choose_language,
    help="For text and reports, as pt_BR.  [default: the system's]",
)


class DescribedOption(click.Option):
    """One whose help is a message with parameters, which click's own `help` would make a plain string."""

    def __init__(self, *names: Any, description: Message, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.help = description


def with_help_translated(command: click.Command) -> click.Command:
    """A copy, since the language may be chosen after the command was declared."""
    command = copy(command)
    command.help, command.params = _translated(command.help), [copy(option) for option in command.params]
    command.epilog = _translated(command.epilog)
    for option in command.params:
        if isinstance(option, click.Option):
            option.help = _translated(option.help)
    return command


def _translated(text: str | None) -> str | None:
    if isinstance(text, Message):
        return render(text)
    return text and language().catalogue.gettext(inspect.cleandoc(text))


class TranslatedContext(click.Context):
    def get_help(self) -> str:
        return with_help_translated(self.command).get_help(self)
