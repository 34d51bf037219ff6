import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.process import BaseProcess
from types import SimpleNamespace

import pytest

from surgelab import parallel
from surgelab.algorithms.model.errors import CancelledError, InputError
from surgelab.parallel import map_on_cores


@pytest.mark.parametrize("workers", [None, 1, 2])
def test_results_keep_their_order_and_progress_reaches_one(workers):
    shares = []
    assert list(map_on_cores(math.factorial, range(30), shares.append, workers)) == [*map(math.factorial, range(30))]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_no_items_give_no_results():
    assert list(map_on_cores(abs, [])) == []


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_can_cancel(workers):
    def progress(share):
        if share > 0.1:
            raise CancelledError

    results = []
    with pytest.raises(CancelledError):
        results.extend(map_on_cores(abs, range(100), progress, workers))
    assert results == list(range(10))


def test_a_workers_exception_reaches_the_caller():
    with pytest.raises(ValueError, match="negative"):
        list(map_on_cores(math.factorial, [3, -1], workers=2))


def test_starting_workers_leaves_the_main_module_to_other_threads(monkeypatch):
    seen, start = [], BaseProcess.start
    monkeypatch.setattr(BaseProcess, "start", lambda process: (seen.append(sys.modules["__main__"]), start(process)))
    assert list(map_on_cores(abs, [-1, -2], workers=2)) == [1, 2]
    assert set(seen) == {sys.modules["__main__"]}


@pytest.mark.parametrize(("platform", "allowed"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, allowed):
    counts = []
    monkeypatch.setattr(parallel, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(parallel, "ProcessPoolExecutor", lambda count, *_: counts.append(count) or ThreadPoolExecutor())
    assert list(map_on_cores(abs, range(200), workers=100)) == list(range(200))
    assert counts == [allowed]


def test_a_worker_that_dies_gives_a_message():
    with pytest.raises(InputError, match="worker process was stopped"):
        list(map_on_cores(os._exit, [1, 1], workers=2))
