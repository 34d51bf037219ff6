"""`surgelab simulate`: the records that a fault, a stroke or a closing would leave."""

from pathlib import Path
from typing import Any

import click

from surgelab.algorithms.display.text import tr
from surgelab.algorithms.lab.events import EVENTS, Staging, fault_types_on, stage
from surgelab.algorithms.lab.scenario import Scenario, read_value
from surgelab.algorithms.model.analysis import Sensor
from surgelab.algorithms.model.location import FAULT_TYPES, POLE_FAULT_TYPES
from surgelab.algorithms.simulation import LOSSES, Fault, Recorder, simulate
from surgelab.cli.lab_options import FOLDER, assignments, chosen_system, system_options
from surgelab.lab.saving import write_records
from surgelab.storage.lines import write_line

_TYPES = click.Choice((*FAULT_TYPES, *POLE_FAULT_TYPES), case_sensitive=False)


@click.command("simulate", context_settings={"show_default": True})
@system_options
@click.option("--event", type=click.Choice(list(EVENTS)), default="fault", help="What happens.")
@click.option("--section", help="FROM-TO; a line of one section needs none. A-A.n1 is terminal A's first neighbour.")
@click.option("--distance", type=float, help="Kilometres from the section's first node, for an event with a place.")
@click.option("--type", "fault_type", type=_TYPES, help="[default: AG, or PG on an HVDC line]")
@click.option("--resistance", type=float, default=10.0, help="Of the fault, in ohms.")
@click.option("--angle", type=float, default=90.0, help="At inception, in degrees; 90 is the voltage's crest.")
@click.option(
    "--stroke", type=float, default=2.0, metavar="KA", help="A negative stroke's crest, on --type's first phase."
)
@click.option(
    "--station", metavar="NODE", help="The end whose breaker closes or converter faults.  [default: the first]"
)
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
def command(line: Path | None, preset: str | None, section: str | None, seed: int, out: Path, **options: Any) -> None:
    """Simulates an event, and writes OUT/<terminal>.cfg with VA VB VC IA IB IC, or VP VN IP IN on an HVDC line."""
    system = chosen_system(preset, line)
    has_place = "distance_km" not in EVENTS[options["event"]].ignores
    if has_place and options["distance"] is None:
        raise click.UsageError(tr("Give --distance."))
    if has_place and section is None and len(system.line.sections) > 1:
        names = ", ".join(each.name for each in system.line.sections)
        raise click.UsageError(tr("Give --section: one of {names}.", names=names))
    fault_type = options["fault_type"] or fault_types_on(system.line)[0]
    fault = Fault(
        section or system.section, options["distance"] or 0.0, fault_type, options["resistance"], options["angle"]
    )
    given = Staging(fault, options["stroke"], options["station"] or system.line.ends[0])
    event = stage(system.line, options["event"], given)
    recorder, losses = _recorder(system, options), options["losses"] or system.losses
    records = simulate(system.line, event, recorder, losses=losses, nodes=options["terminal"] or None, seed=seed)
    paths = write_records(records, out)
    if preset:
        paths.append(out / f"{preset}.toml")
        write_line(system.line, paths[-1])
    click.echo("\n".join(map(str, paths)))


def _recorder(system: Scenario, options: dict[str, Any]) -> Recorder:
    errors = assignments(options["clock_error"], "--clock-error")
    return Recorder(
        rate_hz=system.rate_hz if options["rate"] is None else options["rate"],
        filter_order=options["anti_alias"],
        cutoff_hz=options["cutoff"],
        snr_db=options["snr"],
        common_noise=options["common_noise"],
        bits=options["bits"],
        clock_errors_us=tuple((node, read_value("clock_error_us", error)) for node, error in errors.items()),
        sensor=Sensor() if options["field"] else system.recorder.sensor,
        before_s=None if options["before"] is None else options["before"] / 1e3,
        after_s=None if options["after"] is None else options["after"] / 1e3,
    )
