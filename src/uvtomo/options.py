"""The arguments of ``reconstruct``, checked before any work is done, and the problem they pose."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uvtomo.arrays import angle_vector
from uvtomo.errors import InputError
from uvtomo.model.geometry import Geometry
from uvtomo.model.problem import Problem
from uvtomo.operators.nufft import get_backend
from uvtomo.preprocess.survey import open_views
from uvtomo.sampling.distributions import Distribution, parse_distribution

METHODS = ("auto", "paper")
MIN_VIEWS = 12  # A curve of degree 4, the lowest that fixes a warp, needs three views a degree.
MIN_VIEWS_WITH_ANGLES = 4  # One more than the sinusoid that gives the centre has unknowns.


@dataclass(frozen=True, eq=False)
class Options:
    """What the caller knows and asks for; ``reconstruct`` describes each field."""

    method: str | Callable[..., ArrayLike] = "auto"
    distribution: Any = None
    angles_rad: ArrayLike | None = None
    initial_angles_rad: ArrayLike | None = None
    centre: float | None = None
    shifts: bool = False
    seed: int = 0
    nufft: str = "finufft"

    def __post_init__(self) -> None:
        known, rough = self.angles_rad is not None, self.initial_angles_rad is not None
        if not callable(self.method) and self.method not in METHODS:
            raise InputError(
                f"method must be one of {', '.join(METHODS)}, or a function, not {self.method!r}"
            )
        if known and rough:
            raise InputError("give either known angles or initial angles, not both")
        if self.method == "paper" and (rough or self.shifts):
            raise InputError(
                "the paper's method takes no initial angles or shifts; use method 'auto'"
            )
        if callable(self.method) and (known or rough):
            raise InputError("a method of your own finds the angles; give no known or initial ones")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"seed must be a whole number ≥ 0, not {self.seed!r}")
        get_backend(self.nufft)
        self._distribution()

    @property
    def method_name(self) -> str:
        return str(
            getattr(self.method, "__name__", "own") if callable(self.method) else self.method
        )

    def problem(self, raw: NDArray[Any]) -> Problem:
        """Survey ``raw[view, row, column]``, or refuse the first option that does not fit it."""
        known, rough = self.angles_rad is not None, self.initial_angles_rad is not None
        rng = np.random.default_rng(self.seed)
        views = open_views(raw, rng)
        if views.blank.all():
            raise InputError("the views are constant: there is nothing to reconstruct")
        fewest = MIN_VIEWS_WITH_ANGLES if known else MIN_VIEWS
        if (count := np.count_nonzero(~views.blank)) < fewest:
            blank = " that are not blank" if views.blank.any() else ""
            raise InputError(
                f"too few views: there are {count}{blank}, and at least {fewest} are needed"
            )
        return Problem(
            views,
            self._start(len(views), views.width),
            rng,
            known=known,
            rough=rough,
            find_centre=self.centre is None,
            find_shifts=bool(self.shifts),
            distribution=self._distribution(),
        )

    def _start(self, count: int, width: int) -> Geometry:
        start = Geometry.centred(width, np.zeros(count))
        for name in ("angles_rad", "initial_angles_rad"):
            if (angles := getattr(self, name)) is not None:
                start = start.at(angle_vector(angles, name, count))
        if self.centre is None:
            return start
        if not (isinstance(self.centre, Real) and 0 <= self.centre <= width - 1):
            raise InputError(f"centre must be a column from 0 to {width - 1}, not {self.centre!r}")
        return start.about(self.centre)

    def _distribution(self) -> Distribution | None:
        given = self.distribution
        unknown = given is None or (isinstance(given, str) and given == "unknown")
        return None if unknown else parse_distribution(given)
