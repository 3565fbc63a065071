"""The method "auto": search for the circle, converge on it, and add what the user knows."""

from dataclasses import replace

import numpy as np

from uvtomo.methods.auto import em
from uvtomo.methods.auto.axis import contradicted_centre, search_centres
from uvtomo.methods.auto.centre_guesses import centred_by_mass, without_sinusoid
from uvtomo.methods.auto.conventions import in_expected_frame
from uvtomo.methods.auto.converge import converge
from uvtomo.methods.auto.evidence import Evidence
from uvtomo.methods.auto.posterior import discount
from uvtomo.methods.auto.rough import blend
from uvtomo.model.problem import Problem
from uvtomo.model.solution import Solution


def solve_auto(problem: Problem) -> Solution[Evidence]:
    """Estimate the geometry from the views, and from rough angles if there are any."""
    shifts = problem.find_shifts
    start = centred_by_mass(problem.views, problem.start) if shifts else problem.start
    fit_centre = problem.find_centre and not shifts
    search = search_centres(problem, start, fit_centre).run()
    rough_rad, _, _, costs = em.locate(search.detailed, search.winner())
    solution = converge(search.window, rough_rad, discount(costs)[0], fit_centre, shifts)

    geometry, used, step = solution.geometry, solution.used, solution.evidence.fit.step
    std_rad = np.hypot(solution.std_rad, step.warp_std_rad(geometry.angles_rad))
    if problem.rough:
        geometry = geometry.at(
            blend(geometry.angles_rad, solution.std_rad, used, problem.start.angles_rad, step)
        )
    if shifts:
        geometry = without_sinusoid(geometry, used, problem.find_centre)
    given_centre = not (problem.find_centre or shifts)
    solution = replace(
        solution,
        geometry=geometry,
        std_rad=std_rad,
        evidence=replace(solution.evidence, search=search),
        findings=tuple(contradicted_centre(problem, search)) if given_centre else (),
    )
    return in_expected_frame(problem, solution)
