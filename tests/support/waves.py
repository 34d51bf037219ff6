"""Small lines and simulated events for the tests of the travelling-wave methods."""

from dataclasses import replace

from surgelab.algorithms.model.analysis import Analysis, DetectorSettings, Settings, TerminalSetup
from surgelab.algorithms.model.line import Line, Place, Section, Source, Terminal
from surgelab.algorithms.model.routes import apart_km
from surgelab.algorithms.pipeline import solve
from surgelab.algorithms.simulation import Fault, Recorder, simulate

V1, V0 = 296_000.0, 255_000.0


def overhead(start, end, length_km, v1=V1):
    return Section(start, end, length_km, v1_km_s=v1, v0_km_s=V0)


def busy(name, *neighbours_km):
    """A bus with capacitance and other lines, at which fronts show in the current."""
    return Terminal(name, neighbours_km, source=Source(bus_nf=8))


LINE = Line((overhead("A", "B", 100),), frequency_hz=60)
BUSY_LINE = replace(LINE, terminals=(busy("A", 47, 83), busy("B", 61)))


def tee(a_km, b_km, c_km):
    return Line((overhead("A", "T", a_km), overhead("B", "T", b_km), overhead("C", "T", c_km)), frequency_hz=60)


def without_speeds(line):
    return replace(line, sections=tuple(replace(s, v1_km_s=None, v0_km_s=None) for s in line.sections))


def event(
    line, section, km, fault_type="AG", ohm=20, angle=70, *, at=None, only="VI", seed=1, losses="constant", **recorder
):
    recorder = Recorder(**{"rate_hz": 1e6, "snr_db": 60, "before_s": 1.5e-3, "after_s": 3e-3} | recorder)
    records = simulate(line, Fault(section, km, fault_type, ohm, angle), recorder, losses=losses, seed=seed)
    kept = {name: replace(r, channels=tuple(c for c in r.channels if c.name[0] in only)) for name, r in records.items()}
    return Analysis(line, tuple(TerminalSetup(name, record) for name, record in kept.items() if name in (at or kept)))


def with_clock(analysis, name, **changes):
    setup = analysis.terminal(name)
    return analysis.with_terminal(
        replace(setup, record=replace(setup.record, clock=replace(setup.record.clock, **changes)))
    )


def shifted(analysis, name, by_ns):
    return with_clock(analysis, name, start_ns=analysis.terminal(name).record.clock.start_ns + by_ns)


def located(analysis, method="auto", detector="auto", **filter_settings):
    return solve(replace(analysis, settings=Settings(method, DetectorSettings(detector, **filter_settings)))).location


def assert_at(location, line, section, km, within_km):
    assert location.status == "located", location.reason
    error_km = apart_km(line, location.place, Place(section, km))
    assert error_km <= within_km
    assert error_km <= 1.5 * location.uncertainty_km
