"""Checking the arguments of ``reconstruct`` before any work is done."""

from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvtomo.arrays import FloatArray, IntArray, angle_vector
from uvtomo.errors import InputError
from uvtomo.model.views import Scan, open_scan
from uvtomo.operators.nufft import get_backend
from uvtomo.sampling.distributions import Distribution, parse_distribution

METHODS = ("auto", "paper")
MIN_VIEWS = 12
MIN_VIEWS_WITH_ANGLES = 4
MAX_ROWS = 16


@dataclass(frozen=True)
class Request:
    """What the caller knows and asks for, in checked form; and the views in a random order."""

    order: IntArray
    rng: np.random.Generator
    find_centre: bool
    shifts: bool
    distribution: Distribution | None
    angles_rad: FloatArray | None
    initial_rad: FloatArray | None


def check_request(
    sinogram: ArrayLike,
    method: str,
    distribution: Any,
    angles_rad: ArrayLike | None,
    initial_rad: ArrayLike | None,
    centre: float | None,
    shifts: bool,
    seed: int,
    nufft: str,
) -> tuple[Scan, Request]:
    """Open the scan, or refuse the first argument that cannot be used."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    if angles_rad is not None and initial_rad is not None:
        raise InputError("give either known angles or initial angles, not both")
    if method == "paper" and (initial_rad is not None or shifts):
        raise InputError("the paper's method takes no initial angles or shifts; use method 'auto'")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number ≥ 0, not {seed!r}")
    get_backend(nufft)
    unknown = distribution is None or (isinstance(distribution, str) and distribution == "unknown")
    parsed = None if unknown else parse_distribution(distribution)

    rng = np.random.default_rng(seed)
    scan, order = open_scan(sinogram, rng)
    _check_views(scan, MIN_VIEWS if angles_rad is None else MIN_VIEWS_WITH_ANGLES)
    if centre is not None:
        if not (isinstance(centre, Real) and 0 <= centre <= scan.width - 1):
            raise InputError(f"centre must be a column from 0 to {scan.width - 1}, not {centre!r}")
        scan = replace(scan, centre=float(centre))
    known, initial = (
        None if angles is None else angle_vector(angles, name, len(scan))
        for angles, name in ((angles_rad, "angles_rad"), (initial_rad, "initial_angles_rad"))
    )
    return scan, Request(order, rng, centre is None, shifts, parsed, known, initial)


def _check_views(scan: Scan, fewest: int) -> None:
    if scan.blank.all():
        raise InputError("the views are constant: there is nothing to reconstruct")
    if (count := np.count_nonzero(~scan.blank)) < fewest:
        blank = " that are not blank" if scan.blank.any() else ""
        raise InputError(
            f"too few views: there are {count}{blank}, and at least {fewest} are needed"
        )
    if scan.raw.shape[1] > MAX_ROWS:
        raise InputError(
            f"{scan.raw.shape[1]} rows are more than the {MAX_ROWS} that are fitted together; pass "
            "a few, or use the uvtomo command, which writes a whole volume"
        )
