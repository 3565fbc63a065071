"""How the library uses several cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from functools import lru_cache
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")
_INSIDE = ContextVar("inside", default=False)  # A map inside another stays on its thread.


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
    workers = min(thread_count(), len(items))
    if workers <= 1 or _INSIDE.get():
        return [function(item) for item in items]
    results: dict[int, Value] = {}
    queue = iter(enumerate(items))

    def work() -> None:
        token = _INSIDE.set(True)
        try:
            for index, item in queue:
                results[index] = function(item)
        finally:
            deque(queue, maxlen=0)  # After an error or Ctrl-C, the others stop too.
            _INSIDE.reset(token)

    # The caller takes a share, so small maps need not wait for a thread to wake.
    helpers = [_pool(os.getpid()).submit(work) for _ in range(workers - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[index] for index in range(len(items))]


@lru_cache(maxsize=1)
def _pool(process: int) -> ThreadPoolExecutor:
    """Keep one pool for each process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(os.cpu_count())


def ordered_map(function: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
    """Map lazily over threads, in order, holding one more result than there are threads.

    It suits a long stream of coarse jobs. Maps inside them stay on their thread.
    """
    workers = thread_count()
    if workers <= 1 or _INSIDE.get():
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(workers, initializer=_INSIDE.set, initargs=(True,))
    pending: deque[Future[Value]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
