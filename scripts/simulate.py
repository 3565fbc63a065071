"""Draw one case's angles, and project the image at them with noise."""

import sys

import numpy as np

from scripts.cases import Case
from scripts.store import save_views
from uvtomo.sampling.distributions import von_mises
from uvtomo.simulation import simulate


def main(name: str, image_path: str, nufft: str, output: str) -> None:
    """The views stay in the order of their draws, which says nothing about their angles."""
    case = Case.parse(name)
    angles_rad = von_mises(case.kappa).sample(case.views, case.rng("angles"))
    made = simulate(np.load(image_path)["image"], angles_rad, case.noise, case.rng("noise"), nufft)
    save_views(output, made.sinogram, angles_rad=angles_rad, sigma=made.sigma, snr_db=made.snr_db)


if __name__ == "__main__":
    main(*sys.argv[1:])
