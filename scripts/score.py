"""Reconstruct one case from its orders, and compare each image with the truth."""

import sys
from functools import cached_property

import numpy as np

from scripts.cases import Case
from scripts.store import Row, load_views, save_arrays, save_rows
from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.paper.image import ring_image, sample_rings
from uvtomo.methods.paper.rings import HarmonicsRule
from uvtomo.sampling.distributions import von_mises
from uvtomo.sampling.orders import count_misordered, good_permutation, quantile_angles
from uvtomo.scoring import align_angles, relative_error


class Scorer:
    """Scores any number of orders of one case, which it denoises once."""

    def __init__(self, name: str, image_path: str, views_path: str, nufft: str) -> None:
        self.case, self.nufft = Case.parse(name), nufft
        self.samples = sample_rings(load_views(views_path), self.case.rng("held out"))
        self.truth = np.load(image_path)["image"]
        with np.load(views_path) as stored:
            self.true_angles_rad, self.snr_db = stored["angles_rad"], float(stored["snr_db"])
        self.true_order = np.argsort(self.true_angles_rad)

    def score(
        self, setting: str, order: IntArray, rule: HarmonicsRule = "k1"
    ) -> tuple[Row, FloatArray]:
        """Return a row of results, and the image in the truth's frame."""
        angles_rad = quantile_angles(order, von_mises(self.case.kappa))
        # Turning the angles, not the image, keeps interpolation out of E.
        angles_rad = align_angles(angles_rad, self.true_angles_rad).apply(angles_rad)
        made = ring_image(self.samples, angles_rad, self.nufft, rule)
        radii, power = self._spectrum
        row = self.case._asdict() | {
            "setting": setting,
            "error": relative_error(made.image, self.truth),
            "harmonics": rule,
            "cutoff": made.cutoff,
            "tail": power[radii > made.cutoff].sum() / power.sum(),
            "snr_db": self.snr_db,
        }
        return row, made.image

    def score_good(self, order: IntArray, reach: int, allowed: int) -> Row:
        """Score a spoilt order, after measuring that it really is good(δ̄, N_δ̄)."""
        misordered = count_misordered(np.argsort(self.true_order)[order], reach)
        if misordered > allowed:
            raise ValueError(f"{misordered} views are over {reach} ranks out; {allowed} may be")
        row, _ = self.score("S2", order)
        return row | {"reach": reach, "allowed": allowed, "misordered": misordered}

    def score_found(self, order: IntArray, reach: float) -> tuple[Row, FloatArray]:
        """Score the order that eigenmaps found, and count its N_δ̄ round the circle."""
        row, image = self.score("S3", order)
        misordered = count_misordered(np.argsort(self.true_order)[order], reach, circular=True)
        return row | {"reach": reach, "misordered": misordered}, image

    @cached_property
    def _spectrum(self) -> tuple[FloatArray, FloatArray]:
        frequencies = np.fft.fftfreq(len(self.truth))
        power = np.abs(np.fft.fft2(self.truth), dtype=np.float64) ** 2
        return np.hypot(frequencies[:, None], frequencies), power


def settings(scorer: Scorer, output: str, orders_path: str) -> None:
    """S1, S2 and S3."""
    orders = np.load(orders_path)
    rows = [
        scorer.score("S1", orders["S1"])[0],
        scorer.score_good(orders["S2"], int(orders["reach"]), int(orders["allowed"])),
        scorer.score_found(orders["S3"], scorer.case.views / 360)[0],
    ]
    save_rows(output, rows)


def log_rule(scorer: Scorer, output: str) -> None:
    """S1 with the theorems' number of harmonics."""
    save_rows(output, [scorer.score("S1", scorer.true_order, "log")[0]])


def misordered(scorer: Scorer, output: str, orders_path: str, reach: str, *budgets: str) -> None:
    """S2 at one δ̄ and each N_δ̄, then the point that eigenmaps give at that δ̄."""
    case, rows = scorer.case, []
    for allowed in map(int, budgets):
        ranks = good_permutation(case.views, int(reach), allowed, case.rng(f"S2 {allowed}"))
        rows.append(scorer.score_good(scorer.true_order[ranks], int(reach), allowed))
    rows.append(scorer.score_found(np.load(orders_path)["S3"], int(reach))[0])
    save_rows(output, rows)


def picture(scorer: Scorer, output: str, orders_path: str, picture_path: str) -> None:
    """S3, keeping its image."""
    row, image = scorer.score_found(np.load(orders_path)["S3"], scorer.case.views / 360)
    save_arrays(picture_path, image=image, error=row["error"], **scorer.case._asdict())
    save_rows(output, [row])


if __name__ == "__main__":
    task = globals()[sys.argv[1]]
    task(Scorer(*sys.argv[2:6]), *sys.argv[6:])
