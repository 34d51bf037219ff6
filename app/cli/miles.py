"""The flag that puts a command's text in miles."""

import click

from surgelab.algorithms.model.units import KILOMETRES, MILES

miles_option = click.option(
    "--miles",
    "unit",
    is_flag=True,
    callback=lambda _context, _option, miles: MILES if miles else KILOMETRES,
    help="Distances in miles: in text, in reports and for --length. JSON and exports stay in km.",
)
