"""A verdict in words: what happened, and what to try."""

import math
from enum import Enum

from soc_core._problems.forms.contact import CoulombMap
from soc_core._problems.problem import Problem
from soc_core._result import Contacts, Status
from soc_core._verdict.curvature import is_checkable, is_convex


class Doubt(Enum):
    """Why a point is no solution, and the advice that follows from that."""

    residual = ""
    block = (
        "The residual is small only beside the problem's largest numbers, or in its units: one "
        "block is wrong on its own scale. Try other units for that block, or drop any bounds that "
        "stand for infinity."
    )
    differences = (
        "The gradient, taken by differences, is lost in the rounding of the callables' values. "
        "Try formulas, or compute in double precision and drop large constant terms."
    )
    escape = (
        "The iterates run off: F fades there, and the next Newton step is still long. There may "
        "be no solution. Check for a missing bound."
    )
    forces = (
        "The law holds, but FCLib's error cannot show it: it adds forces to velocities, and these "
        "forces round the velocities away. Take a larger unit of mass, so that W is nearer 1."
    )
    no_minimum = (
        "This stationary point is no minimum but a maximum or a saddle point, and going downhill "
        "from it found none. The objective may be unbounded below. Try a bound, or another start."
    )


def solved(problem: Problem, is_minimum_checked: bool) -> str:
    """What more must be said of a solution."""
    if not problem._conditions or problem._conditions.sense is None or problem._derived(is_convex):
        return ""
    if is_minimum_checked and is_checkable(problem):
        return (
            "The program is not known to be convex, so this optimum is only local: "
            "no better point was found near it."
        )
    return (
        "The program is not known to be convex, and its curvature was not checked, so this is a "
        "stationary point: at best a local optimum."
    )


def unsolved(problem: Problem) -> str:
    """Advice after a failure of Auto, where the kind of problem suggests some."""
    if isinstance(problem._map, CoulombMap):
        return (
            "Coulomb's law can have no solution, as in Painlevé's paradox, and a failure does not "
            "show that. Try more iterations, a looser tolerance, a start from the answer for a "
            "smaller mu, or the relaxation."
        )
    if problem.kind == "socp" and problem._derived(is_convex):
        return (
            "The program may be ill-conditioned, or barely infeasible or unbounded. Look for rows "
            "or columns of A that nearly repeat others, or loosen the tolerance."
        )
    return ""


def about_contacts(contacts: Contacts) -> str:
    stick, slide, apart = ((contacts.states == state).sum() for state in ("stick", "slide", "open"))
    return (
        f"Contacts: {stick} sticking, {slide} sliding, {apart} open. "
        f"The error in Coulomb's law is {contacts.coulomb_error:.1e}."
    )


def infeasible(problem: Problem, least: float | None) -> str:
    if least == math.inf:
        return (
            "There is no solution: the constraints contradict each other, as the certificate "
            "proves. Check those whose multipliers are not 0 in it."
        )
    if not problem._conditions or not (sense := problem._conditions.sense):
        return (
            "There is no solution: no x in the cone has F(x) in the cone, as the certificate "
            "proves. Check the signs: F(x) is A x − b."
        )
    unbounded = f"the objective is unbounded {'below' if sense > 0 else 'above'}"
    if least == -math.inf:
        return (
            f"There is no solution: {unbounded}. The point returned is feasible, and the "
            "certificate holds a direction that improves it for ever. Check for a missing bound."
        )
    return (
        f"There is no solution, as the certificate proves: either {unbounded}, or the "
        "constraints cannot be met. Check for a missing bound."
    )


def sentence(status: Status, iterations: int, residual: float, reason: str, advice: str) -> str:
    count = f"{iterations} iteration{'s' * (iterations != 1)}"
    where = f"{count}, with a residual of {residual:.1e}"
    match status:
        case Status.solved:
            text = f"Solved in {count}, to a residual of {residual:.1e}. {reason} {advice}"
        case Status.inaccurate:
            text = (
                f"The method's own stopping test holds after {where}, but this is no solution. "
                f"{advice}"
            )
        case Status.infeasible:
            text = advice
        case Status.iteration_limit:
            text = f"Stopped at the limit of {where}. {advice}"
        case Status.time_limit:
            text = f"Out of time after {where}. {advice}"
        case Status.interrupted:
            text = f"Interrupted after {where}. {advice}"
        case Status.stalled:
            text = f"Stalled after {where}{':' if reason else '.'} {reason} {advice}"
        case Status.not_finite:
            text = (
                f"F or the iterate stopped being finite after {count}{reason}; this is the last "
                f"finite point. {advice}"
            )
    return " ".join(text.split())
