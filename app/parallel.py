"""Running one function over many items on all cores.

The pool is the standard library's, as loky's does not start in a frozen program: loky 3.7 runs the executable with
Python's own options (`-m loky…`), which `freeze_support` does not catch. Nor is it faster: 20 sweep cases on two
workers took 4.2 to 4.3 s of processor time here and 4.5 to 4.6 s with loky, in three runs of each.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import TypeVar

from surgelab.algorithms.model.errors import InputError, Progress, no_progress
from surgelab.algorithms.model.messages import Message

Item = TypeVar("Item")
Result = TypeVar("Result")

# A worker takes about this long to start and import, so shorter work is quicker without any.
WORTH_WORKERS_S = 2.0
# Batches this long hide the cost of sending them, and still let a cancel take effect at once.
BATCH_S = 0.1
# Windows waits on at most 63 handles, of which the pool needs two for itself.
MAX_WINDOWS_WORKERS = 61


def core_count() -> int:
    """One inside a worker, whose siblings have the others."""
    if multiprocessing.parent_process():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_cores(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    progress: Progress = no_progress,
    workers: int | None = None,
) -> Iterator[Result]:
    """Yields `function(item)` in the items' order. Function, items and results must pickle.

    It starts in this process and calls in workers once the rest looks long enough; `workers` forces their number.
    An exception from `function` or `progress`, or closing the iterator, drops the items not yet started.
    Each worker imports the main script, which must therefore keep its work under `if __name__ == "__main__"`.
    """
    waiting = deque(items)
    total = len(waiting)
    count = min(workers or core_count(), MAX_WINDOWS_WORKERS if sys.platform == "win32" else total, total)
    spent_s: list[float] = []
    progress(0.0)
    while waiting and (count < 2 or (workers is None and _item_duration_s(spent_s) * len(waiting) < WORTH_WORKERS_S)):
        started = time.perf_counter()
        result = function(waiting.popleft())
        spent_s.append(time.perf_counter() - started)
        progress(len(spent_s) / total)
        yield result
    if waiting:
        size = max(1, int(BATCH_S / _item_duration_s(spent_s))) if spent_s else 1
        yield from _on_workers(function, waiting, size, count, lambda done: progress((len(spent_s) + done) / total))


def _item_duration_s(spent_s: list[float]) -> float:
    """The time an item takes lately. The first pays for imports too, so alone it counts only when it is long."""
    if len(spent_s) < 2:
        return spent_s[0] if spent_s and spent_s[0] > WORTH_WORKERS_S else 0.0
    recent = spent_s[max(1, len(spent_s) - 20) :]
    return sum(recent) / len(recent)


def _on_workers(
    function: Callable[[Item], Result], items: Iterable[Item], size: int, count: int, report: Callable[[int], None]
) -> Iterator[Result]:
    # Forking a process that has threads, as the window has, can hang the child.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_worker)
    source = iter(items)
    running: deque[Future[list[Result]]] = deque()
    done = 0
    try:
        while True:
            while len(running) < 4 * count and (batch := list(islice(source, size))):
                running.append(pool.submit(_run_batch, function, batch))
            if not running:
                return
            while not wait([running[0]], BATCH_S).done:
                report(done)
            for result in running.popleft().result():
                done += 1
                report(done)
                yield result
    except BrokenProcessPool as error:
        raise InputError(Message("a worker process was stopped, perhaps for lack of memory")) from error
    finally:
        pool.shutdown(wait=not running, cancel_futures=True)


def _run_batch(function: Callable[[Item], Result], batch: list[Item]) -> list[Result]:
    return [function(item) for item in batch]


def _prepare_worker() -> None:
    """Leaves Ctrl+C to the parent, and ends with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
