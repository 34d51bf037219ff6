"""Lines, measurements and gestures that the simulator's and the lab's tests share."""

import math

import numpy as np
from PySide6.QtCore import QCoreApplication, QPointF, Qt
from PySide6.QtTest import QTest

from surgelab.algorithms.model.line import Line, Section
from surgelab.algorithms.simulation import fault_stamp_ns

CONDUCTOR = {"r1_ohm_km": 0.256184, "l1_mh_km": 1.304, "c1_nf_km": 9.086}
CONDUCTOR |= {"r0_ohm_km": 0.58449, "l0_mh_km": 3.713, "c0_nf_km": 5.176}
Z1, Z0 = math.sqrt(1.304e-3 / 9.086e-9), math.sqrt(3.713e-3 / 5.176e-9)
V1, V0 = 1 / math.sqrt(1.304e-3 * 9.086e-9), 1 / math.sqrt(3.713e-3 * 5.176e-9)
OMEGA = 2 * math.pi * 60
LINE = Line((Section("A", "B", 120, **CONDUCTOR),))
TEE = Line(tuple(Section(end, "T", km, **CONDUCTOR) for end, km in (("A", 100), ("B", 140), ("C", 120))))


def times_s(record, seed=0):
    """From the fault."""
    return (record.clock.start_ns - fault_stamp_ns(seed)) / 1e9 + record.times_s()


def rows(record, initial="V"):
    return np.array([channel.values for channel in record.channels if channel.name[0] == initial])


def phasors(times, values, omega=OMEGA):
    basis = np.stack([np.cos(omega * times), -np.sin(omega * times)], axis=1)
    real, imaginary = np.linalg.lstsq(basis, values.T, rcond=None)[0]
    return real + 1j * imaginary


def load_flow(record, initial="V", seed=0):
    times = times_s(record, seed)
    return phasors(times[times < -1e-5], rows(record, initial)[:, times < -1e-5])


def change(record, initial="V", seed=0):
    """What the fault added to the three phases."""
    steady = np.outer(load_flow(record, initial, seed), np.exp(1j * OMEGA * times_s(record, seed))).real
    return rows(record, initial) - steady


def alpha(phases):
    return phases[0] - phases.mean(axis=0)


def height(times, values, at_s, half_s=1e-6):
    """A front's step: the gap between straight lines fitted just before and just after it."""
    sides = [(times > at_s + low * half_s) & (times < at_s + (low + 2) * half_s) for low in (-3, 1)]
    before, after = (np.polyfit(times[side] - at_s, values[side], 1)[1] for side in sides)
    return after - before


def settle(qtbot, lab):
    qtbot.waitUntil(lambda: lab.workers.idle, timeout=120_000)
    QCoreApplication.processEvents()


def choose(choice, text):
    assert choice.isEnabled()
    choice.setCurrentIndex(index := choice.findText(text, Qt.MatchFlag.MatchStartsWith))
    assert index >= 0
    choice.activated.emit(index)


def drag(widget, start, end):
    QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=start.toPoint())
    for point in ((start + end) / 2, end):
        QTest.mouseMove(widget, point.toPoint())
    QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=end.toPoint())


def drag_cursor(lab, terminal, role, time_s):
    canvas = lab.signals.canvas
    flag = next(flag for flag in canvas.overlay.flags if flag.front.key[:2] == (terminal, role))
    start = flag.area.center()
    x = canvas.frame.band(terminal).time.pixel(time_s)
    drag(canvas.viewport(), start, start + QPointF(x - flag.x, 0))


def drag_onto_fronts(lab, reflection_km=None):
    """As a student who reads the plots rightly; or who, at a lone terminal, takes an echo from `reflection_km` away."""
    run = lab.bench.run
    speed_km_s = run.animation.line.sections[0].speed_km_s()
    for node in run.scenario.monitored:
        arrival_s = run.arrival_s(node)
        if len(run.scenario.monitored) == 1:
            drag_cursor(
                lab, node, "fault-echo", arrival_s + 2 * (reflection_km or run.scenario.distance_km) / speed_km_s
            )
        drag_cursor(lab, node, "first", arrival_s)
