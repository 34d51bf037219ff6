from dataclasses import replace

import pytest

from support.waves import BUSY_LINE, assert_at, event, located
from surgelab.algorithms.locators import reflections


def test_the_far_ends_reflection_alone_needs_more_evidence_than_a_pair(monkeypatch):
    monkeypatch.setattr(reflections, "CONFIDENCE", replace(reflections.CONFIDENCE, located_by_weights=0.8))
    assert_at(located(event(BUSY_LINE, "A-B", 86, at="A")), BUSY_LINE, "A-B", 86, 0.2)
    ends_before_the_faults_reflection = located(event(BUSY_LINE, "A-B", 86, at="A", after_s=0.8e-3))
    assert ends_before_the_faults_reflection.status == "ambiguous"
    assert ends_before_the_faults_reflection.distance_km == pytest.approx(86, abs=0.2)
    assert "as far beyond" in ends_before_the_faults_reflection.reason
