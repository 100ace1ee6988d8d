"""QDLDL's factors L D L', for a symmetric system of scaled.py.

QDLDL keeps its order of elimination and its factors in one object. Runs on one matrix want to share
the order, but must not overwrite each other's factors. So each borrows such an object, and hands it
on when it ends.
"""

import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._linalg.scaled import ScaledSystem, filled

Factors = Any  # a qdldl.Solver


class Borrower:
    """Stands for a run, and is freed with it: unlike the run, it is part of no cycle."""


class Fill(NamedTuple):
    """Where a system's factors have entries."""

    L: sparse.csc_array
    order: Array  # the unknowns, in the order of elimination
    lengths: Array  # of the columns of L, as floats


class LdlPool:
    """The QDLDL objects of one pattern."""

    def __init__(self, system: ScaledSystem) -> None:
        self.is_usable = True
        self._system = system
        self._idle: list[Factors] = []
        self._lent: weakref.WeakKeyDictionary[Borrower, Factors] = weakref.WeakKeyDictionary()

    @cached_property
    def triangle(self) -> sparse.csc_array:
        """The template of the upper triangle."""
        rows, columns = self._system.rows, self._system.columns
        kept = np.flatnonzero(rows <= columns)
        return self._system.template(rows[kept], columns[kept], kept)

    @contextmanager
    def giving_up_on_failure(self) -> Iterator[None]:
        """If the library does not work at all, say so, and leave this pattern to other factors.

        It is compiled, and calls on functions that SciPy is removing, such as `isspmatrix_csc`.
        """
        try:
            yield
        except (ImportError, AttributeError, TypeError) as error:
            self.is_usable = False
            warnings.warn(
                f"The library qdldl failed ({error}), so LU factors are used, which can be "
                "slower. Upgrade qdldl, or install an earlier SciPy.",
                stacklevel=1,
            )

    def refactor(self, borrower: Borrower, values: Array) -> Factors | None:
        """Factors in an order that is known. None if there is no object to borrow."""
        factors = self._lent.get(borrower)
        if factors is None:
            try:
                factors = self._idle.pop()  # with no test before it, which a thread could outdate
            except IndexError:
                return None
            self.lend(borrower, factors)
        # A zero pivot passes in silence here, and shows when the answer is refined.
        factors.update(filled(self.triangle, values), upper=True)
        return factors

    def order_and_factor(self, values: Array) -> Factors | None:
        """A new object, which is not yet in the pool. None if a pivot is zero."""
        import qdldl

        try:
            return qdldl.Solver(filled(self.triangle, values), upper=True)
        except RuntimeError:
            return None

    def lend(self, borrower: Borrower, factors: Factors) -> None:
        self._lent[borrower] = factors
        weakref.finalize(borrower, self._idle.append, factors)


def fill_of(factors: Factors) -> Fill:
    L, _, order = factors.factors()
    L = L.tocsc()
    return Fill(L, order, np.diff(L.indptr).astype(float))
