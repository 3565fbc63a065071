"""The verdict: which checks a solution faces, and in which order."""

from uvtomo.methods.auto.evidence import Evidence
from uvtomo.model.finding import Finding, texts
from uvtomo.model.problem import Problem
from uvtomo.model.solution import Solution
from uvtomo.verdict.ambiguity import check_ambiguity
from uvtomo.verdict.coverage import check_coverage, check_field
from uvtomo.verdict.halves import check_halves
from uvtomo.verdict.misfit import check_misfit
from uvtomo.verdict.spacing import check_asked_warp, check_spacing
from uvtomo.verdict.trial import Trial
from uvtomo.verdict.variation import check_variation


def judge(problem: Problem, solution: Solution[Evidence]) -> tuple[Finding, ...]:
    """Ask whether the angles explain the views, and whether only they do."""
    trial = Trial(problem, solution)
    findings = list(check_variation(trial))
    has_angles = not texts(findings, "doubt")
    if not findings:
        findings += check_misfit(trial)
        if solution.evidence.search is not None:
            findings += [*check_ambiguity(trial), *check_spacing(trial)]
        # One doubt is enough, and these checks would only echo it.
        if not texts(findings, "doubt"):
            findings += check_halves(trial) if trial.searched else check_asked_warp(trial)
    findings += [*check_field(trial), *(check_coverage(trial) if has_angles else ())]
    return (*findings, *solution.findings)
