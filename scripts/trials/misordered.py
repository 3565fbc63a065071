"""Orders with more and more views out of place."""

from scripts.store import Row
from scripts.trials.paper_case import PaperCase


def run(job: Row) -> list[Row]:
    """S2 at one δ̄ and each N_δ̄, then the point that eigenmaps give at that δ̄."""
    paper, reach, budgets = PaperCase(job), job["options"]["reach"], job["options"]["misordered"]
    spoilt = [paper.score_spoilt(reach, allowed, f"S2 {allowed}") for allowed in budgets]
    return [*spoilt, paper.score_found(reach)[0]]
