"""A form owns a problem in its user's terms. The numerics belong to its regime.

Every problem is solved as one complementarity problem in a vector v. A form says how the user's own
variables lie in v, what else a result reports, which data can be replaced, what a problem file
holds, and what to advise. The defaults here suit a problem whose variables are v itself. A form
whose user is not to see v at all is a `RestatedForm`.

To add a form, see docs/architecture.md.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from soc_core._checks import Array, Matrix, as_vector
from soc_core._evidence.findings import Standard
from soc_core._inner.search import Search, SearchState
from soc_core._problems.labels import NO_LABELS, Labels, aligned
from soc_core._problems.variables import Variables
from soc_core._regimes.base import Regime, Rotated
from soc_core._result import Contacts, Multipliers


class Report(NamedTuple):
    """The fields of a `Result` that are in the user's terms."""

    primal: Array
    objective: float | None = None
    multipliers: Multipliers | None = None
    contacts: Contacts | None = None


class Refutation(NamedTuple):
    """What Auto returns for a problem without a solution."""

    certificate: Array
    x: Array | None = None  # a point that says more than its best one


class NoSolution(NamedTuple):
    message: str
    objective: float | None = None  # in place of its value at the last point


class Change(NamedTuple):
    """The data that `Problem.replace` was given. Each is None if it is to stay."""

    b: Any
    q: Any
    law: Any


class Changed(NamedTuple):
    form: "Form"
    note: str
    has_same_solutions: bool = False


class DataTerms(NamedTuple):
    """How some data of the user's enter the map, for `derivative`."""

    scale: Any = 1.0  # takes a change in the data to one in b, and a change in v to the user's
    sign: int = 1
    is_idle: Array | None = None  # the entries of v that nothing determines, and the user ignores


@dataclass(eq=False)
class Form:
    kind: str  # the name of its constructor, and of its kind in a problem file
    regime: Regime
    arguments: dict[str, Any] | None  # of that constructor, cleaned; None if one was a callable
    labels: Labels = field(default=NO_LABELS, kw_only=True)

    # What a block is called, and the states between which it has a kink.
    block_name = "cone"
    block_states = "interior, edge and tip"

    def block_label(self, k: int) -> str:
        """For the regime's cone k."""
        return f"{self.block_name} {k + 1} of {self.regime.cones.count}"

    # The user's variables.

    @property
    def variables(self) -> Variables:
        """Those in which the `Problem` and its results speak."""
        return Variables(self.regime.map, self.regime.cones)

    def standard(self) -> "Form":
        """The form that a method gets, whose variables are v itself."""
        return self

    def reported_residual(self, v: Array, residual: Any) -> Any:
        """The one that the user is told, given that of v."""
        return residual

    def tidied(self, v: Array) -> Array | None:
        """The point that the user would get in place of the solution v, if it is another."""
        return None

    def whole_vector(self, name: str, given: Any) -> Array:
        """From a start or a known solution. One of the whole length must be taken as it is."""
        return as_vector(name, aligned(name, given, self.labels.unknowns), self.variables.cones.n)

    def primal_basis(self) -> Matrix | None:
        """The matrix that takes v to a shorter `primal`, if `whole_vector` accepts that too."""
        return None

    def report(self, v: Array, y: Array) -> Report:
        """v is in `variables`, and `y` is the map's value there."""
        return Report(v.copy())

    @property
    def rotated(self) -> Rotated | None:
        """The regime's cheaper axes, unless a point must be tested in the user's own."""
        return self.regime.rotated

    # Other data.

    @property
    def law(self) -> str | None:
        return None

    def changed(self, change: Change, note: str) -> Changed:
        """The same matrix with other data. `note` is the problem's, which may describe them."""
        if change.q is not None or change.law is not None:
            name = "q" if change.law is None else "law"
            raise ValueError(f"{name} is for contact problems, and this is a {self.kind} one.")
        return Changed(self.with_b(change.b), note)

    def with_b(self, b: Any) -> "Form":
        raise ValueError(
            f"b can be replaced in a linear problem, not in this {self.kind} one. Build it again "
            "with the new data."
        )

    def data_terms(self) -> dict[str, DataTerms]:
        """The data by which a solution can be differentiated."""
        return {"b": DataTerms()}

    def file_entries(self) -> dict[str, Any] | None:
        """What a problem file holds of it; None if it cannot be saved."""
        return self.arguments

    # What a program adds to the verdict and to Auto. See optimality.py.

    def objective_error(self, v: Array, y: Array) -> float:
        """About how far the objective at a solution is from the optimum, beside its own size."""
        return 0.0

    def lower_point(self, v: Array, y: Array) -> Array | None:
        """A feasible point near the solution v with a lower objective, which disowns v."""
        return None

    def descent(self, state: SearchState, stationary: Array, lower: Array) -> Search:
        """A search that goes on downhill. Only a form that finds lower points needs one."""
        raise NotImplementedError

    def find_clash(self, state: SearchState) -> Array | None:
        """A certificate that the constraints contradict each other, whatever the objective."""
        return None

    def is_certificate(self, d: Array) -> bool:
        return self.regime.is_certificate(d)

    def refutation(self, state: SearchState, certificate: Array) -> Refutation:
        """The most telling evidence that can be had, once a search has found a certificate."""
        return Refutation(certificate)

    # Words.

    def about_v(self, sentence: str) -> str:
        """A sentence on v and its map, in such a way that it is not taken for one on another x."""
        return sentence

    def about_solution(self, report: Report, standard: Standard) -> str:
        """What more must be said of a solution."""
        return ""

    def about_certificate(self, v: Array, certificate: Array, standard: Standard) -> NoSolution:
        """What a certificate that holds means. v is the run's last point."""
        return NoSolution(
            "There is no solution: no x in the cone has F(x) in the cone, as the certificate "
            "proves. Check the signs: F(x) is A x − b."
        )

    def advice(self) -> str:
        """What to try after a failure of Auto, where this kind of problem suggests something."""
        return ""
