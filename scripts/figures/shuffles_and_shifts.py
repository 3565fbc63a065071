"""The paper's two kinds of ordering error, on a short row of samples."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scripts.figures import style
from uvtomo.arrays import IntArray
from uvtomo.sampling.orders import count_misordered, shift, shuffle

COUNT, REACH = 14, 2


def draw_order(axes: Axes, ranks: IntArray, title: str) -> None:
    """Join each sample's true place (above) to its given place (below)."""
    for place, rank in enumerate(ranks):
        distance = abs(place - rank)
        if distance > REACH:
            look = {"color": style.VERMILION, "label": r"moved by more than $\bar\delta$"}
        elif distance:
            look = {"color": style.BLUE, "ls": "--", "label": r"moved by $\bar\delta$ at most"}
        else:
            look = {"color": style.GREY, "ls": ":", "label": "in place"}
        axes.plot([rank, place], [1, 0], **look)  # type: ignore[arg-type]
        box = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": look["color"]}
        for x, y in ((rank, 1), (place, 0)):
            axes.text(x, y, f"{rank + 1:02}", ha="center", va="center", size=6.5, bbox=box)
    measure = rf"$\bar\delta$ = {REACH}, $N_{{\bar\delta}}$ = {count_misordered(ranks, REACH)}"
    axes.set(title=f"{title}: {measure}", xticks=[], ylim=(-0.2, 1.2))
    axes.set_yticks([1, 0], ["true", "given"])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def draw() -> style.Drawing:
    """One example of each."""
    true = np.arange(COUNT)
    examples = {
        "shuffle": shuffle(true, np.array([1, 5, 8, 12]), np.random.default_rng(2)),
        "shift": shift(true, start=2, length=2, target=9),
    }
    figure, (axes,) = style.panels(1, 2, height=1.7)
    for one, (kind, ranks) in zip(axes, examples.items(), strict=True):
        draw_order(one, ranks, kind)
    style.legend_above(figure)
    return figure, pd.concat(
        pd.DataFrame({"kind": kind, "given_place": true + 1, "true_place": ranks + 1})
        for kind, ranks in examples.items()
    )


if __name__ == "__main__":
    style.run(draw)
