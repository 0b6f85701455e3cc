"""Spreading independent work over threads. The engine and NumPy's draws release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from loky import cpu_count

from kanban_problem import maxima


@cache
def _cores() -> int:
    return int(cpu_count())


def job_count(jobs: int | None) -> int:
    """`jobs`, or every core that this process may use."""
    return _cores() if jobs is None else maxima.whole(jobs, 1, 1024, "jobs")


@cache
def _pool(jobs: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(jobs, thread_name_prefix="kanban")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


def for_each[T](work: Callable[[T], None], items: Sequence[T], jobs: int) -> None:
    """Call `work` on every item. An error or Ctrl-C stops the rest from starting."""
    pending = iter(items)  # shared: taking an item is cheaper than a future for each

    def drain() -> None:
        try:
            for item in pending:
                work(item)
        finally:
            for _ in pending:
                pass

    helpers = [_pool(jobs - 1).submit(drain) for _ in range(min(jobs, len(items)) - 1)]
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
