"""The Fourier slice theorem: a view gives a spoke, and one frequency of all views gives a ring."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from scripts.figures import pictures, style
from uvtomo.arrays import TURN, FloatArray
from uvtomo.operators.nufft import get_backend
from uvtomo.operators.parallel import project
from uvtomo.operators.spokes import spoke_points, view_spectra

RING_CYCLES = 6  # Across the image.
VIEWS = 24


def draw_plane(axes: Axes, image: FloatArray, angles_rad: FloatArray, ring: float) -> None:
    """Draw the spokes and some rings over the image's spectrum, with v to the right and u down."""
    reach = 2.2 * ring
    grid = np.linspace(-reach, reach, 200)
    magnitude = np.abs(
        get_backend("finufft").forward(image, *np.meshgrid(grid, grid, indexing="ij"))
    )
    axes.imshow(magnitude**0.3, cmap="gray_r", extent=(-reach, reach, reach, -reach), alpha=0.6)
    u, v = spoke_points(angles_rad, np.array([0, ring, 2 * ring]))
    axes.plot(v.T, u.T, color=style.BLUE, linewidth=0.6)
    for radius in ring * np.array([0.5, 1, 1.5, 2]):
        axes.add_patch(Circle((0, 0), radius, fill=False, color=style.ORANGE, linewidth=0.6))
    axes.add_patch(Circle((0, 0), ring, fill=False, color=style.VERMILION, linewidth=1.5))
    axes.plot(v[:, 1], u[:, 1], "o", color=style.BLUE, markersize=3)
    axes.set(xlabel="v (cycles a pixel)", ylabel="u (cycles a pixel)", title="spokes and rings")


def draw(image_path: str) -> style.Drawing:
    """The dots come from the views, and the curve from the image's own 2D transform."""
    image = np.load(image_path)["image"]
    ring = RING_CYCLES / len(image)
    angles_rad = np.sort(np.random.default_rng(0).uniform(0, TURN, VIEWS))
    from_views = view_spectra(project(image, angles_rad), len(image))[:, RING_CYCLES].real
    around = np.linspace(0, TURN, 721)
    from_image = get_backend("finufft").forward(image, *spoke_points(around, np.array([ring]))).real

    figure, (axes,) = style.panels(1, 3, height=2.3, width_ratios=[0.8, 0.85, 1.1])
    pictures.show(axes[0], image, image)
    axes[0].set_title("image")
    draw_plane(axes[1], image, angles_rad, ring)
    axes[2].plot(
        np.degrees(around), from_image, color=style.VERMILION, label="ring of the 2D transform"
    )
    axes[2].plot(
        np.degrees(angles_rad), from_views, "o", color=style.BLUE, label="1D transform of a view"
    )
    axes[2].set(xlabel="angle θ (degrees)", ylabel="real part", xticks=range(0, 361, 90))
    axes[2].set_title(f"the ring at ν = {ring:.2g}")
    style.legend_above(figure)
    series = {"views": (angles_rad, from_views), "ring": (around, from_image[:, 0])}
    return figure, pd.concat(
        pd.DataFrame(
            {"series": name, "frequency": ring, "angle_deg": np.degrees(x), "real_part": y}
        )
        for name, (x, y) in series.items()
    )


if __name__ == "__main__":
    style.run(draw)
