"""Estimate the memory that a reconstruction needs, and refuse one that cannot have it."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from uvtomo.errors import InputError

# From below, so that no job that fits is refused: with 20 known angles, the command peaks at
# 208 MiB for 1024 columns and 402 MiB for 2048, which is 65 bytes a pixel.
BASE_BYTES = 100 * 2**20
BYTES_PER_PIXEL = 60  # Of one slice, which is transformed on a finer complex grid.
BYTES_PER_VIEW = 60
CGROUPS = Path("/sys/fs/cgroup")


def needed_bytes(shape: tuple[int, ...]) -> int:
    """Estimate the peak for ``(views, width)`` or a stack, whose rows are taken one at a time."""
    return BASE_BYTES + BYTES_PER_PIXEL * shape[-1] ** 2 + BYTES_PER_VIEW * shape[0]


def check_memory(shape: tuple[int, ...], binning: int = 1) -> None:
    """Refuse a scan of this shape, already binned by ``binning``, that cannot fit."""
    limit, owner = min(_limits(), default=(math.inf, ""))
    if needed_bytes(shape) <= limit:
        return
    # The estimate is from below, so the advice leaves as much again to spare.
    fitting = (
        factor
        for factor in range(2, shape[-1])
        if 2 * needed_bytes((shape[0], shape[-1] // factor)) - BASE_BYTES <= limit
    )
    factor = next(fitting, None)
    advice = f"pass --bin {factor * binning}" if factor else "no --bin would help; use fewer views"
    raise InputError(
        f"{shape[0]:,} views of {shape[-1]:,} columns need at least "
        f"{needed_bytes(shape) / 1e9:.1f} GB of memory, and {owner} allows {limit / 1e9:.1f} GB; "
        f"{advice}"
    )


def _limits() -> Iterator[tuple[float, str]]:
    """Yield the bytes that the machine, the process's limits and its control groups allow."""
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf.
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "this machine"
    with suppress(ImportError):
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield soft, "this process's limit (ulimit)"
    with suppress(OSError):  # Containers and cluster jobs, on Linux.
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                for file in ("memory.max", "memory.limit_in_bytes"):
                    with suppress(OSError, ValueError):
                        text = (CGROUPS / controllers / level / file).read_text()
                        yield int(text), "this job or container"
