"""The true order, with the theorems' number of harmonics."""

from scripts.store import Row
from scripts.trials.paper_case import PaperCase


def run(job: Row) -> Row:
    """Keep ⌈ln N / γ⌉ harmonics of each ring."""
    paper = PaperCase(job)
    return paper.score_order("S1", paper.true_order, "log")[0]
