"""Distributions of view angles, each defined by its quantile function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from uvtomo.arrays import TURN, FloatArray
from uvtomo.errors import InputError

CHOICES = "uniform, vonmises:KAPPA[:MEAN_DEG], even:180 or even:360"


@dataclass(frozen=True)
class Distribution:
    """``ppf`` maps probabilities in [0, 1] to angles in radians (2πF⁻¹ in the paper).

    ``even_span_rad`` is set where the views are not random draws, but equal steps over that span.
    """

    ppf: Callable[[FloatArray], FloatArray]
    even_span_rad: float | None = None

    def sample(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Draw ``count`` angles, in radians and in random order."""
        if self.even_span_rad is not None:
            return self.ppf(rng.permutation(count) / count)
        return self.ppf(rng.random(count))


def uniform() -> Distribution:
    """Every angle of a full turn is equally likely."""
    return Distribution(lambda probabilities: TURN * np.asarray(probabilities))


def even(span_rad: float) -> Distribution:
    """Equal steps from 0 to ``span_rad``."""
    return Distribution(lambda probabilities: span_rad * np.asarray(probabilities), span_rad)


def von_mises(kappa: float, mean_rad: float = np.pi) -> Distribution:
    """Density proportional to exp(κ cos(θ − mean)) on [0, 2π]."""
    if not (np.isfinite(kappa) and kappa >= 0 and np.isfinite(mean_rad)):
        raise InputError(f"von Mises needs a finite kappa ≥ 0 and mean, not {kappa}, {mean_rad}")
    if kappa == 0:
        return uniform()
    # SciPy's own quantile function solves for a root at each point, which takes seconds.
    edges = np.linspace(0, TURN, 2**15 + 1)
    density = np.exp(kappa * (np.cos((edges[1:] + edges[:-1]) / 2 - mean_rad) - 1))
    cumulative = np.concatenate([[0], np.cumsum(density)]) / density.sum()
    return Distribution(lambda probabilities: np.interp(probabilities, cumulative, edges))


def parse_distribution(description: Any) -> Distribution:
    """Accept a name, a quantile function to radians, or an object with one as ``ppf``."""
    if isinstance(description, Distribution):
        return description
    if isinstance(description, str):
        return _from_text(description)
    ppf = getattr(description, "ppf", description)
    if not callable(ppf):
        raise InputError(f"distribution must be {CHOICES}, or have a quantile function")
    probe = np.asarray(ppf(np.linspace(0.01, 0.99, 99)), dtype=float)
    if probe.shape != (99,) or not np.isfinite(probe).all() or (np.diff(probe) < 0).any():
        raise InputError("a quantile function must map an array of probabilities to rising angles")
    return Distribution(ppf)


def _from_text(text: str) -> Distribution:
    name, *fields = text.strip().lower().split(":")
    refusal = InputError(f"distribution must be {CHOICES}, not {text!r}")
    try:
        numbers = [float(field) for field in fields]
    except ValueError:
        raise refusal from None
    match name, numbers:
        case "uniform", []:
            return uniform()
        case "vonmises", [kappa]:
            return von_mises(kappa)
        case "vonmises", [kappa, mean_deg]:
            return von_mises(kappa, np.radians(mean_deg))
        case "even", [180 | 360 as span_deg]:
            return even(np.radians(span_deg))
    raise refusal
