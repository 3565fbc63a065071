"""A first look at a scan, from a bounded sample of its views and before any angle is known."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.model.views import Scan
from uvtomo.preprocess.background import find_background
from uvtomo.preprocess.field import busy_columns, leaves_field, noise_levels, typical_views
from uvtomo.threads import alongside

SAMPLE_VALUES = 2**23
SAMPLE_VIEWS = 8192
GLANCE_VIEWS = 1500


@dataclass(frozen=True)
class Survey:
    """A levelled scan, a random ``sample`` of its plausible views, and each row's noise.

    ``glance`` holds the first views of the sample, and ``busy`` the columns in which they differ.
    """

    scan: Scan
    sample: IntArray
    glance: FloatArray
    noise: FloatArray
    busy: tuple[int, int]

    def glanced(self, angles_rad: FloatArray) -> FloatArray:
        """Pick the angles of the ``glance`` from those of the whole scan."""
        return angles_rad[self.sample[: len(self.glance)]]

    def radius_about(self, centre: float) -> int:
        """Give a half-width about ``centre`` that surely covers the object."""
        return max(int(max(centre - self.busy[0], self.busy[1] - centre)), 3)


def survey_scan(scan: Scan, order: IntArray) -> Survey:
    """Sample the first views of ``order``, and find the background and the noise from them."""
    order = order if scan.blank[order].all() else order[~scan.blank[order]]
    size = int(np.clip(SAMPLE_VALUES // scan.raw[0].size, 2048, SAMPLE_VIEWS))
    views = replace(scan, background=None).levelled(order[:size])
    typical = np.flatnonzero(typical_views(views))
    glance = views[typical[:GLANCE_VIEWS]]
    noise = noise_levels(glance)
    background = find_background(glance, noise)
    if background is not None:
        glance = background.subtract(glance)
    busy, overflows = alongside(
        partial(busy_columns, glance, noise), partial(leaves_field, glance, noise)
    )
    scan = replace(scan, background=background, overflows=overflows)
    return Survey(scan, order[typical], glance, noise, busy)
