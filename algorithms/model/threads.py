"""Long records side by side. Reading a file and numpy's loops both let other threads run."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 3
"""A tee's terminals. Each thread holds a whole file while it reads, so more would only raise the peak of memory."""


def side_by_side(
    function: Callable[[Item], Result], items: Sequence[Item], *, worthwhile: bool = True
) -> Iterator[Result]:
    """`map`, on threads if `worthwhile`: on short records they only wait for each other. Errors come in order too."""
    threads = min(len(items), os.cpu_count() or 1, MAX_THREADS)
    if threads < 2 or not worthwhile:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, items)
