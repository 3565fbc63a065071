"""The order from eigenmaps alone, for cases whose image no figure needs."""

from scripts.store import Row
from scripts.trials.paper_case import PaperCase


def run(job: Row) -> Row:
    """Count the views that are more than 1° out of order."""
    paper = PaperCase(job)
    return {"setting": "S3"} | paper.found_errors(paper.one_degree)
