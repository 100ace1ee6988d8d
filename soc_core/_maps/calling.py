"""Call a user's function, which may be undefined in places or return the wrong thing."""

from collections.abc import Callable
from typing import Any

import numpy as np

from soc_core._checks import Array


class WrongShapeError(ValueError):
    """A user's callable returned the wrong thing, which no other point would mend."""


def real_value(function: Callable[..., Any], v: Array) -> Any:
    """The function's value, or an ArithmeticError or ValueError where it is undefined."""
    try:
        result = function(v.copy())
    except TypeError as error:
        # Python's powers turn complex where NumPy's give nan, and the next operation objects.
        if "complex" not in str(error):
            raise
        raise ArithmeticError(f"a complex number came up ({error})") from None
    try:
        array = np.asarray(result)
    except ValueError:
        raise WrongShapeError("A callable must return numbers, in rows of equal length.") from None
    if array.dtype.kind != "c":
        return result
    if array.imag.any():
        raise ArithmeticError("its value is a complex number")
    return array.real
