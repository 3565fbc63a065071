"""Measure a statistic with its 95% interval over the seeds, and compare it with a bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

Statistic = Callable[[pd.DataFrame], float]
VERDICTS = ("fails", "inconclusive", "holds")  # From the least to the most favourable.


class Scale(NamedTuple):
    """The scale on which a statistic scatters evenly, and the way back from it.

    An interval that is built there cannot leave the statistic's range.
    """

    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]


LINEAR = Scale(np.positive, np.positive)
LOGARITHMIC = Scale(np.log, np.exp)
NOT_NEGATIVE = Scale(np.positive, lambda value: np.maximum(value, 0))
FISHER = Scale(lambda r: np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12)), np.tanh)  # Correlations.


@dataclass(frozen=True)
class Claim:
    """A claim holds where ``statistic`` lies on the ``side`` ("<" or ">") of ``bound``.

    It is judged on the rows of ``experiment`` that match the query ``rows``, once for each
    combination of the columns ``parts``. ``place`` is where the paper makes it.

    One that is not ``asserted`` goes past the paper's words or range, and enters no tally. One that
    is not ``refutable`` is asymptotic: a miss at finite N is inconclusive.
    """

    name: str
    words: str
    place: str
    measure: str
    side: str
    bound: float
    statistic: Statistic
    experiment: str
    parts: tuple[str, ...]
    rows: str = "views > 0"
    note: str = ""
    scale: Scale = LINEAR
    asserted: bool = True
    refutable: bool = True


@dataclass(frozen=True)
class Outcome:
    """A verdict on one part of the data. ``slack`` is negative on the wrong side of the bound."""

    part: str
    measured: float
    low: float
    high: float
    verdict: str
    slack: float


def judge(claim: Claim, table: pd.DataFrame) -> list[Outcome]:
    """Judge each part of the claim, and list the least favourable first."""
    groups = table.query(claim.rows).groupby(list(claim.parts))
    outcomes = [_judge_part(claim, _part_name(claim, values), rows) for values, rows in groups]
    if not outcomes:
        return [Outcome("not run", np.nan, np.nan, np.nan, "inconclusive", np.nan)]
    return sorted(outcomes, key=lambda found: (VERDICTS.index(found.verdict), found.slack))


def jackknife(
    statistic: Statistic, rows: pd.DataFrame, scale: Scale = LINEAR
) -> tuple[float, float, float]:
    """Return the statistic and the ends of its 95% interval, leaving out a seed at a time."""
    seeds = rows.seed.unique()
    with np.errstate(divide="ignore", invalid="ignore"):
        value = statistic(rows)
        if len(seeds) < 2:
            return value, np.nan, np.nan
        spread = np.std(scale.forward([statistic(rows[rows.seed != seed]) for seed in seeds]))
        half_width = stdtrit(len(seeds) - 1, 0.975) * spread * np.sqrt(len(seeds) - 1)
        low, high = scale.back(scale.forward(value) + np.array([-half_width, half_width]))
    return value, float(low), float(high)


def _judge_part(claim: Claim, part: str, rows: pd.DataFrame) -> Outcome:
    value, low, high = jackknife(claim.statistic, rows, claim.scale)
    below, above = high < claim.bound, low > claim.bound
    met, missed = (below, above) if claim.side == "<" else (above, below)
    verdict = "holds" if met else "fails" if missed and claim.refutable else "inconclusive"
    slack = claim.bound - value if claim.side == "<" else value - claim.bound
    return Outcome(part, value, low, high, verdict, slack)


def _part_name(claim: Claim, values: tuple) -> str:
    forms = {"kappa": "κ = {:g}", "noise": "f_n = {:g}", "views": "N = {}", "setting": "{}"}
    return ", ".join(forms[key].format(v) for key, v in zip(claim.parts, values, strict=True))
