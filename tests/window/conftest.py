import pytest
from window_tools import window  # noqa: F401

from surgelab.examples import example


@pytest.fixture(scope="session")
def pair():
    """The two-ended example's folder."""
    return example("two-ended").folder


@pytest.fixture(scope="session")
def two_ended():
    return example("two-ended").load()
