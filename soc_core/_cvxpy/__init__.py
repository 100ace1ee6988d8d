"""The two doors to CVXPY. It is an optional extra, and is imported only when one is used."""

import importlib.util
from typing import Any

import soc_core._problems.forms.modelled  # noqa: F401  # so that a saved model opens without CVXPY
from soc_core._driver import checked_method
from soc_core._engine.method import Method
from soc_core._problems.problem import Problem


def from_cvxpy(model: Any) -> Problem:
    """The optimality conditions of a CVXPY model, on which every method can be studied.

    Args:
        model: A `cvxpy.Problem` with linear, quadratic and second-order cone parts. Its parameters
            are taken at their present values, and the model itself is left as it is.

    Returns:
        A `Problem`. Its `result.primal` has the entries of `model.variables()`, one variable after
        another and a matrix column by column. `result.objective` is the model's own.

    Example:
        >>> import cvxpy as cp
        >>> x = cp.Variable(2)
        >>> model = cp.Problem(cp.Maximize(x[0] + x[1]), [cp.norm(x) <= 2**0.5])
        >>> result = soc.solve(soc.from_cvxpy(model))
        >>> result.primal.round(6), round(result.objective, 6)
        (array([1., 1.]), 2.0)
    """
    _require_cvxpy()
    from soc_core._cvxpy.model import problem_of

    return problem_of(model)


def cvxpy_solver(method: Method | None = None) -> Any:
    """SOC Lab as a solver for CVXPY's `model.solve(solver=...)`.

    `model.solve` then also takes `tol`, `time_limit` and `max_iterations`. After it,
    `model.solver_stats.extra_stats` is the run's `Result`.

    Args:
        method: A `Method` with its settings. By default, `Auto()`.

    Returns:
        A CVXPY solver.

    Example:
        >>> import cvxpy as cp
        >>> x = cp.Variable()
        >>> model = cp.Problem(cp.Minimize((x - 3) ** 2), [x <= 2])
        >>> round(float(model.solve(solver=soc.cvxpy_solver())), 6), model.status
        (1.0, 'optimal')
    """
    _require_cvxpy()
    from soc_core._cvxpy.solver import SocLab

    return SocLab(checked_method(method))


def _require_cvxpy() -> None:
    if importlib.util.find_spec("cvxpy") is None:
        raise ImportError("This needs CVXPY, which is not installed. Run: pip install cvxpy")
