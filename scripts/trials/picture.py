"""A blind image by the paper's method."""

from scripts.store import Row
from scripts.trials.paper_case import PaperCase


def run(job: Row) -> Row:
    """S3, keeping its image."""
    paper = PaperCase(job)
    row, picture = paper.score_found(paper.one_degree)
    return row | {"picture": picture}
