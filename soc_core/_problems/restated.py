"""What the forms share whose user never sees v. Their variables are in variables.py."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from soc_core._checks import Array, as_vector
from soc_core._maps.affine import Affine
from soc_core._maps.linear import LinearMap
from soc_core._problems.form import Form
from soc_core._problems.maps import Built
from soc_core._problems.variables import Restated, Variables
from soc_core._regimes.linear import LinearRegime


@dataclass(eq=False)
class RestatedForm(Form, ABC):
    own: Restated

    @property
    def variables(self) -> Variables:
        return self.own

    def standard(self) -> Form:
        kind = "nonlinear" if self.regime.linear_map is None else "linear"
        return _StandardForm(kind, self.regime, None, self.own)

    @abstractmethod
    def with_map(self, F: Built) -> "RestatedForm":
        """The same problem with another F."""

    def with_b(self, b: Any) -> Form:
        old = self.own.map.coefficients()
        if old is None or not isinstance(self.regime, LinearRegime):
            return super().with_b(b)
        b = as_vector("b", b, len(old.b))
        F = Affine(old.A, b, tuple(self.labels.unknowns))
        form = self.with_map(Built(LinearMap(F.A, F.b), F))
        new = form.regime.linear_map
        assert new is not None
        # Only b has changed, so all that has been worked out from the matrix still holds.
        return replace(form, regime=self.regime.with_b(new.b, new.in_balls), labels=self.labels)


@dataclass(eq=False)
class _StandardForm(Form):
    """The problem as a method gets it. Its runs are still measured in the user's variables."""

    stated: Restated

    def about_v(self, sentence: str) -> str:
        return f"{sentence} That is about the standard form, in which the problem is solved."

    @property
    def rotated(self) -> None:
        """Those measures need v itself at every step, so other axes would save little."""
        return None

    def tidied(self, v: Array) -> Array | None:
        x = self.stated.from_standard(v)
        tidy = self.stated.tidied(x)
        return None if np.array_equal(tidy, x) else self.stated.to_standard(tidy)

    def reported_residual(self, v: Array, residual: Any) -> Any:
        x = self.stated.from_standard(v)
        return self.stated.residual(x, self.stated.map.point_by_point().value(x))
