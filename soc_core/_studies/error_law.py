"""The error law: Err and Val of the penalty equation, predicted for any phi, sigma, alpha and mu.

This file checks the arguments and lays out the answers. The mathematics is in expansion.py.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array, as_floats, norm, shorten
from soc_core._driver import computing, solve
from soc_core._engine.frame import Frame, cheapest_frame
from soc_core._inner.penalty_equation import Penalties, solve_in_z
from soc_core._methods.penalty import LARGEST_ALPHA, LEAST_MU
from soc_core._problems.problem import (
    Problem,
    counted_in_err,
    form_of,
    in_standard_form,
    regime_of,
    require_problem,
    standard_point,
)
from soc_core._result import Result
from soc_core._smoothing.catalogue import smoothing as smoothing_function
from soc_core._smoothing.function import Smoothing
from soc_core._studies.expansion import Expansion, Settings
from soc_core._studies.linearisation import accurate_point, linearised, polished_point

_STACK_ENTRIES = 2**19  # cells are taken together until their vectors hold this many numbers
_ACCURACY = 0.05  # of Err, in a cell that is called valid
# The share of Err by which a Newton step may change such a cell. The other half of the accuracy is
# kept for what that one step does not see.
_LARGEST_CORRECTION = _ACCURACY / 2
# A vector that a user gives as the solution may be rounded or rough, but polishing must not take it
# further than this share of its length: beyond that, it is not clear which solution was meant.
_ROUGHEST_SOLUTION = 0.01

# The equation that shows which solution is approached: firm, but still easy for Newton's method.
_FIRM_SIGMA, _FIRM_ALPHA, _FIRM_MU = 0.5, 1e4, 1e-8
_LARGEST_TRIED = 200  # unknowns; beyond them, that equation can cost many times what Auto does

# The shares of a target that alpha and mu may use up. The rest is for what first order leaves out.
_SHARE_OF_ALPHA, _SHARE_OF_MU = 0.8, 0.15
_ROUND_ALPHAS = np.array(
    [float(f"{lead}e{k}") for k in range(round(math.log10(LARGEST_ALPHA))) for lead in (1, 2, 5)]
)
_ROUND_MUS = np.array([float(f"1e-{k}") for k in range(1, 1 - round(math.log10(LEAST_MU)))])
_MUS_AT_ONCE = 10  # on a large problem each costs two solves, and one of the first mostly does
# If the computed equation misses the target, alpha goes up by this many round values from the
# law's own, and mu is taken this many decades lower than the law asks.
_RETRIES = ((0, 0), (1, 0), (2, 1), (4, 1), (7, 2), (12, 3), (18, 4))


class ErrorCauses(NamedTuple):
    """The lengths of the three vectors whose sum is the predicted error.

    They can cancel, so Err can be less than any of them.

    Attributes:
        alpha: What α alone would leave, were μ = 0.
        corner: What the rounded corner of φ⁻ adds, by shifting the point at which it gives a force.
        tail: What the tail of φ⁻ adds, by pushing where there should be no force.

    Example:
        >>> causes = soc.error_law(soc.example("hao2022-ex5.1")).causes("uniform", 1, 1e6, 1e-3)
        >>> causes.corner > causes.alpha, causes.tail
        (True, 0.0)
    """

    alpha: Any
    corner: Any
    tail: Any


class ErrorLaw:
    """What `error_law` gives. It is an expansion to first order, and not a bound.

    Its methods take a smoothing function as a key or a `Smoothing`, with `p` as in `smoothing`.
    sigma, alpha and mu broadcast against each other, and mu = 0 stands for the limit.

    Attributes:
        solution: The solution that the law is about, as the whole vector v.
        critical_alpha: The largest spectral value of F there. Below it, a smaller σ can be worse.
        floor: Below about this Err, the inner solver's tolerance and rounding show in a computed
            value. The law goes on below it, but a computed Err need not follow.
        offset: How far `solution` lies from the nearest known solution, from which Err is measured.
            It is 0 if it is one of them, or if none is known. Otherwise Err levels off there.

    Example:
        >>> law = soc.error_law(soc.example("hao2022-ex5.1"))
        >>> round(law.constant(0.5), 3), round(law.critical_alpha, 9)
        (12.649, 4.0)
        >>> law.settings_for(1e-6, "uniform", 0.5)
        (5000.0, 1e-06)
    """

    def __init__(self, problem: Problem, frame: Frame, expansion: Expansion) -> None:
        self._problem, self._frame, self._expansion = problem, frame, expansion
        self.solution = form_of(problem).variables.from_standard(frame.restore(expansion.x))
        self.critical_alpha = float(expansion.forces.max(initial=0.0))
        self.floor = expansion.noise / _ACCURACY
        self._from_known = np.zeros(frame.problem.n)
        if problem.solutions:
            nearest = min((expansion.x - one for one in frame.problem.solutions), key=self._length)
            if self._length(nearest) > expansion.noise:
                self._from_known = nearest
        self.offset = float(self._length(self._from_known))

    def _length(self, rows: Array) -> Array:
        """As Err measures it. Terms that have overflowed can leave nan, which is beyond floats."""
        lengths = norm(counted_in_err(self._frame.problem, rows))
        return np.where(np.isnan(lengths), np.inf, lengths)

    def __repr__(self) -> str:
        return f"<error law of {self._problem!r}>"

    def constant(self, sigma: Any) -> Any:
        """C in Err ≈ C·α^(−1/σ), which holds for a small μ. It is 0 if F is 0 at the solution."""
        expansion, largest = self._expansion, self.critical_alpha

        def measure(cells: Settings) -> Array:
            # The largest force is taken out, since its power alone can overflow.
            shifts = (expansion.forces / largest) ** (1 / cells.sigma)
            moved = counted_in_err(self._frame.problem, expansion.moved_by_shifts(shifts))
            return norm(moved) * largest ** (1 / cells.sigma[:, 0])

        return self._over_cells(measure, "exact", sigma, 1.0, 0.0, 2)

    def err(self, smoothing: Any, sigma: Any, alpha: Any, mu: Any, p: float | None = None) -> Any:
        """The predicted Err. Far outside the law's range it can be inf."""

        def measure(cells: Settings) -> Array:
            return self._length(self._from_known + self._expansion.displacement(cells))

        return self._over_cells(measure, smoothing, sigma, alpha, mu, p)

    def val(self, smoothing: Any, sigma: Any, alpha: Any, mu: Any, p: float | None = None) -> Any:
        """The predicted Val, with its sign."""
        return self._over_cells(self._expansion.val, smoothing, sigma, alpha, mu, p)

    def is_valid(
        self, smoothing: Any, sigma: Any, alpha: Any, mu: Any, p: float | None = None
    ) -> Any:
        """Whether the predicted Err can be trusted to 5 %, by a Newton step on the equation."""
        expansion = self._expansion

        def measure(cells: Settings) -> Array:
            # The step needs phi itself, which has no formula at mu = 0.
            cells = cells._replace(mu=np.maximum(cells.mu, LEAST_MU))
            d, correction = expansion.checked_displacement(cells)
            allowed = _LARGEST_CORRECTION * self._length(d) + expansion.rounding
            return np.isfinite(allowed) & (correction <= allowed)

        return self._over_cells(measure, smoothing, sigma, alpha, mu, p)

    def causes(
        self, smoothing: Any, sigma: Any, alpha: Any, mu: Any, p: float | None = None
    ) -> ErrorCauses:
        """How much of the predicted error comes from α, from the corner and from the tail."""
        expansion = self._expansion

        def unsmoothed_shifts(cells: Settings) -> Array:
            return expansion.shifts(cells._replace(mu=np.zeros_like(cells.mu)))

        def of_alpha(cells: Settings) -> Array:
            return self._length(expansion.moved_by_shifts(unsmoothed_shifts(cells)))

        def of_corner(cells: Settings) -> Array:
            added = expansion.shifts(cells) - unsmoothed_shifts(cells)
            return self._length(expansion.moved_by_shifts(added))

        def of_tail(cells: Settings) -> Array:
            return self._length(expansion.moved_by_pushes(expansion.pushes(cells)))

        measures = (of_alpha, of_corner, of_tail)
        return ErrorCauses(*(self._over_cells(m, smoothing, sigma, alpha, mu, p) for m in measures))

    def settings_for(
        self, err: float, smoothing: Any, sigma: float, p: float | None = None, x0: Any = None
    ) -> tuple[float, float]:
        """A round α ≥ 1 and 0 < μ < 1 at which Err is at most `err`, or a ValueError that says why.

        The law proposes them, and the equation is then solved from `x0` to make sure.
        """
        target, sigma = _one_positive("err", err), _one_positive("sigma", sigma)
        phi = smoothing_function(smoothing, p)
        start = standard_point(self._problem, self._problem.start(x0))
        self._require_within_reach(target)
        least = math.inf
        for alpha, mu in self._proposals(target - self.offset, phi, sigma):
            root = _root(self._frame, Settings(phi, *np.array([[sigma], [alpha], [mu]])), start)
            if root is not None:
                least = min(least, self._err_of(root))
            if least <= target:
                return alpha, mu
        if least == math.inf:
            why = "Newton's method solved none of those equations. Try the start x0=law.solution."
        elif target <= self.floor:
            why = f"Below about {self.floor:.0e}, rounding and the inner tolerance decide Err."
        else:
            why = f"The least was {least:.1e}. The start may lead to another solution."
        raise ValueError(f"Err did not fall to {target:g} at the settings of the law. {why}")

    def _err_of(self, root: Array) -> float:
        known = self._frame.problem.solutions or (self._expansion.x,)
        return float(self._length(root - np.array(known)).min())

    def _require_within_reach(self, target: float) -> None:
        spacing = np.finfo(float).eps * norm(self.solution)
        if target < spacing:
            raise ValueError(
                f"Err cannot be brought below {target:g}: floating point holds this solution only "
                f"to about {spacing:.0e}."
            )
        if target <= self.offset:
            raise ValueError(
                f"Err cannot be brought below {target:g}: it is measured from the known solutions, "
                f"and the nearest lies {self.offset:.2g} from this one. Add this one to them."
            )

    def _proposals(
        self, target: float, phi: Smoothing, sigma: float
    ) -> Iterator[tuple[float, float]]:
        """The least α that will do, with the largest μ; and then more cautious pairs."""
        # Err falls like alpha^(-1/sigma) from its value at the critical alpha, which is of modest
        # size even where the constant overflows.
        anchor = self.critical_alpha or 1.0
        at_anchor = self.causes(phi, sigma, anchor, 0.0).alpha
        with np.errstate(over="ignore"):
            needed = anchor * np.float64(at_anchor / (_SHARE_OF_ALPHA * target)) ** sigma
        alphas = _ROUND_ALPHAS[needed <= _ROUND_ALPHAS]
        if not len(alphas):
            raise ValueError(
                f"Err ≤ {target:g} needs an α above {LARGEST_ALPHA:g}. Try a smaller σ."
            )
        for higher, lower in _RETRIES:
            alpha = float(alphas[min(higher, len(alphas) - 1)])
            mus = self._small_enough_mus(target, phi, sigma, alpha)
            if not len(mus):
                raise ValueError(
                    f"Err ≤ {target:g} needs a μ below {LEAST_MU:g} with {phi.key} at this σ. Try "
                    "a larger σ, or a function without a tail, such as uniform."
                )
            yield alpha, float(mus[min(lower, len(mus) - 1)])

    def _small_enough_mus(self, target: float, phi: Smoothing, sigma: float, alpha: float) -> Array:
        """The causes are added by size, so that no μ is chosen for a lucky cancellation."""
        for first in range(0, len(_ROUND_MUS), _MUS_AT_ONCE):
            causes = self.causes(phi, sigma, alpha, _ROUND_MUS[first : first + _MUS_AT_ONCE])
            is_small = causes.corner + causes.tail <= _SHARE_OF_MU * target
            if is_small.any():
                return _ROUND_MUS[first + is_small.argmax() :]
        return _ROUND_MUS[:0]

    def _over_cells(
        self,
        measure: Callable[[Settings], Array],
        smoothing: Any,
        sigma: Any,
        alpha: Any,
        mu: Any,
        p: float | None,
    ) -> Any:
        """An array of the shape to which the settings broadcast, or a plain number for one cell."""
        phi = smoothing_function(smoothing, p)
        axes = _positive("sigma", sigma), _positive("alpha", alpha), _positive("mu", mu, or_0=True)
        try:
            grids = np.broadcast_arrays(*axes)
        except ValueError:
            shapes = ", ".join(str(axis.shape) for axis in axes)
            raise ValueError(
                f"sigma, alpha and mu have the shapes {shapes}, which do not broadcast. For a map, "
                "give alpha[:, None] and mu."
            ) from None
        columns = np.array(grids).reshape(3, -1, 1)
        stacks = max(1, math.ceil(columns.shape[1] / max(1, _STACK_ENTRIES // self._problem.n)))
        with computing(self._problem):
            parts = [measure(Settings(phi, *part)) for part in np.array_split(columns, stacks, 1)]
        values = np.concatenate(parts).reshape(grids[0].shape)
        return values if values.ndim else values.item()


def error_law(problem: Problem, solution: Any = None) -> ErrorLaw:
    """Predict the penalty equation's Err and Val, from one solve and one factorisation.

    The law is ours and not the papers', and it is of first order. See docs/error-law.md.

    Args:
        problem: A `Problem`.
        solution: The solution that the equation approaches, as a vector or a `Result`. By default
            it is the one approached from the problem's own start; above 200 unknowns, Auto's.

    Returns:
        An `ErrorLaw`. Unless the solution is regular, so that `derivative` exists there, a
        ValueError gives the reason.

    Example:
        >>> law = soc.error_law(soc.example("hao2022-ex5.1"))
        >>> law.err("uniform", 0.5, [100, 200], 1e-5).round(5)
        array([0.00126, 0.00032])
    """
    require_problem(problem)
    with computing(problem):
        frame = cheapest_frame(in_standard_form(problem))
    x = _approached(problem, frame) if solution is None else _given(problem, solution)
    with computing(problem):
        x = frame.rotate(standard_point(problem, x))
        try:
            system = linearised(form_of(problem), regime_of(frame.problem), x)
        except ValueError as error:
            raise ValueError(f"The error law needs a regular solution. {error}") from None
        # Auto stops at its tolerance, but the errors that are predicted can be far smaller.
        return ErrorLaw(problem, frame, Expansion(system, x - system.newton_step))


def _approached(problem: Problem, frame: Frame) -> Array:
    if problem.n <= _LARGEST_TRIED:
        firm = np.array([[_FIRM_SIGMA], [_FIRM_ALPHA], [_FIRM_MU]])
        start = standard_point(problem, problem.start())
        root = _root(frame, Settings(smoothing_function("uniform"), *firm), start)
        if root is not None:
            x0 = form_of(problem).variables.from_standard(frame.restore(root))
            result = solve(problem, x0=x0)
            if result.success:
                return result.x
    result = solve(problem)
    if not result.success:
        raise ValueError(f"The error law needs a solution, and Auto found none. {result.message}")
    return result.x


def _given(problem: Problem, solution: Any) -> Array:
    if isinstance(solution, Result):
        return accurate_point(problem, solution)
    rough = form_of(problem).whole_vector("solution", solution)
    x = polished_point(problem, rough)
    if norm(x - rough) > _ROUGHEST_SOLUTION * (1 + norm(x)):
        raise ValueError(
            f"solution does not solve this problem: its residual is {problem.residual(rough):.2g}."
        )
    return x


def _root(frame: Frame, cell: Settings, start: Array) -> Array | None:
    """Of one penalty equation, as `penalty_table` finds it. It lies in the frame's axes."""
    regime = regime_of(frame.problem)
    penalties = Penalties((cell.phi,), np.zeros(1, int), cell.alpha, cell.mu, cell.sigma)
    with computing(frame.problem):
        found = solve_in_z(
            regime.workspace(), regime.weighted, penalties, frame.rotate(start)[None]
        )
    return found.x[0] if found.converged[0] else None


def _positive(name: str, values: Any, *, or_0: bool = False) -> Array:
    array = as_floats(name, values)
    is_good = np.isfinite(array) & ((array >= 0) if or_0 else (array > 0))
    if not is_good.all():
        allowed = "at least 0" if or_0 else "greater than 0"
        raise ValueError(f"{name} must be finite and {allowed}, not {array[~is_good][0]:g}.")
    return array


def _one_positive(name: str, value: Any) -> float:
    array = _positive(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not {shorten(value)}.")
    return float(array)
