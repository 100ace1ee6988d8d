"""One sentence on what makes most of the error at the chosen α and μ, and what would lower it."""

from typing import Any

import numpy as np

import soc_core as soc
from dashboard._plots.maps import MEASURES
from dashboard._state.case import Ready
from dashboard._state.trace import Trace

# Below this, Err is the rounding of the known solution, and must not be fitted or blamed on α or μ.
FLOOR = 1e-10
_STEP = 10.0  # advice is given only after α has been tried this many times larger
_WORTH_IT = 0.8  # and only if that left at most this share of the error
_LEAP = 1e8  # α is also tried this many times larger, since in large units a step does nothing
_GROWTH = 2.0  # an error that one step in α multiplies by more comes from the tail
_FAR = 10.0  # in units of μ: a function that is not 0 this far inside the cone has a tail
STUCK = (
    "Either the equation reaches another solution than the one from which Err is measured, or F is "
    "so flat there that the inner solver's tolerance leaves this much."
)
_CAUSES = {
    "alpha": "α limits the accuracy",
    "corner": "μ limits the accuracy, through the rounded corner of φ⁻",
    "tail": "μ limits the accuracy, through the tail of φ⁻, which a larger α makes worse",
}


def _cause(law: soc.ErrorLaw | None, method: Any, own: float, raised: float, exact: float) -> str:
    """By the law where it is valid. Otherwise by the errors at a larger α, and at μ = 0."""
    settings = method.smoothing, method.sigma, method.alpha0, method.mu0, method.p
    if law is not None and law.is_valid(*settings):
        sizes = law.causes(*settings)._asdict()
        return max(sizes, key=lambda cause: sizes[cause])
    if own <= 2 * exact:
        return "alpha"
    has_tail = soc.smoothing(method.smoothing, method.p)(1.0, _FAR) > 0
    return "tail" if has_tail and raised > _GROWTH * own else "corner"


def _own_rule(method: Any, run: Trace) -> str:
    """For a run that raises α although μ is to blame."""
    if len(run.rows) < 2 or run.rows[1].get("mu") != method.mu0:
        return ""
    if type(method).update is soc.LowerOrderPenalty.update:
        return " The method raises α instead, since its rule asks only whether x is outside K."
    return " The method's own rule raises α instead."


def what_limits(ready: Ready, method: Any, x0: Any, law: soc.ErrorLaw | None, run: Trace) -> str:
    where = f"At α₀ = {method.alpha0:g} and μ₀ = {method.mu0:g}"
    assert run.result
    if method.inner == "direct" and not run.result.success and len(run.rows) <= 1:
        return (
            f"{where}, the inner solver direct does not solve the penalty equation, so the run "
            "stalls. The map, the slope and the table are computed with resolvent."
        )
    if ready.infeasibility:
        return (
            "This problem has no solution, so no α and μ are accurate. The problem view says why."
        )
    alpha = method.alpha0 * np.array([1, _STEP, _LEAP])
    equations = (method.smoothing, "exact"), method.sigma, alpha, method.mu0, method.p, x0
    table = soc.penalty_table(ready.problem, *equations)
    own, raised, _, exact, *larger = table[ready.measure].where(table["converged"])
    name = MEASURES[ready.measure]
    if np.isnan(own):
        return f"{where} the penalty equation was not solved. Try other values, or another start."
    if own <= FLOOR:
        return f"{where} neither limits the accuracy: {name} is {own:.1e}, close to rounding."
    figures = f"Val is {table['val'].iloc[0]:+.1e}. {name} is {own:.1e}"
    if np.isnan(exact):
        return f"{where}, {figures}. Without smoothing, the equation was not solved."
    if own <= 2 * exact and np.isnan(larger).all():
        return f"{where}, {figures}. With a larger α, the equation was not solved."
    is_step_enough, is_leap_enough = np.array(larger) <= _WORTH_IT * exact
    # Without smoothing only α is left to blame. If that is not the cause either, nothing is.
    is_stuck = exact > FLOOR and not (is_step_enough or is_leap_enough)
    if is_stuck and own < exact / 2:
        return (
            f"{where}, {figures}. Its cause is unknown, as the error without smoothing is larger."
        )
    if is_stuck and own <= 2 * exact:
        reason = STUCK if ready.measure == "err" else ""
        return f"{where}, {figures}. A larger α does not lower it, nor does a smaller μ. {reason}"
    figures += f", and would be {f'{exact:.1e}' if exact else 'lost in rounding'} without smoothing"
    if own < exact / 2:
        return f"{where}, α and μ both limit the accuracy, and partly cancel: {figures}."
    cause = _cause(law, method, own, raised, exact)
    if cause != "alpha":
        advice = f"Lower μ.{_own_rule(method, run)}"
    elif is_step_enough:
        advice = "Raise α."
    else:
        advice = "Raise α by several powers of ten, since a tenfold α changes little."
    return f"{where}, {_CAUSES[cause]}: {figures}. {advice}"
