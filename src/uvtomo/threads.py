"""How the library uses several cores."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")
WORKER_NAME = "uvtomo-worker"  # A map inside a worker runs in that worker.


def thread_count() -> int:
    """Follow ``OMP_NUM_THREADS``, which schedulers set; otherwise use every core we were given."""
    requested = os.environ.get("OMP_NUM_THREADS", "")
    if requested.isdecimal() and int(requested) > 0:
        return int(requested)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parallel_map(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Map over threads, in order. NumPy, SciPy and FINUFFT release the lock while they work."""
    items = list(items)
    workers = thread_count()
    if min(workers, len(items)) <= 1 or threading.current_thread().name.startswith(WORKER_NAME):
        return [function(item) for item in items]
    return list(_pool(workers, os.getpid()).map(function, items))


@lru_cache(maxsize=1)
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """Keep one pool for each process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(workers, WORKER_NAME)
