"""Whether quite different angles would explain the views as well."""

from collections.abc import Iterator

from uvtomo.methods.auto import em
from uvtomo.methods.auto.search import is_open
from uvtomo.model.finding import Finding
from uvtomo.verdict.halves import MIN_AGREEMENT
from uvtomo.verdict.symmetry import is_symmetric
from uvtomo.verdict.trial import Trial

MAX_FAR = 0.12  # Of the posterior, more than 20° from the angles; set on the verdict sweep.


def check_ambiguity(trial: Trial) -> Iterator[Finding]:
    """Name the first cause that applies: a symmetry, the noise, or a rival start."""
    evidence, final = trial.solution.evidence, trial.final
    assert evidence.search is not None and evidence.far is not None
    far = evidence.far[trial.fit.window.indices[trial.kept]].mean()
    if is_open(trial.angles_rad):
        # Beside a gap, fine detail is fitted freely enough to hide a curve that doubles back.
        far = max(far, em.locate(final.moments, final.best)[2].mean())
    if final.moments.hints_rad is None and is_symmetric(final):
        yield Finding(
            "symmetric",
            "doubt",
            "The object is symmetric, at least within the noise, which makes the angles "
            "ambiguous: a view cannot be told from its twin at another angle.",
        )
    elif far > MAX_FAR:
        text = f"The noise hides the angles: {far:.0%} of them or more may be far off."
        yield Finding("noise", "doubt", text)
    elif evidence.search.rival_agreement() < MIN_AGREEMENT:
        yield Finding("rival", "doubt", "Quite different angles explain the views about as well.")
