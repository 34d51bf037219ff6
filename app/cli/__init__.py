"""The command line. Each command is a module of this package, imported only when it is asked for."""

import importlib
import multiprocessing

import click

from surgelab.algorithms.display.text import render, use_language
from surgelab.algorithms.model.errors import InputError
from surgelab.files.guard import protecting_inputs
from surgelab.storage.languages import load_language
from surgelab.version import VERSION

COMMANDS = ("open", "locate", "batch", "folder", "info", "convert", "simulate", "sweep", "exercises", "train")


def _choose_language(context: click.Context, option: click.Parameter, code: str | None) -> None:
    if code is not None:
        try:
            use_language(load_language(code))
        except InputError as error:
            raise click.BadParameter(error.message) from error


_language_option = click.option(
    "--language", metavar="CODE", expose_value=False, callback=_choose_language, help="For text and reports, as pt_BR."
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command if any(option.name == "language" for option in command.params) else _language_option(command)

    def invoke(self, ctx: click.Context) -> object:
        try:
            with protecting_inputs():
                return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(render(error.message)) from error


@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="SurgeLab")
@_language_option
@click.pass_context
def group(context: click.Context) -> None:
    """Finds where a power line faulted from the travelling waves in its records. With no command, opens the window."""
    if context.invoked_subcommand is None:
        context.invoke(importlib.import_module(f"{__name__}.open").command)


def main() -> None:
    multiprocessing.freeze_support()
    group(prog_name="surgelab")
