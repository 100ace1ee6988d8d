"""From a CVXPY model to a `Problem` that knows the model's own variables.

CVXPY adds variables of its own, and replaces one that has an attribute such as symmetric. To learn
where the model's variables have gone, we add the equality "all variables = some numbers" and
compile it with two sets of numbers. The rows whose right side changes are those of that equality.
They give each variable in CVXPY's own, and are then dropped.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from scipy import sparse

from soc_core._checks import shorten
from soc_core._cvxpy.solver import SocLab, arguments_from
from soc_core._methods.auto import Auto
from soc_core._problems.file_terms import FileTerms
from soc_core._problems.forms.modelled import modelled_program
from soc_core._problems.problem import Problem


def problem_of(model: Any) -> Problem:
    _require_suitable(model)
    entries = cp.hstack([cp.vec(variable, order="F") for variable in model.variables()])
    data = _compiled(model, entries == 0)
    given, numbers = arguments_from(data), np.arange(1, entries.size + 1)
    marks = arguments_from(_compiled(model, entries == numbers))["b"] - given["b"]
    is_marked = marks != 0
    rows = np.flatnonzero(is_marked)[np.argsort(np.abs(marks[is_marked]))]
    if not np.array_equal(np.abs(marks[rows]), numbers):
        raise RuntimeError(f"CVXPY {cp.__version__} has compiled the model in a way unknown here.")
    variables = sparse.csr_array(sparse.diags_array(np.sign(marks[rows])) @ given["A"][rows])
    A = given["A"][~is_marked]

    # The model's own variables come first, where figures and starts look for them.
    used = variables.indices[np.sort(np.unique(variables.indices, return_index=True)[1])]
    order = np.r_[used, np.setdiff1d(np.arange(A.shape[1]), used)]
    sign = -1.0 if isinstance(model.objective, cp.Maximize) else 1.0
    problem = modelled_program(
        P=given["P"][order][:, order],
        c=given["c"][order],
        A=A[:, order],
        b=given["b"][~is_marked],
        equalities=given["equalities"] - entries.size,
        cones=given["cones"],
        terms=FileTerms(variables[:, order], sign, sign * data[settings.OFFSET]),
    )
    return problem.replace(name="CVXPY model")


def _compiled(model: Any, equality: Any) -> dict[str, Any]:
    marked = cp.Problem(model.objective, [*model.constraints, equality])
    data, _, _ = marked.get_problem_data(SocLab(Auto()), ignore_dpp=True)
    return data


def _require_suitable(model: Any) -> None:
    if not isinstance(model, cp.Problem):
        raise ValueError(f"model must be a cvxpy.Problem, not {shorten(model)}.")
    if not model.variables():
        raise ValueError("The model has no variables.")
    if any(variable.is_complex() for variable in model.variables()):
        raise ValueError(
            "A Problem has real variables only. Use one for the real part and one for the "
            "imaginary part, or call model.solve(solver=soc.cvxpy_solver())."
        )
    for parameter in model.parameters():
        if parameter.value is None:
            raise ValueError(f"The parameter {parameter.name()} has no value. Give it one first.")
