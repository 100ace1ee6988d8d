"""The variables and the objective of a program that was brought into a standard form."""

from dataclasses import dataclass
from typing import Any

from soc_core._checks import Matrix, as_matrix, as_vector
from soc_core._problems.document import read_matrix


@dataclass(frozen=True)
class FileTerms:
    """How a file's or a model's own variables and objective follow from those of that form."""

    variables: Matrix  # its x is this matrix times ours
    sign: float = 1.0
    offset: float = 0.0

    def require_columns(self, n: int) -> None:
        if self.variables.shape[1] != n:
            raise ValueError(
                f"variables has {self.variables.shape[1]} columns, but c has {n} entries."
            )


def read_terms(value: Any) -> FileTerms:
    if not isinstance(value, dict) or set(value) != {"variables", "sign", "offset"}:
        raise ValueError("terms must hold variables, sign and offset.")
    sign, offset = as_vector("terms", [value["sign"], value["offset"]], 2).tolist()
    variables = as_matrix("variables", read_matrix("variables", value["variables"]))
    return FileTerms(variables, sign, offset)
