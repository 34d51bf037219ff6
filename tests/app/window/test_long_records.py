import threading

import numpy as np
import pytest
from PySide6.QtGui import QColor

from support.long_records import as_arrays, long_event, treat_as_long
from support.window import PATIENCE_MS, shown_km, wait_solved
from surgelab.algorithms import pipeline
from surgelab.algorithms.model.samples import StoredSamples
from surgelab.storage.analyses import load_analysis, save_analysis
from surgelab.widgets.plots.record_preview import RecordPreview
from surgelab.widgets.plots.rows import standard_rows
from surgelab.widgets.plots.signals_view import SignalsView


def test_long_records_are_shown_while_they_are_searched_and_never_become_arrays(qtbot, window, monkeypatch, tmp_path):
    treat_as_long(monkeypatch)
    monkeypatch.setattr("surgelab.window.workspace.PREVIEW_SAMPLES", 100_000)
    analysis, seen, read_terminal = long_event(), threading.Event(), pipeline.read_terminal
    monkeypatch.setattr(pipeline, "read_terminal", lambda setup: seen.wait(PATIENCE_MS / 1e3) and read_terminal(setup))
    window.open_analysis(analysis)
    preview = window.findChild(RecordPreview)
    assert preview.isVisible() and [curve.name for curve in preview.curves][5:7] == ["A: IC", "B: VA"]
    picture = preview.grab().toImage()
    seen.set()
    hues = np.array([picture.pixelColor(x, y).hue() for x in range(300, 320) for y in range(picture.height())])
    assert all((np.abs(hues - QColor(curve.colour).hue()) < 5).any() for curve in preview.curves)
    wait_solved(qtbot, window)
    assert shown_km(window) == pytest.approx(37, abs=0.1)
    qtbot.waitUntil(lambda: window.findChild(RecordPreview) is None)

    model = window.findChild(SignalsView).model
    model.show_rows(frozenset((*standard_rows(), "channel:0:VA")))
    model.zoom_to_record()
    window.grab()
    save_analysis(window.analysis, tmp_path / "long.h5", compress=False)
    assert all(isinstance(c.samples, StoredSamples) for record in window.analysis.records for c in record.channels)
    saved, plain = (each.records[1].channels[4] for each in (load_analysis(tmp_path / "long.h5"), as_arrays(analysis)))
    assert np.array_equal(saved.values, plain.values)
