"""What a method is given: the views, what the user knows of them, and random numbers."""

from dataclasses import dataclass

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.model.geometry import Geometry
from uvtomo.model.views import Views
from uvtomo.sampling.distributions import Distribution


@dataclass(frozen=True, eq=False)
class Problem:
    """``start`` holds the known or rough angles and the given centre, or zeros and the middle.

    The flags say which parts of it are given, and which are to be found.
    """

    views: Views
    start: Geometry
    rng: np.random.Generator
    known: bool = False
    rough: bool = False
    find_centre: bool = True
    find_shifts: bool = False
    distribution: Distribution | None = None

    @property
    def hints_rad(self) -> FloatArray | None:
        """The rough angles, if there are any."""
        return self.start.angles_rad if self.rough else None
