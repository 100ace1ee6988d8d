"""What a run gives back: its steps, and its result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

from soc_core._checks import Array

if TYPE_CHECKING:
    import pandas as pd


class Status(StrEnum):
    """How a run ended. Each member equals its name as text.

    Attributes:
        solved, infeasible: The two verdicts, each of which has been checked.
        inaccurate: The method's own test holds, but the point is no solution.
        iteration_limit, time_limit, stalled, not_finite: Why the run ended without a verdict.
        interrupted: Ctrl+C ended `soc solve`. In Python it raises KeyboardInterrupt as usual.

    Example:
        >>> soc.solve(soc.linear([[0]], [1], [1])).status == "infeasible"
        True
    """

    solved = "solved"
    inaccurate = "inaccurate"
    infeasible = "infeasible"
    iteration_limit = "iteration_limit"
    time_limit = "time_limit"
    stalled = "stalled"
    not_finite = "not_finite"
    interrupted = "interrupted"


@dataclass(frozen=True, eq=False)
class InnerStep:
    """A point within one iteration, which is kept if `solve` or `iterate` gets `inner_steps=True`.

    Attributes:
        x: The whole vector v, in the problem's own coordinates.
        residual: The size of the inner equation there, which is not the problem's residual.
        step_length: The share of the full step that led here; 0 if no share of it was accepted.
            It is None where an inner solve starts, or starts again.

    Example:
        >>> method = soc.LowerOrderPenalty(inner="direct", sigma=1)
        >>> step = next(soc.iterate(soc.example("hao2022-ex5.1"), method, inner_steps=True))
        >>> step.inner[0].x, len(step.inner) - 1 == step.newton_steps
        (array([0., 2.]), True)
    """

    x: Array
    residual: float
    step_length: float | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """The state after one iteration, as `iterate` yields it.

    Attributes:
        iteration: Its number, from 1.
        x, y, val, err, residual: As in `Result`.
        newton_steps, f_evals, jacobian_evals, seconds: The cost since the start of the run.
        details: The method's own quantities, such as alpha and mu.
        inner: An `InnerStep` for the start of its inner solve and for each Newton step of that.
            It is empty unless they were asked for, and if the iteration is a single step.

    Example:
        >>> step = next(soc.iterate(soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty()))
        >>> step.iteration, step.row()["mu"]
        (1, 1e-05)
    """

    iteration: int
    val: float
    err: float
    residual: float
    newton_steps: int
    seconds: float
    details: dict[str, float | bool | str]
    _point: Array = field(repr=False)
    _value: Array = field(repr=False)
    # On one large cone a run works in rotated coordinates, and rotating back costs n^2.
    _restore: Callable[[Array], Array] = field(repr=False)
    _restore_value: Callable[[Array, Array], Array] = field(repr=False)
    inner: tuple[InnerStep, ...] = field(default=(), repr=False)
    f_evals: int = 0
    jacobian_evals: int = 0

    @cached_property
    def x(self) -> Array:
        """The whole vector v."""
        return self._restore(self._point)

    @cached_property
    def y(self) -> Array:
        """The whole map at v."""
        return self._restore_value(self._point, self._value)

    def row(self) -> dict[str, float | bool | str]:
        """Its row of `result.history`."""
        measures = {"val": self.val, "err": self.err, "residual": self.residual}
        costs = {"newton_steps": self.newton_steps, "seconds": self.seconds}
        row = {"iteration": self.iteration} | self.details | measures | costs
        # A method may keep counts of its own under these names.
        row.setdefault("f_evals", self.f_evals)
        row.setdefault("jacobian_evals", self.jacobian_evals)
        return row


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Those of the Lagrangian f − equalities·h − cones·g, for h(x) = 0 and g(x) in K.

    Attributes:
        equalities: λ, one for each equality.
        cones: z, which lies in K.

    Example:
        >>> result = soc.solve(soc.program("x1^2 + x2^2", ["x1"], [1], ["x1 + x2 - 2"]))
        >>> result.multipliers.equalities.round(6)
        array([2.])
    """

    equalities: Array
    cones: Array


@dataclass(frozen=True, eq=False)
class Contacts:
    """What happens at the contacts of a problem from `contact`.

    Attributes:
        states: "stick", "slide" or "open" for each. One without force counts as open.
        velocities: u = W r + q.
        coulomb_error: FCLib's measure of how far r is from obeying Coulomb's law, relative to ‖q‖.

    Example:
        >>> problem = soc.contact(np.eye(4), [-1, 2, -1, 0.2], [0.5, 0.5], law="coulomb")
        >>> soc.solve(problem).contacts.states.tolist()
        ['slide', 'stick']
    """

    states: Array
    velocities: Array
    coulomb_error: float


