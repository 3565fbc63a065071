"""The distribution of angles that method="auto" recovers, against the one they came from."""

import numpy as np
import pandas as pd
from scipy.special import i0e

from scripts.figures import curves, style
from scripts.harness.jobs import load_results
from uvtomo.arrays import FloatArray


def true_density(angles_rad: FloatArray, kappa: float) -> FloatArray:
    """The von Mises density about π, for each radian."""
    return np.exp(-kappa * (np.cos(angles_rad) + 1)) / (2 * np.pi * i0e(kappa))


def draw(*picture_paths: str) -> style.Drawing:
    """One panel a case, with the recovered bins turned to the truth's frame."""
    cases = [row for row in load_results(picture_paths) if row["setting"] == "auto"]
    figure, (axes,) = style.panels(1, len(cases), height=2.2, sharey=True)
    around, numbers = np.linspace(0, 2 * np.pi, 361), []
    for one, case in zip(axes, cases, strict=True):
        bins_deg = np.degrees(case["bins_rad"])
        rows = pd.DataFrame(
            {key: case[key] for key in ("views", "kappa", "noise", "seed")}
            | {"angle_deg": bins_deg, "recovered": case["density"]}
            | {"true": true_density(case["bins_rad"], case["kappa"])}
        )
        one.bar(bins_deg, case["density"], 360 / len(bins_deg), color=style.SKY, label="recovered")
        one.plot(
            np.degrees(around), true_density(around, case["kappa"]), color=style.BLACK, label="true"
        )
        one.set(xlabel="angle θ (degrees)", xlim=(0, 360), xticks=range(0, 361, 90))
        one.set_title(curves.held_fixed(rows), size=7.5)
        numbers.append(rows.sort_values("angle_deg"))
    axes[0].set_ylabel("density (per radian)")
    style.legend_above(figure)
    return figure, pd.concat(numbers)


if __name__ == "__main__":
    style.run(draw)
