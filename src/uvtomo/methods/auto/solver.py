"""The method "auto": search for the circle, converge on it, and add what the user knows."""

from dataclasses import replace

import numpy as np

from uvtomo.methods.auto import em
from uvtomo.methods.auto.axis import FIRST_STARTS, contradicted_centre, search_centres
from uvtomo.methods.auto.beam import search_fan
from uvtomo.methods.auto.centre_guesses import centred_by_mass, without_sinusoid
from uvtomo.methods.auto.conventions import in_expected_frame
from uvtomo.methods.auto.converge import converge
from uvtomo.methods.auto.evidence import Evidence
from uvtomo.methods.auto.posterior import discount
from uvtomo.methods.auto.rough import blend
from uvtomo.methods.auto.search import Search, tour_of
from uvtomo.methods.auto.window import window_about
from uvtomo.model.problem import Problem
from uvtomo.model.solution import Solution


def solve_auto(problem: Problem) -> Solution[Evidence]:
    """Estimate the geometry from the views, and from rough angles if there are any."""
    solution = estimate(problem)
    if problem.rough:
        step, used = solution.evidence.fit.step, solution.used
        angles_rad = blend(
            solution.geometry.angles_rad, solution.std_rad, used, problem.start.angles_rad, step
        )
        solution = replace(solution, geometry=solution.geometry.at(angles_rad))
    return in_expected_frame(problem, placed(problem, solution))


def estimate(problem: Problem) -> Solution[Evidence]:
    """Find the axis, the beam and every view's angle, with the uncertainty that is its own."""
    shifts = problem.find_shifts
    start = centred_by_mass(problem.views, problem.start) if shifts else problem.start
    fit_centre = problem.find_centre and not shifts
    window = window_about(problem.views, start, problem.hints_rad)
    search = Search.of(window, problem.rng, tour_of(window))
    search = search_centres(problem, search) if fit_centre else search.run(FIRST_STARTS)
    search = (
        search_fan(problem, search if search.tour else search.run(), fit_centre) or search
    ).run()
    rough_rad, _, _, costs = em.locate(search.detailed, search.winner())
    solution = converge(search.window, rough_rad, discount(costs)[0], fit_centre, shifts)
    given_centre = not (problem.find_centre or shifts)
    return replace(
        solution,
        evidence=replace(solution.evidence, search=search),
        findings=tuple(contradicted_centre(problem, search)) if given_centre else (),
    )


def placed(problem: Problem, solution: Solution[Evidence]) -> Solution[Evidence]:
    """Add the uncertainty that the views share, and centre the shifts."""
    geometry, evidence = solution.geometry, solution.evidence
    std_rad = np.hypot(
        solution.std_rad, np.median(evidence.fit.step.warp_std_rad(evidence.fit.model.angles_rad))
    )
    if problem.find_shifts:
        geometry = without_sinusoid(geometry, solution.used, problem.find_centre)
    return replace(solution, geometry=geometry, std_rad=std_rad)