@dataclass(frozen=True, eq=False)
class Proof:
    """What `prove` found, or what the verdict proved of a result.

    Attributes:
        holds: Whether an exact solution surely exists. It is the only one in a small box round it.
            In an `if`, a proof counts as true only if it holds.
        radius: It lies within this Euclidean distance of x. inf if the proof does not hold.
        solution: That solution, rounded to floats; or None.
        digits: Its entries as text. One that cannot be told from 0 is "0".
        message: What was proved, or why nothing was.

    Example:
        >>> proof = soc.solve(soc.nonlinear(["x1^3 - 2"], [1])).proof
        >>> proof.holds, proof.radius < 1e-15, proof.digits
        (True, True, ('1.2599210498948732',))
    """

    holds: bool
    radius: float
    solution: Array | None
    digits: tuple[str, ...]
    message: str

    def __bool__(self) -> bool:
        return self.holds


@dataclass(frozen=True, eq=False)
class Result:
    """The end of a run.

    Attributes:
        x, y: The whole vector v, and the whole map at v. For `box`, `circular` and `generalized`,
            they are your own x and F(x).
        status, message: How the run ended, as a keyword and as a sentence.
        val, err, residual: x.F over the cones; the distance to the nearest known solution, or
            nan; and the natural residual in the problem's own units.
        primal, objective: The user's own variables (x, unless the problem was reformulated) and
            the objective there (None if there is none). If infeasible, it is +inf for
            contradictory constraints and -inf for an unbounded minimum; reversed for a maximum.
        f_evals, jacobian_evals: How often the method asked for F and for its Jacobian. Inner
            solvers and differences count, and the checks of the driver and the verdict do not.
        seconds, method_seconds, cpu_seconds: The whole time; the time without those checks; and
            the processor's time without them.
        order: The observed order of convergence of the residual; nan for a run that failed, or
            that is too short or too unsteady to tell.
        rotated: Whether the matrix was rotated to a band for this run; see `Method.any_axes`.
        multipliers: For `socp`, `program` and `variational`; else None.
        contacts: For `contact`; else None.
        proof: The `Proof` on which the verdict rests, if it made one; else None.
        inner: With `inner_steps=True`, the `Step.inner` of each iteration; else empty.
        is_repeatable: False if the run ended for lack of time or memory, or was interrupted.
        certificate: If infeasible, d with its cone part in K, -A'd in {0} x K and b.d = 1. For
            `box`, `circular` and `generalized`, see docs/forms.md.

    Example:
        >>> result = soc.solve(soc.example("hao2022-ex5.1"))
        >>> result.success, len(result.history) == result.iterations
        (True, True)
    """

    x: Array
    y: Array = field(repr=False)
    status: Status
    message: str
    val: float
    err: float
    residual: float
    iterations: int
    newton_steps: int
    seconds: float
    primal: Array = field(repr=False)
    objective: float | None
    certificate: Array | None = field(repr=False)
    _rows: list[dict[str, float | bool | str]] = field(repr=False)
    multipliers: Multipliers | None = field(default=None, repr=False)
    contacts: Contacts | None = field(default=None, repr=False)
    proof: Proof | None = field(default=None, repr=False)
    _is_out_of_memory: bool = field(default=False, repr=False)
    inner: tuple[tuple[InnerStep, ...], ...] = field(default=(), repr=False)
    f_evals: int = 0
    jacobian_evals: int = 0
    method_seconds: float = field(default=0.0, repr=False)
    cpu_seconds: float = field(default=0.0, repr=False)
    order: float = field(default=math.nan, repr=False)
    rotated: bool = field(default=False, repr=False)

    @property
    def is_repeatable(self) -> bool:
        is_cut_short = self.status in (Status.time_limit, Status.interrupted)
        return not (is_cut_short or self._is_out_of_memory)

    @property
    def success(self) -> bool:
        return self.status == Status.solved

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A row for each iteration. The start is not one."""
        import pandas as pd

        empty = ["iteration", "val", "err", "residual", "newton_steps", "seconds"]
        empty += ["f_evals", "jacobian_evals"]
        return pd.DataFrame(self._rows, columns=None if self._rows else empty)
