"""The command line. Each command is a module of this package, imported only when it is asked for."""

import importlib
import multiprocessing

import click

from surgelab.algorithms.display.text import render
from surgelab.algorithms.model.errors import InputError
from surgelab.version import VERSION

COMMANDS = ("open", "locate", "batch", "folder", "info", "convert", "simulate", "sweep", "exercises", "train")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(render(error.message)) from error


@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="SurgeLab")
@click.pass_context
def group(context: click.Context) -> None:
    """Finds where a power line faulted from the travelling waves in its records. With no command, opens the window."""
    if context.invoked_subcommand is None:
        context.invoke(importlib.import_module(f"{__name__}.open").command)


def main() -> None:
    multiprocessing.freeze_support()
    group(prog_name="surgelab")
