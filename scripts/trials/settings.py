"""The paper's three settings: the true order (S1), a spoilt one (S2), and eigenmaps (S3)."""

from scripts.store import Row
from scripts.trials.paper_case import PaperCase
from uvtomo.sampling.orders import s2_budget


def run(job: Row) -> list[Row]:
    """A row for each setting."""
    paper = PaperCase(job)
    return [
        paper.score_order("S1", paper.true_order)[0],
        paper.score_spoilt(*s2_budget(job["views"], **job["options"]["s2"]), "S2"),
        paper.score_found(paper.one_degree)[0],
    ]
