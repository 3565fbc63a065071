"""How many threads the library may use."""

import os


def thread_count() -> int:
    """Follow ``OMP_NUM_THREADS``, which schedulers set; otherwise use every core we were given."""
    requested = os.environ.get("OMP_NUM_THREADS", "")
    if requested.isdecimal() and int(requested) > 0:
        return int(requested)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
