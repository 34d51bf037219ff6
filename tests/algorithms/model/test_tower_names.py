import pytest

from surgelab.algorithms.model.line import Line, Place, Section, Tower
from surgelab.algorithms.model.towers import span_of


@pytest.mark.parametrize(
    ("name", "text"),
    [("Tower {}", "Tower 6 – Tower 7"), ("TORRE_{}", "TORRE_6 – TORRE_7"), ("Strand {}", "towers Strand 6 – Strand 7")],
)
def test_a_span_says_tower_once(name, text):
    line = Line((Section("A", "B", 10.0, towers=tuple(Tower(name.format(k), k) for k in range(11))),))
    assert span_of(line, Place("A-B", 6.5), 0.1).text == text
