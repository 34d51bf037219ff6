import threading

import pytest

from surgelab.algorithms.model.threads import side_by_side


def test_items_run_at_once_and_come_back_in_order(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    both = threading.Barrier(2, timeout=20)
    assert list(side_by_side(lambda item: (both.wait(), item)[1], "AB")) == ["A", "B"]


def test_the_first_items_error_is_the_one_raised():
    with pytest.raises(ValueError, match="'A'"):
        list(side_by_side(int, "AB"))
