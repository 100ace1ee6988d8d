"""The map of a user's Python function, with their own Jacobian or one by differences."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, dense
from soc_core._linalg.structure import working_storage
from soc_core._maps import checking
from soc_core._maps.base import Map, made_finite
from soc_core._maps.calling import WrongShapeError, note_error, real_value
from soc_core._maps.differences import ColumnGroups, differences, measured_differences
from soc_core._meter import count_jacobians, count_values, uncounted

_FULLY_MEASURED = 200  # unknowns; up to here, a difference for each column costs next to nothing


class Naming(NamedTuple):
    """What messages call the user's arguments."""

    map: str = "F"
    jacobian: str = "jacobian"
    sizes: str = "cones and free"  # those that say how many unknowns there are


USUAL_NAMING = Naming()


class CallableMap(Map):
    def __init__(
        self,
        F: Callable[..., Any],
        jacobian: Callable[..., Any] | None = None,
        groups: ColumnGroups | None = None,
        naming: Naming = USUAL_NAMING,
    ) -> None:
        self._F, self._jacobian, self._groups, self._naming = F, jacobian, groups, naming
        if jacobian is None:
            self.jacobian_source = "differences" if groups is None else "grouped differences"

    def _call(self, name: str, function: Any, v: Array, shape: tuple[int, ...]) -> Matrix:
        try:
            result = uncounted(real_value, function, v)  # it may call another problem's F
        except WrongShapeError:
            raise
        except (ArithmeticError, ValueError) as error:
            # The math module raises where NumPy would return inf or nan.
            note_error(name, error)
            return np.full(shape, np.nan)
        if sparse.issparse(result) and result.shape == shape:
            return working_storage(sparse.csr_array(result, dtype=float, copy=True))
        array = as_floats(f"The value of {name}", result)
        if array.squeeze().shape != tuple(extent for extent in shape if extent != 1):
            raise WrongShapeError(
                f"{name} returned shape {array.shape}, but {self._naming.sizes} call for {shape}."
            )
        return array.reshape(shape)

    def value(self, v: Array) -> Array:
        if v.ndim > 1:
            return np.array([self.value(point) for point in v])
        count_values(v)
        return self._call(self._naming.map, self._F, v, v.shape)

    def jacobian(self, v: Array) -> Matrix:
        if v.ndim > 1:
            return np.array([dense(self.jacobian(point)) for point in v])
        count_jacobians(v)
        if self._groups is not None:
            return working_storage(self._groups.differences(self.value, v))
        if self._jacobian is None:
            return differences(self.value, v)
        return self._call(self._naming.jacobian, self._jacobian, v, (v.size, v.size))

    def trusted_jacobian(self, x: Array) -> Matrix:
        """By plain differences, wherever the user's Jacobian or pattern mispredicts F."""
        if self._groups is not None:
            J = self._groups.differences(self.value, x, checking.WIDE_STEP)
        elif self._jacobian is not None:
            J = self.jacobian(x)
        else:
            return made_finite(differences(self.value, x, checking.WIDE_STEP))
        if len(x) <= checking.LARGEST_DIFFERENCED and checking.mispredicted(self, J, x).any():
            J = differences(self.value, x, checking.WIDE_STEP)
        return made_finite(J)

    def measured_jacobian(self, x: Array) -> Matrix:
        """Right in as many digits as F allows, whatever Jacobian or pattern the user gave.

        It raises a ValueError if theirs is wrong, and the problem too large to do without it.
        """
        given = None if self._jacobian is None else made_finite(self.jacobian(x))
        if self._groups is not None and len(x) > _FULLY_MEASURED:
            given = made_finite(working_storage(self._groups.measured_differences(self.value, x)))
        if given is not None and len(x) > _FULLY_MEASURED:
            entry = checking.unconfirmed_entry(self, given, x)
            if entry is None:
                return given
            if len(x) > checking.LARGEST_DIFFERENCED:
                raise ValueError(self._fault_at(x, *entry))
        slopes, errors = measured_differences(self.value, x)
        if given is not None:
            is_wrong = np.abs(dense(given) - slopes) > checking.ERROR_MARGIN * errors
            slopes = np.where(is_wrong, slopes, dense(given))
        return made_finite(slopes)

    def _fault_at(self, x: Array, row: int, column: int) -> str:
        if self._groups is None:
            return (
                f"The Jacobian that you gave is wrong: its entry [{row}, {column}] disagrees with "
                "differences of F. A derivative needs the exact one, so check it."
            )
        named = checking.missing_entry(self, self._groups.pattern, x, np.array([row]))
        return named or f"The sparsity that you gave lacks an entry in row {row}. Add it."

    def jacobian_fault(self, points: Sequence[Array]) -> str:
        for x in points:
            fault = ""
            if self._groups is not None:
                rows = np.flatnonzero(checking.mispredicted(self, self.jacobian(x), x))
                fault = checking.missing_entry(self, self._groups.pattern, x, rows)
            elif self._jacobian is not None and len(x) <= checking.LARGEST_DIFFERENCED:
                fault = checking.wrong_entry(self, x, self._naming.map)
            if fault:
                return fault
        return ""
