"""One case of the paper: its views, its orders, and the score of the paper's image from each."""

from functools import cached_property

import numpy as np

from scripts.harness.cases import Case, Estimate, simulate_case
from scripts.store import Row
from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.paper.denoise import denoise
from uvtomo.methods.paper.image import RingSamples, ring_image, sample_rings
from uvtomo.methods.paper.rings import HarmonicsRule
from uvtomo.ordering.eigenmaps import circular_order
from uvtomo.sampling.orders import align_order, count_misordered, good_permutation, quantile_angles


def displacement_deg(ranks: IntArray) -> float:
    """Average how far each view lies from its true rank, round the circle; N ranks are 360°."""
    count = len(ranks)
    distance = np.abs(ranks - np.arange(count))
    return float(np.minimum(distance, count - distance).mean() * 360 / count)


class PaperCase:
    """Simulates a job's views once, and scores any number of their orders."""

    def __init__(self, job: Row) -> None:
        self.case = Case.of(job | {"angles": job["kappa"], "turned": False})
        self.nufft = job["options"]["nufft"]
        self.made = simulate_case(self.case, np.load(job["image"])["image"], self.nufft)
        self.true_order = np.argsort(self.made.angles_rad)
        self.true_ranks = np.argsort(self.true_order)
        self.one_degree = self.case.views / 360  # In ranks.

    @cached_property
    def found_order(self) -> IntArray:
        """The order from eigenmaps, given the cut and the direction as in the paper."""
        found = circular_order(denoise(self.made.views).scores, self.case.rng("eigenmaps"))
        return align_order(found, self.true_ranks)

    def found_errors(self, reach: float) -> Row:
        """Measure the order from eigenmaps (S3), counting its N_δ̄ round the circle."""
        ranks = self.true_ranks[self.found_order]
        return {
            "reach": reach,
            "misordered": count_misordered(ranks, reach, circular=True),
            "displacement_deg": displacement_deg(ranks),
        }

    def score_found(self, reach: float) -> tuple[Row, FloatArray]:
        """Score the order from eigenmaps (S3)."""
        row, picture = self.score_order("S3", self.found_order)
        return row | self.found_errors(reach), picture

    def score_spoilt(self, reach: int, allowed: int, purpose: str) -> Row:
        """Score a spoilt order (S2), after measuring that it really is good(δ̄, N_δ̄)."""
        ranks = good_permutation(self.case.views, reach, allowed, self.case.rng(purpose))
        misordered = count_misordered(ranks, reach)
        if misordered > allowed:
            raise ValueError(f"{misordered} views are over {reach} ranks out; {allowed} may be")
        row, _ = self.score_order("S2", self.true_order[ranks])
        errors = {"misordered": misordered, "displacement_deg": displacement_deg(ranks)}
        return row | {"reach": reach, "allowed": allowed} | errors

    def score_order(
        self, setting: str, order: IntArray, rule: HarmonicsRule = "k1"
    ) -> tuple[Row, FloatArray]:
        """Give an order the quantiles of the distribution, and score those angles."""
        return self.score_angles(setting, quantile_angles(order, self.case.distribution), rule)

    def score_angles(
        self, setting: str, angles_rad: FloatArray, rule: HarmonicsRule = "k1"
    ) -> tuple[Row, FloatArray]:
        """Return a row of results, and the paper's image in the truth's frame."""
        formed = ring_image(self._samples, angles_rad, self.nufft, rule)
        score = self.made.score(Estimate(formed.image, angles_rad))
        radii, power = self._spectrum
        row = {
            "setting": setting,
            "error": score.error,
            "harmonics": rule,
            "cutoff": formed.cutoff,
            "tail": power[radii > formed.cutoff].sum() / power.sum(),
            "snr_db": self.made.snr_db,
        }
        return row, score.image

    @cached_property
    def _samples(self) -> RingSamples:
        return sample_rings(self.made.views, self.case.rng("held out"))

    @cached_property
    def _spectrum(self) -> tuple[FloatArray, FloatArray]:
        frequencies = np.fft.fftfreq(len(self.made.truth))
        power = np.abs(np.fft.fft2(self.made.truth), dtype=np.float64) ** 2
        return np.hypot(frequencies[:, None], frequencies), power
