"""A map as a user gives it: a list of formulas, a callable, or a matrix in `affine`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import as_floats, as_matrix, as_vector, shorten
from soc_core._maps.affine import Affine
from soc_core._maps.base import Map
from soc_core._maps.callables import CallableMap, Naming
from soc_core._maps.differences import ColumnGroups
from soc_core._maps.formulas import FormulasWithJacobian, formula_map
from soc_core._maps.linear import LinearMap
from soc_core._problems.labels import Labels, aligned_system
from soc_core._text.expressions import Graph
from soc_core._text.formulas import Formula, read_formulas

Given = Affine | list[Formula] | Callable[..., Any]


def affine(A: Any, b: Any = 0) -> Affine:
    """The map x -> A x − b, to be given wherever a constructor takes a map.

    Unlike a callable, it shows its matrix. So no derivative has to be estimated, the problem can be
    saved, and a problem whose maps are all affine is a linear one.

    Args:
        A: A matrix, dense or sparse. A vector is taken as one row.
        b: A vector, or one number for every row.

    Returns:
        A callable that has the attributes `A` and `b`.

    Example:
        >>> soc.affine([[2, 0], [1, 1]], [1, 0])([3, 4])
        array([5., 7.])
    """
    if not sparse.issparse(A) and as_floats("A", A).ndim < 2:
        A = as_floats("A", A).reshape(1, -1)
    if not sparse.issparse(b) and as_floats("b", b).ndim == 0:
        b = np.full(np.shape(A)[0], as_floats("b", b))
    A, b, labels = aligned_system(A, "b", b)
    A = as_matrix("A", A)
    return Affine(A, as_vector("b", b, A.shape[0]), tuple(labels.unknowns))


def stacked_affine(name: str, maps: Sequence[Affine]) -> Affine:
    """One below the other."""
    widths = sorted({one.A.shape[1] for one in maps})
    if len(widths) > 1:
        raise ValueError(f"The matrices of {name} have {widths[0]} and {widths[1]} columns.")
    is_dense = all(isinstance(one.A, np.ndarray) for one in maps)
    blocks = [one.A if is_dense else sparse.csr_array(one.A) for one in maps]
    A = as_matrix(name, np.vstack(blocks) if is_dense else sparse.vstack(blocks))
    b = as_vector(name, np.concatenate([one.b for one in maps]))
    return Affine(A, b, tuple(labels_of(*maps).unknowns))


def read_map(name: str, given: Any) -> Given:
    if callable(given):
        return given
    if _is_matrix(given):
        raise ValueError(
            f"{name} must be a map, not a matrix. For A x − b, give soc.affine(A, b) in its place."
        )
    return read_formulas(name, given)


def _is_matrix(given: Any) -> bool:
    if isinstance(given, list | tuple) and given:
        return sparse.issparse(given[0]) or isinstance(given[0], list | tuple | np.ndarray)
    return getattr(given, "ndim", 0) == 2


def length_of(given: Given) -> int | None:
    """How many values it has. A callable does not say."""
    if isinstance(given, Affine):
        return len(given.b)
    return None if callable(given) else len(given)


def labels_of(*maps: Any) -> Labels:
    """Those of the pandas matrices among some maps of one x."""
    orders = {one.columns for one in maps if isinstance(one, Affine) and one.columns}
    if len(set(map(frozenset, orders))) < len(orders):
        raise ValueError(
            "Two matrices have the same labels on their columns, but in different orders. Put them "
            "in one order, as with B[A.columns]."
        )
    columns = list(orders.pop()) if len(orders) == 1 else []
    return Labels(columns, columns)


class Built(NamedTuple):
    map: Map
    argument: Affine | list[str] | None  # as a problem file holds it; None if it cannot


def square_map(
    given: Given, n: int, naming: Naming, jacobian: Any = None, sparsity: Any = None
) -> Built:
    """A map of n variables that has n values."""
    if jacobian is not None and not callable(jacobian):
        raise ValueError(f"{naming.jacobian} must be a callable or None, not {shorten(jacobian)}.")
    if isinstance(given, Affine):
        if given.A.shape != (n, n):
            raise ValueError(
                f"The matrix of {naming.map} has shape {given.A.shape}, but it must be square, "
                "with a row and a column for each variable."
            )
        return Built(LinearMap(given.A, given.b), given)
    if callable(given):
        groups = None
        if jacobian is None and sparsity is not None:
            groups = _groups(sparsity, n, naming)
        return Built(CallableMap(given, jacobian, groups, naming), None)
    limits.require_within("The number of formulas", n, limits.FORMULA_VARIABLES)
    graph = Graph(n)
    mapping = formula_map(graph, [formula.add_to(graph, n) for formula in given])
    if jacobian is not None:
        return Built(FormulasWithJacobian(mapping, jacobian, naming), None)
    return Built(mapping, [formula.text for formula in given])


def _groups(sparsity: Any, n: int, naming: Naming) -> ColumnGroups:
    if sparse.issparse(sparsity):
        # A stored 0 counts, as in a Jacobian at one point that serves as the pattern.
        entries = sparsity.tocoo()
        sparsity = sparse.coo_array((np.ones(entries.nnz), entries.coords), entries.shape)
    pattern = sparse.csr_array(as_matrix("sparsity", sparsity))
    if pattern.shape != (n, n):
        raise ValueError(f"sparsity has shape {pattern.shape}, but {naming.sizes} call for {n, n}.")
    return ColumnGroups(pattern)
