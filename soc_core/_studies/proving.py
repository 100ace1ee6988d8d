"""A proof, on request, that an exact solution lies near a point."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from soc_core._balls.arithmetic import are_finite, as_balls, precision
from soc_core._balls.base import BallMap, NoBallsError
from soc_core._balls.limit import DOUBLE_DIGITS, Limit
from soc_core._checks import Array, as_count
from soc_core._driver import computing
from soc_core._problems.problem import Problem, form_of, regime_of, require_problem, standard_point
from soc_core._proofs.krawczyk import enclose
from soc_core._result import Proof, Result

MOST_UNKNOWNS = 250  # the work is dense, and grows with the cube of the size
_MOST_DIGITS = 1000
# A digit has 3.3 bits. More than twice as many leave room for small entries and a bad condition.
_BITS_A_DIGIT, _SPARE_BITS = 8, 64
# A small problem gets a second try with this many times the bits, where the first is not enough.
_SECOND_TRY, _LARGEST_TRIED_TWICE = 6, 64

_INCOMPLETE = "The entries that x leaves out had to be guessed, so try the Result itself."
_UNDEFINED = "F is not defined at this x. Give a point near a solution."
_NO_CONTRACTION = (
    "Newton's method from this x found no solution that is isolated and regular. There may be none "
    "near x. Or it is degenerate, is one of a whole set, or lies on a jump or on the edge of F's "
    "domain; such a solution cannot be proved in this way."
)


def prove(problem: Problem, x: Any, digits: int = DOUBLE_DIGITS) -> Proof:
    """Prove in ball arithmetic that an exact solution lies near x.

    The problem's numbers are taken as the doubles that they were read as.

    Args:
        problem: A linear or tensor problem, or one given by formulas, with up to 250 unknowns.
        x: The whole vector v, or a `Result`.
        digits: How many significant digits of the solution to work out.

    Returns:
        A `Proof`. One that does not hold is no exception: its message says why.

    Example:
        >>> proof = soc.prove(soc.nonlinear(["x1^2 - 2"], [1]), [1.414], digits=25)
        >>> proof.holds, proof.digits
        (True, ('1.414213562373095048801689',))
        >>> proof.message
        'An exact solution lies within 0.0003 of this x. That is proved.'
    """
    require_problem(problem)
    digits = as_count("digits", digits, 1, _MOST_DIGITS)
    given = x.x if isinstance(x, Result) else x
    try:
        point = form_of(problem).whole_vector("x", given)
    except ValueError as error:
        hint = "Give a Result of this problem, or its x, which has any multipliers too."
        raise ValueError(f"{error} {hint}") from None
    unknowns = regime_of(problem).cones.n
    if unknowns > MOST_UNKNOWNS:
        in_all = "" if unknowns == problem.n else " in standard form"
        return _nothing(
            f"The problem is too large: it has {unknowns} unknowns{in_all}, and a proof takes at "
            f"most {MOST_UNKNOWNS}."
        )
    try:
        balls = regime_of(problem).map.in_balls()
    except NoBallsError as refusal:
        return _nothing(str(refusal))
    with computing(problem):
        proof = _attempt(problem, balls, point, digits)
    if not proof and np.size(given) < problem.n:
        return replace(proof, message=f"{proof.message} {_INCOMPLETE}")
    return proof


def _attempt(problem: Problem, balls: BallMap, x: Array, digits: int) -> Proof:
    cones, v = regime_of(problem).cones, as_balls(standard_point(problem, x))
    bits = _SPARE_BITS + _BITS_A_DIGIT * max(digits, DOUBLE_DIGITS)
    with precision(bits):
        if not are_finite(balls.near(v).value):
            return _nothing(_UNDEFINED)
    tries = [bits, _SECOND_TRY * bits] if cones.n <= _LARGEST_TRIED_TWICE else [bits]
    best = None
    for count in tries:
        with precision(count):
            best = enclose(balls, cones, v, is_near=lambda _: True) or best
        if best is not None and all(ball.rel_accuracy_bits() > 4 * digits for ball in best):
            break
    if best is None:
        return _nothing(_NO_CONTRACTION)
    limit = form_of(problem).variables.own_limit(Limit(best, is_proved=True), tries[-1])
    return limit.proof(x, digits) or _nothing(_NO_CONTRACTION)


def _nothing(reason: str) -> Proof:
    return Proof(False, math.inf, None, (), f"Nothing was proved. {reason}")
