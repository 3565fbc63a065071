"""Where every ray of a scan runs. Nothing else holds an angle, a shift, the axis or the beam."""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Geometry:
    """A detector ``width`` columns wide, and each view's angle.

    In view i the rotation axis falls on column ``centre + shifts_px[i]``.
    """

    width: int
    angles_rad: FloatArray
    centre: float
    shifts_px: FloatArray

    @classmethod
    def centred(cls, width: int, angles_rad: FloatArray) -> "Geometry":
        """Describe a scan whose axis stays on column ``width // 2``."""
        return cls(width, angles_rad, float(width // 2), np.zeros(len(angles_rad)))

    def __len__(self) -> int:
        return len(self.angles_rad)

    def at(self, angles_rad: FloatArray) -> "Geometry":
        """Give the views other angles."""
        return replace(self, angles_rad=angles_rad)

    def about(self, centre: float) -> "Geometry":
        """Move the axis to another column, or to the detector's edge if that lies beyond it."""
        return replace(self, centre=float(np.clip(centre, 0, self.width - 1)))
