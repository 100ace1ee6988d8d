"""One method from many starts, and which solution each run reaches.

An answer is only as accurate as its method's tolerance, and solutions can form a continuum, so no
distance says whether two answers are "the same solution". We look at the residual between them
instead. They count as one if it has no ridge on the straight way from one to the other. That makes
one solution of any convex set of them, which is all that a monotone problem has.
"""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from soc_core._checks import Array, largest_entry, norm, shorten
from soc_core._driver import checked_limits, checked_method, computing, solve
from soc_core._engine.method import Method
from soc_core._problems.problem import Problem, form_of, require_problem
from soc_core._studies.runs.sweep import Variant, table_of_variants
from soc_core._studies.runs.task import Recipe, Task

if TYPE_CHECKING:
    import pandas as pd

# Where the way is tried. They are not evenly spaced, lest they all hit solutions of a periodic map.
_WAYPOINTS = (0.11, 0.29, 0.53, 0.67, 0.91)
# A ridge is this many times the residual at the worse end. Beside one solution the residual is
# nearly convex, and so hardly rises above its ends at all.
_RIDGE = 3.0
_NOISE = 1e-10  # of the points' lengths: between two exact answers, rounding leaves less than this
_POLISHING_STEPS = 50


def basins(
    problem: Problem,
    method: Method,
    starts: Any,
    *,
    executor: Executor | None = None,
    progress: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
) -> "pd.DataFrame":
    """A run from each start, and the solution that it reaches.

    As in `sweep`, the runs of a penalty method go side by side, and give the rows of a loop.

    Args:
        problem, method, max_iterations, time_limit: As for `solve`.
        starts: A list of what `solve` takes as x0, or a matrix with a start in each row.
        executor, progress: As for `sweep`.

    Returns:
        A row for each start: `x0`, the columns of `sweep`, the final `x`, and `solution`. That
        numbers the solutions from 0, and is missing for a run that failed. The known ones come
        first, in their order, and then the others as they are reached. `attrs["solutions"]` has a
        point for each number. Solutions with nothing but solutions between them share a number.

    Example:
        >>> problem, starts = soc.example("three-solutions"), [[1, -2], [-1, 0], [1, 2]]
        >>> soc.basins(problem, soc.LowerOrderPenalty(), starts, progress=False).solution.tolist()
        [2, 0, 1]
    """
    import pandas as pd

    require_problem(problem)
    method, limits = checked_method(method), checked_limits(max_iterations, time_limit, None)
    starts = starts.to_numpy() if isinstance(starts, pd.DataFrame) else starts
    starts = list(starts) if np.iterable(starts) and not isinstance(starts, str) else starts
    if not isinstance(starts, list) or not starts:
        raise ValueError(f"starts must be a list of at least one start, not {shorten(starts)}.")
    recipe = Recipe.of(method)
    variants = [
        Variant(
            {"x0": problem.start(x0)}, Task(problem, recipe, x0, limits, is_timed=False), method
        )
        for x0 in starts
    ]
    table, done = table_of_variants(variants, executor, progress)
    table["x"] = [np.full(problem.n, np.nan) if run.x is None else run.x for run in done.values()]
    is_solved = table.success.to_numpy(bool)
    answers = np.array(table.x[is_solved].tolist()).reshape(-1, problem.n)
    numbers, solutions = _numbered(problem, answers)
    table["solution"] = pd.Series(numbers, table.index[is_solved], "Int64")
    # Plain lists, since pandas compares the attrs of tables that it joins.
    table.attrs["solutions"] = [point.tolist() for point in solutions]
    return table


def _numbered(problem: Problem, answers: Array) -> tuple[Array, list[Array]]:
    """Which solution each answer has reached, and a point for each solution."""
    solutions = list(problem.solutions)
    numbers, distances = np.full(len(answers), -1), np.full(len(answers), np.inf)

    def claim(number: int, point: Array) -> None:
        """The answers that are joined to this point, unless they are to a nearer one."""
        distance = norm(answers - point)
        nearer = np.flatnonzero(distance < distances)
        joined = nearer[_are_joined(problem, answers[nearer], point)]
        numbers[joined], distances[joined] = number, distance[joined]

    for number, point in enumerate(solutions):
        claim(number, point)
    while (numbers < 0).any():
        first = (numbers < 0).argmax()
        # In a curved valley a rough answer can have a ridge before it, which polishing gets round.
        polished = solve(problem, x0=answers[first], max_iterations=_POLISHING_STEPS)
        point = polished.x if polished.success else answers[first]
        earlier = np.array(solutions).reshape(-1, problem.n)
        is_joined = _are_joined(problem, earlier, point)
        if is_joined.any():
            number = int(np.where(is_joined, norm(earlier - point), np.inf).argmin())
        else:
            number = len(solutions)
            solutions.append(point)
        claim(number, point)
        claim(number, answers[first])
        numbers[first] = number
    return numbers, solutions


def _are_joined(problem: Problem, points: Array, end: Array) -> Array:
    """Whether the residual has no ridge between each of the points and `end`."""
    if not len(points):
        return np.zeros(0, bool)
    variables = form_of(problem).variables
    mapping = variables.map

    def residuals(v: Array) -> Array:
        y = mapping.value(v)
        return np.array([variables.residual(v, weight * y) for weight in weights])

    with computing(problem):
        # The residual is the lesser of x and F, so in odd units one would hide a ridge in the
        # other. It is therefore also taken with F in the units of x.
        weights = 1.0, 1 / (largest_entry(mapping.trusted_jacobian(end)) or 1.0)
        at_ends = np.maximum(residuals(points), residuals(end[None]))
        highest = _RIDGE * at_ends + _NOISE * (norm(points) + norm(end))
        is_joined = np.ones(len(points), bool)
        for share in _WAYPOINTS:
            left = np.flatnonzero(is_joined)
            if len(left):
                on_the_way = residuals(end + share * (points[left] - end))
                is_joined[left] = (on_the_way <= highest[:, left]).all(axis=0)
    return is_joined
