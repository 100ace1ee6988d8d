"""A map of v that is a sum of smaller maps, each of a few entries of v and added to a few rows.

So a form can place its user's maps within a larger one, whichever way they were given. Each keeps
its own Jacobian, its own checks and its own proof, and a sum of affine maps is a `LinearMap`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._balls.arithmetic import Balls, as_balls
from soc_core._balls.base import BallMap
from soc_core._balls.composed import BallSum, BallTerm
from soc_core._checks import Array, Matrix, as_matrix, as_vector, dense
from soc_core._linalg.structure import working_storage
from soc_core._maps.base import Map
from soc_core._maps.embedding import Embedding
from soc_core._maps.linear import LinearMap
from soc_core._meter import uncounted

_DENSE_SHARE = 0.1  # a dense block that fills this much of the whole makes sparse storage slower


class Term(NamedTuple):
    """It adds map(x) to its `rows`, where x is `origin` plus its `columns` of v."""

    map: Map
    columns: Embedding
    rows: Embedding
    origin: Array | float = 0.0

    @classmethod
    def of_matrix(cls, A: Matrix) -> "Term":
        """A times the whole of v."""
        n = A.shape[0]
        whole = Embedding.at(np.arange(n), n)
        return cls(LinearMap(A, np.zeros(n)), whole, whole)

    def point(self, v: Array) -> Array:
        return self.origin + self.columns.pick(v)

    def point_in_balls(self, v: Balls) -> Balls:
        return self.columns.in_balls().pick(v, self._origin_in_balls())

    def in_balls(self) -> BallTerm:
        columns, rows = self.columns.in_balls(), self.rows.in_balls()
        return BallTerm(self.map.in_balls(), self._origin_in_balls(), columns, rows)

    def _origin_in_balls(self) -> Balls:
        return as_balls(np.broadcast_to(self.origin, len(self.columns.places)))


def composed(terms: Sequence[Term]) -> Map:
    """The first term that is not affine is the one whose evaluations are counted."""
    n = terms[0].rows.length
    A, b = sparse.csr_array((n, n)), np.zeros(n)
    blocks, others = [], []
    for term in terms:
        linear = term.map.coefficients()
        if linear is None:
            others.append(term)
        else:
            blocks.append((term, linear.A))
            term.rows.add_to(b, linear.b - linear.A @ term.point(np.zeros(n)))
    source = partial(_in_balls, tuple(terms))
    affine_part = LinearMap(as_matrix("A", _with_blocks(A, blocks)), as_vector("b", b), source)
    return _Sum(others, affine_part) if others else affine_part


def _in_balls(terms: Sequence[Term]) -> BallMap:
    return BallSum([term.in_balls() for term in terms], terms[0].rows.length)


def _with_blocks(A: Matrix, blocks: Sequence[tuple[Term, Matrix]]) -> Matrix:
    """A, plus each term's own matrix in that term's place. Those may be batches."""
    arrays = [block for _, block in blocks if isinstance(block, np.ndarray)]
    batch = max((block.shape[:-2] for block in arrays), default=())
    is_filled = sum(block.size for block in arrays) >= _DENSE_SHARE * A.shape[0] ** 2
    if sparse.issparse(A) and not batch and not is_filled:
        for term, block in blocks:
            A = A + term.rows.matrix.T @ sparse.csr_array(block) @ term.columns.matrix
        return sparse.csr_array(A)
    total = np.broadcast_to(dense(A), (*batch, *A.shape)).copy()
    for term, block in blocks:
        i, j = term.rows.used[:, None], term.columns.used
        scaled = term.rows.factors[i] * dense(block)[..., i, j] * term.columns.factors[j]
        total[..., term.rows.places[i], term.columns.places[j]] += scaled
    return total


class _Sum(Map):
    """`affine_part` has all affine terms in one matrix, and the source of the whole for proofs."""

    def __init__(self, terms: Sequence[Term], affine_part: LinearMap) -> None:
        self._terms, self._affine_part = tuple(terms), affine_part
        maps = [term.map for term in terms]
        self.has_kinks = any(one.has_kinks for one in maps)
        self.has_balls = all(one.has_balls for one in maps)
        self.has_cheap_batches = all(one.has_cheap_batches for one in maps)
        self.jacobian_source = ", ".join(dict.fromkeys(one.jacobian_source for one in maps))

    def _of_each_term(
        self, evaluate: Callable[[Map, Array], Matrix], v: Array
    ) -> list[tuple[Term, Matrix]]:
        """Together they count as one evaluation."""
        first, *others = self._terms
        found = [(first, evaluate(first.map, first.point(v)))]
        return found + [(one, uncounted(evaluate, one.map, one.point(v))) for one in others]

    def _value(self, evaluate: Callable[[Map, Array], Array], v: Array) -> Array:
        total = uncounted(self._affine_part.value, v)
        for term, value in self._of_each_term(evaluate, v):
            term.rows.add_to(total, value)
        return total

    def _jacobian(self, evaluate: Callable[[Map, Array], Matrix], v: Array) -> Matrix:
        J = _with_blocks(self._affine_part.matrix, self._of_each_term(evaluate, v))
        return working_storage(J) if sparse.issparse(J) else J

    def value(self, v: Array) -> Array:
        return self._value(lambda part, x: part.value(x), v)

    def value_of_each(self, points: Array) -> Array:
        return self._value(lambda part, x: part.value_of_each(x), points)

    def jacobian(self, v: Array) -> Matrix:
        return self._jacobian(lambda part, x: part.jacobian(x), v)

    def jacobian_of_each(self, points: Array) -> Array:
        return self._jacobian(lambda part, x: part.jacobian_of_each(x), points)

    def trusted_jacobian(self, x: Array) -> Matrix:
        return self._jacobian(lambda part, own: part.trusted_jacobian(own), x)

    def measured_jacobian(self, x: Array) -> Matrix:
        return self._jacobian(lambda part, own: part.measured_jacobian(own), x)

    def uncertainty(self, v: Array) -> Array:
        total = np.zeros_like(v)
        for term in self._terms:
            total += abs(term.rows.matrix.T) @ term.map.uncertainty(term.point(v))
        return total

    def jacobian_fault(self, points: Sequence[Array]) -> str:
        faults = (term.map.jacobian_fault(list(map(term.point, points))) for term in self._terms)
        return next(filter(None, faults), "")

    def affine_rows(self) -> Array:
        is_affine = np.ones(len(self._affine_part.b), bool)
        for term in self._terms:
            own, used = term.map.affine_rows(), term.rows.used
            is_affine[term.rows.places[used]] &= False if own is None else own[used]
        return is_affine

    def in_balls(self) -> BallMap:
        return self._affine_part.in_balls()
