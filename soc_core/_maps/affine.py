"""A user's map x -> A x - b, which the constructors can look into."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix, as_floats


@dataclass(frozen=True, eq=False)
class Affine:
    """What `affine` gives. It can be called like any function of x."""

    A: Matrix
    b: Array
    columns: tuple[Any, ...] = ()  # the labels of a pandas matrix

    def __call__(self, x: Any) -> Array:
        x = as_floats("x", x, copy=False)
        if x.shape[-1:] != self.A.shape[1:]:
            raise ValueError(f"x must have {self.A.shape[1]} entries, but has shape {x.shape}.")
        return np.asarray(self.A @ x.T).T - self.b

    def __repr__(self) -> str:
        return f"<affine map A x − b, with A of shape {self.A.shape}>"

    def as_dict(self) -> dict[str, Any]:
        return {"A": self.A, "b": self.b}
