"""The option that names a library of lines."""

from pathlib import Path

import click

from surgelab.storage.library import read_library

library_option = click.option(
    "--library",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    callback=lambda _context, _option, folder: read_library(folder) if folder else None,
    help="Line files, among which the records find theirs.",
)
