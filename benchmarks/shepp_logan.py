"""The experiment of Coifman et al. (2008): the Shepp–Logan phantom, 4096 views of 500 samples."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage

import uvtomo
from benchmarks.cases import Case, image_named, in_true_frame, make_views, run_all, sweep_options
from benchmarks.common import ROOT, markdown_table, publish
from uvtomo import scoring
from uvtomo.arrays import FloatArray

SNRS_DB = (10, 2, -2, -5, -8, -11)
CLEAN = Case("shepp-logan", 4096, 0, 0)


def asymmetry(image: FloatArray) -> FloatArray:
    """Take the part of the brain that changes sign under a left–right flip, smoothed a little."""
    brain = ndimage.binary_erosion(
        ndimage.binary_fill_holes(image_named(CLEAN.image) > 0.5), iterations=30
    )
    return ndimage.gaussian_filter(image - image[:, ::-1], 3)[brain]


def run(case: Case) -> tuple[list[float], FloatArray]:
    """Give the ratio, the median angle error, the asymmetry kept, the verdict; and the image."""
    sinogram, true_rad = make_views(case)
    truth = image_named(case.image)
    result = uvtomo.reconstruct(sinogram)
    image = in_true_frame(sinogram, result, true_rad)
    known = uvtomo.reconstruct(sinogram, angles_rad=true_rad).image
    return [
        scoring.relative_error(image, truth) / scoring.relative_error(known, truth),
        np.degrees(np.median(np.abs(scoring.angle_errors_rad(result.angles_rad, true_rad)))),
        np.corrcoef(asymmetry(image), asymmetry(truth))[0, 1],
        np.corrcoef(asymmetry(known), asymmetry(truth))[0, 1],
        result.trusted,
    ], image


def main() -> None:
    options = sweep_options(__doc__)
    clean = make_views(CLEAN)[0]
    figure = Figure(figsize=(2 * len(SNRS_DB) + 2, 2.3), layout="constrained")
    panels = [("truth", image_named(CLEAN.image))]
    rows = []
    for snr_db in SNRS_DB:
        noise = round(float(clean.std() / clean.mean()) * 10 ** (-snr_db / 20), 4)
        cases = [replace(CLEAN, noise=noise, seed=seed) for seed in range(options.seeds)]
        scores, images = zip(*run_all(run, cases, options.jobs), strict=True)
        ratio, angle_deg, blind, known, _ = np.median(scores, axis=0)
        right = sum(score[1] < 5 for score in scores)
        trusted = sum(score[4] for score in scores)
        rows.append(
            [
                snr_db,
                f"{ratio:.2f}",
                f"{angle_deg:.1f}°",
                right,
                trusted,
                f"{blind:.2f}",
                f"{known:.2f}",
            ]
        )
        panels.append((f"{snr_db} dB".replace("-", "−"), images[0]))
    header = [
        "SNR, dB", "ratio", "angle error", f"under 5°, of {options.seeds}", "trusted",
        "asymmetry, blind", "asymmetry, true angles",
    ]  # fmt: skip
    publish("docs/accuracy.md", "shepp-logan", markdown_table(header, rows), options.write)
    for axes, (title, image) in zip(figure.subplots(1, len(panels)), panels, strict=True):
        axes.imshow(image, cmap="gray", vmin=0, vmax=0.5)
        axes.set(title=title, xticks=[], yticks=[])
    if options.write:
        figure.savefig(ROOT / "docs/figures/shepp_logan.png", dpi=110)


if __name__ == "__main__":
    main()
