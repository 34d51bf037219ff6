"""`surgelab simulate`: the records that a fault would leave."""

from pathlib import Path

import click

from surgelab.algorithms.lab.scenario import read_value
from surgelab.algorithms.model.analysis import Sensor
from surgelab.algorithms.model.location import FAULT_TYPES
from surgelab.algorithms.simulation import LOSSES, Fault, Losses, Recorder, simulate
from surgelab.cli.lab_options import FOLDER, assignments, chosen_system, system_options
from surgelab.lab.saving import write_records
from surgelab.storage.lines import write_line


@click.command("simulate", context_settings={"show_default": True})
@system_options
@click.option("--section", help="FROM-TO; a line of one section needs none. A-A.n1 is terminal A's first neighbour.")
@click.option("--distance", type=float, required=True, help="Kilometres from the section's first node.")
@click.option("--type", "fault_type", type=click.Choice(FAULT_TYPES, case_sensitive=False), default="AG")
@click.option("--resistance", type=float, default=10.0, help="Of the fault, in ohms.")
@click.option("--angle", type=float, default=90.0, help="At inception, in degrees; 90 is the voltage's crest.")
@click.option("--losses", type=click.Choice(LOSSES), help="[default: constant, or the preset's]")
@click.option("--rate", type=float, help="Samples a second.  [default: 1e6, or the preset's]")
@click.option("--anti-alias", type=int, default=2, help="The Butterworth filter's order; 0 for none.")
@click.option("--cutoff", type=float, help="That filter's cut-off in Hz.  [default: 0.4 of the rate]")
@click.option("--snr", type=float, help="Adds noise, this many decibels below the rated signal.")
@click.option("--common-noise", is_flag=True, help="The three phases share one noise.")
@click.option("--bits", type=int, help="The converter's depth.")
@click.option("--clock-error", multiple=True, metavar="NODE=US", help="A terminal's stamps run ahead by so many µs.")
@click.option("--field", is_flag=True, help="Adds HX and HY, the magnetic field under the line.")
@click.option("--before", type=float, metavar="MS", help="Milliseconds to record before the fault.")
@click.option("--after", type=float, metavar="MS", help="Milliseconds to record after it.")
@click.option("--terminal", multiple=True, metavar="NODE", help="Where to record.  [default: every terminal]")
@click.option("--seed", type=click.IntRange(0), default=0, help="Draws the noise and each terminal's sampling phase.")
@click.option("--out", type=FOLDER, required=True, help="The folder for the records.")
def command(
    line: Path | None,
    preset: str | None,
    section: str | None,
    distance: float,
    fault_type: str,
    resistance: float,
    angle: float,
    losses: Losses | None,
    rate: float | None,
    anti_alias: int,
    cutoff: float | None,
    snr: float | None,
    common_noise: bool,
    bits: int | None,
    clock_error: tuple[str, ...],
    field: bool,
    before: float | None,
    after: float | None,
    terminal: tuple[str, ...],
    seed: int,
    out: Path,
) -> None:
    """Simulates a fault, and writes OUT/<terminal>.cfg with VA VB VC IA IB IC."""
    system = chosen_system(preset, line)
    if section is None and len(system.line.sections) > 1:
        raise click.UsageError(f"Give --section: one of {', '.join(s.name for s in system.line.sections)}.")
    errors = assignments(clock_error, "--clock-error")
    recorder = Recorder(
        system.rate_hz if rate is None else rate,
        anti_alias,
        cutoff,
        snr,
        common_noise,
        bits,
        tuple((node, read_value("clock_error_us", error)) for node, error in errors.items()),
        Sensor() if field else system.recorder.sensor,
        None if before is None else before / 1e3,
        None if after is None else after / 1e3,
    )
    fault = Fault(section or system.section, distance, fault_type, resistance, angle)
    records = simulate(system.line, fault, recorder, losses=losses or system.losses, nodes=terminal or None, seed=seed)
    paths = write_records(records, out)
    if preset:
        paths.append(out / f"{preset}.toml")
        write_line(system.line, paths[-1])
    click.echo("\n".join(map(str, paths)))
