"""Measure a statistic with its 95% interval over the seeds, and compare it with a bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

Statistic = Callable[[pd.DataFrame], float]
VERDICTS = ("fails", "inconclusive", "holds")  # From the least to the most favourable.


@dataclass(frozen=True)
class Claim:
    """A claim holds where ``statistic`` lies on the ``side`` ("<" or ">") of ``bound``.

    It is judged on the rows of ``sweep`` that match the query ``rows``, once for each combination
    of the columns ``parts``.
    """

    name: str
    words: str
    measure: str
    side: str
    bound: float
    statistic: Statistic
    sweep: str
    parts: tuple[str, ...]
    rows: str = "views > 0"
    note: str = ""


@dataclass(frozen=True)
class Finding:
    """The outcome on one part of the data. ``slack`` is negative on the wrong side of the bound."""

    part: str
    measured: float
    low: float
    high: float
    verdict: str
    slack: float


def judge(claim: Claim, table: pd.DataFrame) -> list[Finding]:
    """Judge each part of the claim, and list the least favourable first."""
    groups = table.query(claim.rows).groupby(list(claim.parts))
    findings = [_judge_part(claim, _part_name(claim, values), rows) for values, rows in groups]
    if not findings:
        return [Finding("not run", np.nan, np.nan, np.nan, "inconclusive", np.nan)]
    return sorted(findings, key=lambda found: (VERDICTS.index(found.verdict), found.slack))


def jackknife(statistic: Statistic, rows: pd.DataFrame) -> tuple[float, float]:
    """Return the statistic and the half-width of its 95% interval, leaving out a seed at a time."""
    seeds = rows.seed.unique()
    with np.errstate(divide="ignore", invalid="ignore"):
        value = statistic(rows)
        if len(seeds) < 2:
            return value, np.nan
        spread = np.std([statistic(rows[rows.seed != seed]) for seed in seeds])
    return value, float(stdtrit(len(seeds) - 1, 0.975) * spread * np.sqrt(len(seeds) - 1))


def _judge_part(claim: Claim, part: str, rows: pd.DataFrame) -> Finding:
    value, half_width = jackknife(claim.statistic, rows)
    slack = claim.bound - value if claim.side == "<" else value - claim.bound
    verdict = "holds" if slack > half_width else "fails" if slack < -half_width else "inconclusive"
    return Finding(part, value, value - half_width, value + half_width, verdict, slack)


def _part_name(claim: Claim, values: tuple) -> str:
    forms = {"kappa": "κ = {:g}", "noise": "f_n = {:g}", "views": "N = {}", "setting": "{}"}
    return ", ".join(forms[key].format(v) for key, v in zip(claim.parts, values, strict=True))
