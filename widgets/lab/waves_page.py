"""The animation: waves on the line, the lattice and the terminals' traces, all at one instant."""

import html

import numpy as np
from PySide6.QtCore import QElapsedTimer, Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QLabel, QSplitter, QWidget

from surgelab.algorithms.display.prediction import Prediction
from surgelab.algorithms.display.text import render, tr
from surgelab.algorithms.lab.animation import FRAMES
from surgelab.algorithms.lab.bounces import Bounce, bounces, event_lattice, place_of
from surgelab.algorithms.lab.events import EVENTS
from surgelab.algorithms.lab.run import Run
from surgelab.algorithms.lab.scenario import Scenario
from surgelab.algorithms.model.messages import joined
from surgelab.algorithms.model.units import KILOMETRES
from surgelab.widgets.controls import Choice, ShortText, column, row
from surgelab.widgets.lab.knobs import Slider
from surgelab.widgets.lab.parts import button
from surgelab.widgets.lab.wave_view import TraceView, WaveView, curve_colours
from surgelab.widgets.plots.lattice_canvas import LatticeCanvas
from surgelab.widgets.plots.lattice_scene import LatticeScene

TICK_MS = 30
DURATION_S = 15.0
# The lattice opens on the first part of its horizon, which must hold the whole animation.
LATTICE_HORIZON = 1.4
# Paused here, the first fronts are well on their way: a picture that explains itself.
OPENING_FRACTION = 1 / 14


class WavesPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._run: Run | None = None
        self._position = 0.0
        self._clock = QElapsedTimer()
        self._timer = QTimer(self, interval=TICK_MS)
        self.waves, self.traces, self.lattice = WaveView(), TraceView(), LatticeCanvas()
        self.play = button(tr("Play"), tr("Plays or pauses the waves (Ctrl+P)."))
        self.play.setCheckable(True)
        self.play.setShortcut("Ctrl+P")
        self.play.setMinimumWidth(72)
        self.step = button(tr("Next reflection"), tr("Goes on to where a wave next arrives somewhere (Ctrl+N)."))
        self.step.setShortcut("Ctrl+N")
        self.caption = ShortText(tone="accent", bold=True)
        self._bounces: list[Bounce] = []
        self.scrubber = Slider(tr("Time after the event"))
        self.scrubber.setRange(0, FRAMES - 1)
        self.scrubber.setPageStep(FRAMES // 24)
        self.time = QLabel(alignment=Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.time.setMinimumWidth(self.fontMetrics().horizontalAdvance("00000.0 µs"))
        self.pace = Choice(tr("Playing speed"), [(tr("{n:g} ×", n=n), n) for n in (0.25, 0.5, 1, 2, 4)])
        self.pace.set_value(1)
        self.pace.setFixedWidth(78)
        views = [(tr("The change, by mode"), "modes"), (tr("Whole voltages"), "phases")]
        self.showing = Choice(tr("What to show"), views)
        self.showing.setFixedWidth(self.fontMetrics().horizontalAdvance(max((text for text, _ in views), key=len)) + 48)
        self._key = QLabel(textFormat=Qt.TextFormat.RichText)

        along = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        both = QSplitter(childrenCollapsible=False)
        for splitter, part in ((along, self.waves), (along, self.lattice), (both, along), (both, self.traces)):
            splitter.addWidget(part)
        along.setSizes([850, 1150])
        both.setSizes([1250, 750])
        transport = row(self.play, self.step, self.scrubber, self.time, self.pace)
        top = row(self._key, self.caption, self.showing, spacing=14)
        top.setStretchFactor(self.caption, 1)
        layout = column(top, both, transport, margin=6)
        layout.setStretchFactor(both, 1)
        self.setLayout(layout)

        self.play.toggled.connect(self._set_playing)
        self.step.clicked.connect(self._step)
        self._timer.timeout.connect(self._advance)
        self.scrubber.valueChanged.connect(self._show_frame)
        self.scrubber.valueChanged.connect(self.caption.clear)
        self.scrubber.actionTriggered.connect(self._pause)
        self.traces.scrubbed.connect(self._scrub_to)
        self.showing.chosen.connect(self._draw)
        self.waves.theme_changed.connect(self._draw)
        self.rewind()

    def show_run(self, run: Run) -> None:
        self._run = run
        self.caption.clear()
        line, event = run.animation.line, run.animation.event
        horizon_s = LATTICE_HORIZON * float(run.animation.times_s[-1])
        waves = event_lattice(line, event, horizon_s)
        self._bounces = bounces(line, event, waves)
        truth = Prediction(line, place_of(line, event), waves, horizon_s, {}, frozenset())
        self.lattice.show_content(LatticeScene(run.solution, truth, {}, {}, KILOMETRES))
        self._draw()

    def rewind(self, fraction: float | None = None) -> None:
        """Pauses at a fraction of the animation, from where Play starts at the beginning."""
        self._opening = round((FRAMES - 1) * (OPENING_FRACTION if fraction is None else fraction))
        self._pause()
        self.lattice.fit()
        self.caption.clear()
        self.scrubber.setValue(self._opening)

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause()

    def _draw(self) -> None:
        if self._run:
            showing = self.showing.value
            self.waves.show_animation(self._run.animation, showing, _event_label(self._run.scenario))
            self.traces.show_run(self._run, showing)
            names = tuple(self._run.animation.phasing)
            if showing == "modes" and self._run.animation.line.is_dc:
                names = tr("pole mode"), tr("common mode")
            elif showing == "modes":
                names = tr("aerial mode"), tr("ground mode")
            key = zip(names, curve_colours(showing, len(names)), strict=True)
            self._key.setText(" &nbsp; ".join(f'<span style="color:{c}">━ {html.escape(n)}</span>' for n, c in key))
            self._show_frame(self.scrubber.value())

    def _show_frame(self, frame: int) -> None:
        if self._run:
            time_s = float(self._run.animation.times_s[frame])
            self.waves.show_frame(frame)
            self.traces.show_time(time_s)
            self.lattice.now_s = time_s
            self.lattice.viewport().update()
            self.time.setText(tr("{us:.1f} µs", us=1e6 * time_s))

    def _step(self) -> None:
        """From the opening picture it starts at the first arrival, and after the last it starts again."""
        if not self._run:
            return
        times_s, now = self._run.animation.times_s, self.scrubber.value()
        frames: dict[int, list[Bounce]] = {}
        for bounce in self._bounces:
            frames.setdefault(int(np.searchsorted(times_s, bounce.time_s)), []).append(bounce)
        frames.pop(FRAMES, None)
        afresh = now == self._opening and not self.caption.text()
        if frames:
            frame = next((each for each in frames if afresh or each > now), next(iter(frames)))
            self._pause()
            self.scrubber.setValue(frame)
            self.caption.setText(render(joined(" ", dict.fromkeys(bounce.text for bounce in frames[frame]))))
            self.time.setText(tr("{us:.1f} µs", us=1e6 * frames[frame][0].time_s))

    def _scrub_to(self, time_s: float) -> None:
        if self._run:
            self._pause()
            self.scrubber.setValue(int(np.argmin(np.abs(self._run.animation.times_s - time_s))))

    def _pause(self) -> None:
        self.play.setChecked(False)

    def _set_playing(self, playing: bool) -> None:
        self.play.setText(tr("Pause") if playing else tr("Play"))
        self.play.setShortcut("Ctrl+P")
        if not playing:
            self._timer.stop()
            return
        if self.scrubber.value() in (self._opening, FRAMES - 1):
            self.scrubber.setValue(0)
        self._position = self.scrubber.value()
        self._clock.start()
        self._timer.start()

    def _advance(self) -> None:
        # By the clock, so that a slow computer drops frames and keeps the pace.
        self._position += self._clock.restart() / 1e3 * self.pace.value * FRAMES / DURATION_S
        self.scrubber.setValue(int(self._position))
        if self._position >= FRAMES - 1:
            self._pause()


def _event_label(scenario: Scenario) -> str:
    if scenario.event == "fault":
        return tr("{type}, {km:g} km", type=scenario.fault_type, km=scenario.distance_km)
    return render(EVENTS[scenario.event].label)
