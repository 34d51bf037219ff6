"""The command line. Each command is a module of this package, imported only when it is asked for."""

import importlib
import multiprocessing
import sys
from pathlib import Path

import click

from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.model.errors import InputError
from surgelab.cli.console import prepare_streams, with_files_expanded
from surgelab.cli.language import TranslatedContext, language_option, with_help_translated
from surgelab.files.guard import protecting_inputs
from surgelab.version import VERSION

COMMANDS = ("open", "locate", "batch", "folder", "info", "convert", "simulate", "sweep", "exercises", "train")


def _command(name: str) -> click.Command:
    command: click.Command = importlib.import_module(f"{__name__}.{name}").command
    command.context_class = TranslatedContext
    return command if any(option.name == "language" for option in command.params) else language_option(command)


def _names_a_file(argument: str) -> bool:
    """Otherwise it is taken for a mistyped command."""
    return Path(argument).is_file() or any(mark in argument for mark in "./\\=")


class _Commands(click.Group):
    context_class = TranslatedContext

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and _names_a_file(args[0]):
            args = ["open", *args]
        name, command, rest = super().resolve_command(ctx, args)
        return name, command, with_files_expanded(command, rest) if command and sys.platform == "win32" else rest

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section(tr("Commands")):
            formatter.write_dl([(n, with_help_translated(_command(n)).get_short_help_str(200)) for n in COMMANDS])

    def invoke(self, ctx: click.Context) -> object:
        try:
            with protecting_inputs():
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(render(error.message)) from error


@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="SurgeLab")
@language_option
@click.pass_context
def group(context: click.Context) -> None:
    """Finds where a power line faulted from the travelling waves in its records.

    With no command it opens the window, on any files that are named.
    """
    if context.invoked_subcommand is None:
        context.invoke(_command("open"))


def main() -> None:
    multiprocessing.freeze_support()
    prepare_streams()
    group(prog_name="surgelab", windows_expand_args=False)
