"""The map of a user's Python function, with their own Jacobian or one by differences."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, dense
from soc_core._linalg.structure import working_storage
from soc_core._maps import checking
from soc_core._maps.base import WIDE_STEP, Map, made_finite
from soc_core._maps.calling import WrongShapeError, note_error, real_value
from soc_core._maps.differences import ColumnGroups, differences


class CallableMap(Map):
    def __init__(
        self,
        F: Callable[..., Any],
        jacobian: Callable[..., Any] | None = None,
        groups: ColumnGroups | None = None,
    ) -> None:
        self._F, self._jacobian, self._groups = F, jacobian, groups

    def _call(self, name: str, function: Any, v: Array, shape: tuple[int, ...]) -> Matrix:
        try:
            result = real_value(function, v)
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
                f"{name} returned shape {array.shape}, but cones and free call for {shape}."
            )
        return array.reshape(shape)

    def value(self, v: Array) -> Array:
        if v.ndim > 1:
            return np.array([self.value(point) for point in v])
        return self._call("F", self._F, v, v.shape)

    def jacobian(self, v: Array) -> Matrix:
        if v.ndim > 1:
            return np.array([dense(self.jacobian(point)) for point in v])
        if self._groups is not None:
            return working_storage(self._groups.differences(self.value, v))
        if self._jacobian is None:
            return differences(self.value, v)
        return self._call("jacobian", self._jacobian, v, (v.size, v.size))

    def trusted_jacobian(self, x: Array, step: float = WIDE_STEP) -> Matrix:
        """By plain differences, wherever the user's Jacobian or pattern mispredicts F."""
        if self._groups is not None:
            J = self._groups.differences(self.value, x, step)
        elif self._jacobian is not None:
            J = self.jacobian(x)
        else:
            return made_finite(differences(self.value, x, step))
        if len(x) <= checking.LARGEST_DIFFERENCED and checking.mispredicted(self, J, x).any():
            J = differences(self.value, x, step)
        return made_finite(J)

    def jacobian_fault(self, points: Sequence[Array]) -> str:
        for x in points:
            fault = ""
            if self._groups is not None:
                fault = checking.missing_entry(self, self._groups.pattern, x)
            elif self._jacobian is not None and len(x) <= checking.LARGEST_DIFFERENCED:
                fault = checking.wrong_entry(self, x)
            if fault:
                return fault
        return ""
