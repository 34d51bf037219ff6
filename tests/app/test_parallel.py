import math
import subprocess
import sys

import pytest

from surgelab.algorithms.model.errors import CancelledError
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


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from surgelab.parallel import map_on_cores\nprint(list(map_on_cores(abs, [-1, -2], workers=2)))")
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout == "[1, 2]\n"
