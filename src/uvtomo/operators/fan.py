"""Fan-beam projection, as the parallel one evaluated on the fan's rays, and its exact adjoint."""

import numpy as np

from uvtomo.arrays import TURN, FloatArray
from uvtomo.model.geometry import Geometry
from uvtomo.operators.nufft import planned
from uvtomo.operators.rays import RayMap
from uvtomo.operators.spokes import spoke_points


class FanProjector:
    """Maps ``size`` × ``size`` images, with the axis at ``size // 2``, to a geometry's views.

    The image must vanish beyond ``reach_px`` of the axis; by default its corners may be filled.
    Whole lines are integrated, so the source must lie outside the object.
    """

    def __init__(
        self, geometry: Geometry, size: int | None = None, reach_px: float | None = None
    ) -> None:
        self.geometry, self.size = geometry, size or geometry.width
        self._rays = RayMap(geometry, self.size / np.sqrt(2) if reach_px is None else reach_px)
        u, v = spoke_points(self._rays.angles_rad, self._rays.frequencies)
        self._spokes = planned((self.size, self.size), TURN * u, TURN * v, -1)

    def forward(self, image: FloatArray) -> FloatArray:
        """Give the float32 views, (views, width), in image units times pixels."""
        spectra = self._spokes.execute(np.ascontiguousarray(image, np.complex64))
        return self._rays.forward(spectra.reshape(len(self._rays.angles_rad), -1))

    def adjoint(self, views: FloatArray) -> FloatArray:
        """Backproject without a filter, so that ⟨forward(x), y⟩ = ⟨x, adjoint(y)⟩."""
        return self._spokes.execute_adjoint(self._rays.adjoint(views).ravel()).real
