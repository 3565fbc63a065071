"""A case of the sweep: its parameters, its name in file paths, and its random numbers."""

import hashlib
import re
from typing import NamedTuple

import numpy as np

CASE_PATTERN = r"n\d+_k[\d.e+-]+_f[\d.e+-]+_s\d+"


class Case(NamedTuple):
    """N views, drawn with the von Mises concentration κ, at the noise level f_n."""

    views: int
    kappa: float
    noise: float
    seed: int

    @property
    def name(self) -> str:
        """One spelling for each case, however its numbers were written in the config."""
        return f"n{self.views}_k{self.kappa:.12g}_f{self.noise:.12g}_s{self.seed}"

    @classmethod
    def parse(cls, name: str) -> "Case":
        """Invert :attr:`name`."""
        views, kappa, noise, seed = re.split("_[kfs]", name.removeprefix("n"))
        return cls(int(views), float(kappa), float(noise), int(seed))

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a generator that depends on the purpose, N, κ and the seed, and on nothing else.

        Cases that differ in f_n alone share their draws, so a curve against f_n shows the effect
        of the noise rather than the luck of the angles.
        """
        key = f"{purpose} {self._replace(noise=0).name}"
        return np.random.default_rng(list(hashlib.sha256(key.encode()).digest()))
