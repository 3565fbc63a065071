"""Settings of Python's garbage collector for a process that does one job and exits."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Start-up makes fewer. Python's default would have it search the heap again and again.
OBJECTS_PER_COLLECTION = 500_000


@contextmanager
def last_job() -> Iterator[None]:
    """Collect seldom within the block, and not at the exit, so the block must close its files."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.freeze()
