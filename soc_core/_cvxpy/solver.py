"""A solver that CVXPY can call."""

import math
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.constraints import SOC
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from soc_core._checks import Array
from soc_core._driver import solve
from soc_core._engine.method import Method, standard_of
from soc_core._problems.file_terms import FileTerms
from soc_core._problems.forms.modelled import modelled_program
from soc_core._problems.problem import Problem, form_of
from soc_core._result import Result, Status

_OPTIONS = ("tol", "time_limit", "max_iterations")
_OF_CVXPY = ("use_quad_obj",)  # which it uses itself, and passes on too


def arguments_from(data: dict[str, Any]) -> dict[str, Any]:
    """Those of `modelled_program`, from what `get_problem_data` gives."""
    dims, c = data[ConicSolver.DIMS], data[settings.C]
    P = sparse.csr_array(data.get(settings.P, (len(c), len(c))))
    A, b = sparse.csr_array(data[settings.A]), data[settings.B]
    is_idle = np.zeros(len(b), bool)
    inequalities = slice(dims.zero, dims.zero + dims.nonneg)
    is_idle[inequalities] = b[inequalities] == np.inf
    if not all(np.isfinite(part).all() for part in (P.data, c, A.data, b[~is_idle])):
        raise ValueError("The model holds nan, or an inf that does not stand for a missing bound.")
    return {
        "P": (P + P.T) / 2,
        "c": c,
        # A bound at infinity becomes 0 <= 1, so that it still has a dual value.
        "A": sparse.csr_array(sparse.diags_array(1.0 - is_idle) @ A),
        "b": np.where(is_idle, 1.0, b),
        "equalities": dims.zero,
        "cones": [1] * dims.nonneg + list(dims.soc),
    }


class _Answer(NamedTuple):
    status: str  # in CVXPY's words
    result: Result
    multipliers: Array | None  # or the certificate that the constraints clash


class SocLab(ConicSolver):
    SUPPORTED_CONSTRAINTS: list[Any] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC]

    def __init__(self, method: Method) -> None:
        self._method = method

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps its compiled model and its warm start only while the solver stays equal."""
        if not (isinstance(other, SocLab) and type(self._method) is type(other._method)):
            return False
        ours, theirs = self._method.settings(), other._method.settings()
        return all(np.array_equal(ours[name], theirs[name]) for name in ours)

    def __hash__(self) -> int:
        return hash(type(self._method))

    def name(self) -> str:
        return "SOC_LAB"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{soclab, title = {{SOC Lab}: second-order cone complementarity problems}}"

    def supports_quad_obj(self) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        # The objective's constant says how large the objective is, and so what an error is beside.
        data[settings.OFFSET] = float(inverse_data[settings.OFFSET])
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> _Answer:
        options = _checked(solver_opts)
        method = self._method.replace(tol=options.pop("tol", self._method.tol))
        n = len(data[settings.C])
        terms = FileTerms(sparse.eye_array(n, format="csr"), offset=data[settings.OFFSET])
        problem = modelled_program(**arguments_from(data), terms=terms)

        cache = {} if solver_cache is None else solver_cache
        last = cache.get(self.name()) if warm_start else None
        x0 = last if last is not None and len(last) == problem.n else None
        result = solve(problem, method, x0, **options)
        if verbose:
            print(f"{result.history.to_string(index=False)}\n{result.message}")
        if result.success:
            cache[self.name()] = result.x

        status = _status(problem, method, result)
        if status == cp.INFEASIBLE and result.certificate is not None:
            return _Answer(status, result, result.certificate[n:])
        return _Answer(status, result, result.x[n:] if result.certificate is None else None)

    def invert(self, solution: _Answer, inverse_data: Any) -> Solution:
        status, result, multipliers = solution
        about = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        duals = {}
        if multipliers is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(multipliers, extract_dual_value, constraints)
        if status in settings.SOLUTION_PRESENT:
            values = {inverse_data[self.VAR_ID]: result.primal}
            return Solution(status, result.objective, values, duals, about)
        failure = failure_solution(status, about)
        failure.dual_vars = duals
        return failure


def _checked(given: dict[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in given.items() if name not in _OF_CVXPY}
    for name in options:
        if name not in _OPTIONS:
            raise ValueError(
                f"SOC Lab has no option {name}. It takes {', '.join(_OPTIONS)}; any other setting "
                "belongs to the method, as in cvxpy_solver(soc.LowerOrderPenalty(sigma=1))."
            )
    return options


def _status(problem: Problem, method: Method, result: Result) -> str:
    if result.success:
        error = form_of(problem).objective_error(result.x, result.y)
        return cp.OPTIMAL if error <= standard_of(method).blockwise else cp.OPTIMAL_INACCURATE
    if result.status in (Status.time_limit, Status.iteration_limit):
        return cp.USER_LIMIT
    if result.status != Status.infeasible:
        # CVXPY's own message for a failure would drop ours.
        raise cp.SolverError(f"SOC Lab did not solve the model. {result.message}")
    if result.objective == math.inf:
        return cp.INFEASIBLE
    return cp.UNBOUNDED if result.objective == -math.inf else settings.INFEASIBLE_OR_UNBOUNDED
