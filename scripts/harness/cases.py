"""A simulated case: its parameters, its random numbers, its views, and the score of a result."""

import hashlib
from typing import NamedTuple

import numpy as np
from scipy import fft

from scripts.store import Row
from uvtomo.arrays import TURN, BoolArray, FloatArray
from uvtomo.sampling.distributions import Distribution, parse_distribution, von_mises
from uvtomo.scoring import Scorable, Score, score
from uvtomo.simulation import simulate

# A result whose median angle error is above this has lost the angles; guessing gives about 90°.
LOST_DEG = 20


class Case(NamedTuple):
    """N noisy views of an image.

    Attributes:
        image: A name that ``images.image_named`` knows, or the file of a rendered image.
        views: Their number, N.
        angles: A von Mises κ, or any distribution that ``uvtomo.reconstruct`` takes as text.
        noise: f_n, the noise's standard deviation over the mean view.
        seed: Which draw this is.
        shift: Each view moves sideways by a uniform draw of up to this share of the width.
        directions: If not 0, the views repeat this many angles.
        turned: Whether the whole distribution is turned by a random angle.
    """

    image: str
    views: int
    angles: float | str
    noise: float
    seed: int = 0
    shift: float = 0
    directions: int = 0
    turned: bool = True

    @classmethod
    def of(cls, job: Row) -> "Case":
        """Take the case out of a job, which may hold other keys too."""
        return cls(**{field: job[field] for field in cls._fields if field in job})

    @property
    def distribution(self) -> Distribution:
        """The distribution of the angles, before any turn."""
        angles = self.angles
        return parse_distribution(angles) if isinstance(angles, str) else von_mises(angles)

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a generator that depends on the purpose, N, the angles and the seed alone.

        So cases that differ in image, noise or shift share their draws, and a comparison between
        them shows that difference rather than the luck of the angles.
        """
        angles = self.angles if isinstance(self.angles, str) else f"{self.angles:.12g}"
        key = f"{purpose} n{self.views}_k{angles}_f0_s{self.seed}"
        return np.random.default_rng(list(hashlib.sha256(key.encode()).digest()))


class Estimate(NamedTuple):
    """An image and its angles, for a method that gives no ``uvtomo.Result``."""

    image: FloatArray
    angles_rad: FloatArray

    @property
    def used(self) -> BoolArray:
        """Every view counts."""
        return np.ones(len(self.angles_rad), dtype=bool)


class Simulated(NamedTuple):
    """A method is given ``views``. The rest is the truth, which only scoring may see."""

    views: FloatArray
    centred_views: FloatArray  # The same, noise and all, without their shifts.
    truth: FloatArray
    angles_rad: FloatArray
    sigma: float
    snr_db: float

    def score(self, result: Scorable) -> Score:
        """Compare a result with the truth, up to one rotation and one reflection."""
        return score(result, image=self.truth, angles_rad=self.angles_rad)


def draw_angles(case: Case) -> FloatArray:
    """Draw the true angles, in an order that says nothing about them."""
    rng = case.rng("angles")
    angles_rad = case.distribution.sample(case.directions or case.views, rng)
    if case.directions:
        angles_rad = rng.choice(angles_rad, case.views)
    return (angles_rad + rng.uniform(0, TURN)) % TURN if case.turned else angles_rad


def simulate_case(case: Case, truth: FloatArray, nufft: str = "finufft") -> Simulated:
    """Project ``truth`` at the case's angles, add its noise, and shift each view."""
    angles_rad = draw_angles(case)
    made = simulate(truth, angles_rad, case.noise, case.rng("noise"), nufft)
    views, width = made.sinogram, len(truth)
    if case.shift:
        shifts_px = case.rng("shifts").uniform(-case.shift, case.shift, (case.views, 1)) * width
        phases = np.exp(-1j * TURN * shifts_px * fft.rfftfreq(width))
        views = fft.irfft(fft.rfft(views) * phases, width).astype(np.float32)
    return Simulated(views, made.sinogram, truth, angles_rad, made.sigma, made.snr_db)
