import pytest

from surgelab.algorithms.episodes.choice import main_episode
from surgelab.algorithms.model.episode import Episode
from surgelab.algorithms.model.location import Location


@pytest.mark.parametrize(
    ("events", "main"),
    [
        (["fault external 9 external", "fault internal 1 ambiguous", "fault internal 5 located"], 1),
        (["fault unknown 5 ambiguous", "fault unknown 1 located", "fault unknown 9 located"], 1),
        (["surge unknown 9 no_event", "fault unknown 1 ambiguous"], 1),
        (["disturbance unknown 1 located", "disturbance unknown 5 ambiguous", "disturbance unknown 9 located"], 1),
        (["surge unknown 1 no_event", "switching unknown 3 no_event"], 1),
        (["switching unknown 1 no_event", "fault external 0.5 external"], 1),
    ],
)
def test_the_answer_is_about_the_first_fault_on_the_line_or_else_the_largest_episode(events, main):
    rows = [event.split() for event in events]
    episodes = [Episode(kind, zone, {"A": k}, size=float(size)) for k, (kind, zone, size, _) in enumerate(rows)]
    assert main_episode(episodes, [Location(status, "auto", "A-B", 1.0) for *_, status in rows]) == main


def test_of_two_doubtful_disturbances_the_one_that_both_ends_saw_is_the_answer():
    episodes = [
        Episode("fault", "external", {"A": 0, "B": 0}, size=9.0),
        Episode("disturbance", "unknown", {"A": 1}, size=5.0),
        Episode("disturbance", "unknown", {"A": 2, "B": 2}, size=5.0),
    ]
    locations = [Location(status, "auto", "A-B", 1.0) for status in ("external", "ambiguous", "ambiguous")]
    assert main_episode(episodes, locations) == 2
