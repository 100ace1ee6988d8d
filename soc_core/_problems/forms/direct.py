"""Problems given by their map: linear, nonlinear and tensor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from soc_core._checks import Array, Matrix, as_floats, as_matrix, as_vector, require_finite
from soc_core._cones import Cones, layout
from soc_core._maps.affine import Affine
from soc_core._maps.base import Map
from soc_core._maps.callables import USUAL_NAMING
from soc_core._maps.linear import LinearMap
from soc_core._maps.tensors import TensorMap
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.form import Form
from soc_core._problems.labels import Labels, aligned_system
from soc_core._problems.maps import labels_of, length_of, read_map, square_map
from soc_core._problems.problem import Problem
from soc_core._regimes import regime_for
from soc_core._regimes.linear import LinearRegime

# In bytes. Only `save` and proofs read T again, which is not worth twice the memory.
_LARGEST_COPIED = 2**26


class DirectForm(Form):
    """The user's variables are v itself."""

    def with_b(self, b: Any) -> Form:
        if not isinstance(self.regime, LinearRegime):
            return super().with_b(b)
        cones, given = self.regime.cones, self.arguments or {}
        b = as_vector("b", b, cones.n)
        regime = self.regime.with_b(b)
        if "b" in given:
            return replace(self, regime=regime, arguments=given | {"b": b})
        # Affine formulas no longer describe it, so it becomes their matrix.
        arguments = {"A": regime.map.A, "b": b, "cones": cones.sizes, "free": cones.free}
        return replace(self, kind="linear", regime=regime, arguments=arguments)


def _problem(kind: str, mapping: Map, cones: Cones, arguments: dict[str, Any] | None) -> Problem:
    return Problem(DirectForm(kind, regime_for(mapping, cones), arguments))


def linear(A: Any, b: Any, cones: Any, free: int = 0) -> Problem:
    """The problem with map A v − b.

    Args:
        A, b: A square matrix, dense or sparse, and a vector.
        cones, free: The size of each cone, and how many free entries come before them.

    Returns:
        A `Problem`.

    Example:
        >>> soc.linear(np.eye(4), [1, 2, 3, 4], cones=[3], free=1)
        <linear problem: n = 4, 1 free, K³>
    """
    A, b, labels = aligned_system(A, "b", b)
    A = as_matrix("A", A, square=True)
    n = A.shape[0]
    b = as_vector("b", b, n)
    return _linear(A, b, layout(cones, free, n, f"A has {n} rows"), labels)


def _linear(A: Matrix, b: Array, space: Cones, labels: Labels) -> Problem:
    arguments = {"A": A, "b": b, "cones": space.sizes, "free": space.free}
    regime = LinearRegime(LinearMap(A, b), space)
    return Problem(DirectForm("linear", regime, arguments, labels=labels))


def nonlinear(
    F: Callable[..., Any] | Sequence[str],
    cones: Any,
    free: int = 0,
    jacobian: Callable[..., Any] | None = None,
    *,
    sparsity: Any = None,
) -> Problem:
    """The problem with map F.

    Args:
        F: A callable, or formulas in x1..xn, which are differentiated exactly. With
            `affine(A, b)`, the problem is that of `linear`.
        cones, free: The size of each cone, and how many free entries come before them.
        jacobian: A callable that gives a dense or sparse matrix. A callable F without one gets
            finite differences.
        sparsity: For those differences, a dense or sparse matrix that is not 0 wherever the
            Jacobian may not be. A band then needs a few values of F, and not 2n.

    Returns:
        A `Problem`.

    Example:
        >>> soc.solve(soc.nonlinear(["x1^3 - 8"], [1])).x.round(6)
        array([2.])
    """
    given = read_map("F", F)
    n = length_of(given)
    space = layout(cones, free, n, f"F has {n} {'rows' if callable(F) else 'formulas'}")
    mapping, argument = square_map(given, space.n, USUAL_NAMING, jacobian, sparsity)
    if argument is None:
        return _problem("nonlinear", mapping, space, None)
    if isinstance(argument, Affine):
        return _linear(argument.A, argument.b, space, labels_of(argument))
    arguments = {"F": argument, "cones": space.sizes, "free": space.free}
    return _problem("nonlinear", mapping, space, arguments)


def tensor(T: Any, b: Any, cones: Any = None) -> Problem:
    """The problem with map T x^(m−1) − b.

    Args:
        T, b: A tensor of order m with axes of one length, and a vector.
        cones: Their sizes. By default, one cone.

    Returns:
        A `Problem`.

    Example:
        >>> soc.solve(soc.tensor([[[2]]], [8])).x.round(6)
        array([2.])
    """
    T = as_floats("T", T, copy=False).view()
    if T.ndim < 2 or len(set(T.shape)) != 1:
        raise ValueError(f"T must have two or more axes of one length, but has shape {T.shape}.")
    require_finite("T", T)
    n = len(T)
    b = as_vector("b", b, n)
    space = layout([n] if cones is None else cones, 0, n, f"T has {n} rows")
    if T.nbytes <= _LARGEST_COPIED:
        T = T.copy()
    T.flags.writeable = False
    mapping = TensorMap(T, b) if T.ndim > 2 else LinearMap(T, b)
    return _problem("tensor", mapping, space, {"T": T, "b": b, "cones": space.sizes})


register_kind("linear", FileKind(linear, ("A", "b", "cones"), ("free",), matrices=("A",)))
register_kind("nonlinear", FileKind(nonlinear, ("F", "cones"), ("free",)))
register_kind("tensor", FileKind(tensor, ("T", "b"), ("cones",)))
