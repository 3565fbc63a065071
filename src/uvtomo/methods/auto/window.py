"""The views that a curve is fitted to, and the window through which they are measured."""

from dataclasses import dataclass, field, replace

import numpy as np

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.auto.hardening import POWERS, soften
from uvtomo.methods.auto.moments import MomentBasis, Moments, top_degree
from uvtomo.model.views import Scan
from uvtomo.preprocess.field import reach_px
from uvtomo.preprocess.survey import Survey

DEGREE = 64
UNSEEN_SHARES = (0.04, 0.08, 0.16, 0.32)


@dataclass(frozen=True)
class Sample:
    """Some ``views`` of a scan, read to ``radius`` columns on each side of the axis.

    The object may reach ``unseen_px`` further. ``hints_rad`` covers the whole scan.
    """

    scan: Scan
    views: IntArray
    noise: FloatArray
    radius: int
    unseen_px: int = 0
    hardening: FloatArray = field(default_factory=lambda: np.zeros(len(POWERS)))
    hints_rad: FloatArray | None = None

    @property
    def flaws(self) -> FloatArray:
        """The axis's offset from the middle column, and then the hardening."""
        return np.r_[self.scan.centre - self.scan.width // 2, self.hardening]

    def with_flaws(self, flaws: FloatArray) -> "Sample":
        return replace(self, scan=self.scan.with_offset(flaws[0]), hardening=flaws[1:])

    def measure(self, degree: int, basis: MomentBasis | None = None) -> tuple[MomentBasis, Moments]:
        """Take moments up to ``degree``, or as far as the sample supports, or in a given basis."""
        profiles = soften(self.scan.aligned(self.views, self.radius), self.hardening)
        degree = top_degree(degree, len(self.views), self.radius)
        basis = basis or MomentBasis(profiles, self.noise, degree, self.unseen_px)
        hints_rad = None if self.hints_rad is None else self.hints_rad[self.views]
        return basis, basis.moments(profiles, hints_rad)

    def windows(self, angles_rad: FloatArray, weights: FloatArray) -> list["Sample"]:
        """List the windows worth trying, the tightest first.

        The tighter a window, the more consistency says of the warp, but a tip that it cuts off
        bends every angle. So a sample that touches the detector's edge gets a margin of unknown
        values, in growing sizes.
        """
        good = weights >= min(0.9, float(np.median(weights)))
        seen, widest = (
            int(f(self.scan.centre, self.scan.width - 1 - self.scan.centre)) for f in (min, max)
        )
        core, reach = reach_px(
            self.scan.aligned(self.views[good], widest), angles_rad[good], self.noise
        )
        sizes = [(radius, 2 * (radius >= seen)) for radius in sorted({core, reach})]
        if core >= seen > 8:
            sizes += [(seen, core - seen + 2 + int(share * seen)) for share in UNSEEN_SHARES]
        return [replace(self, radius=max(radius, 3), unseen_px=unseen) for radius, unseen in sizes]


def sample_at(survey: Survey, scan: Scan, hints_rad: FloatArray | None = None) -> Sample:
    """Measure the survey's sample about the scan's axis, in a window that surely holds it."""
    swing = np.median(np.abs(scan.shifts_px[survey.sample]))
    radius = survey.radius_about(scan.centre) + int(swing)
    return Sample(scan, survey.sample, survey.noise, radius, hints_rad=hints_rad)
