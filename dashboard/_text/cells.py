"""The values of a table as text."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

# Columns of settings and counts, which print short. All other numbers print as Val and Err do.
_SHORT = {"α", "μ", "σ", "alpha", "mu", "sigma", "tol", "common_tol", "step", "start", "time"}
_SHORT |= {"k", "n", "rank", "draw", "alone", "total", "order", "success", "solved"}
_SHORT |= {"iterations", "Newton steps", "Newton steps so far", "seconds", "cpu_seconds"}
_SHORT |= {"newton_steps", "f_evals", "jacobian_evals"}


def as_text(table: Any) -> dict[str, list[str]]:
    return {name: [cell_text(value, [name]) for value in table[name]] for name in table}


def cell_text(value: Any, titles: Iterable[Any], may_be_an_error: bool = True) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if not _SHORT.isdisjoint(titles):
        digits = 3 if value % 1 and abs(value) < 1000 else 6
        return re.sub(r"e\+?(-?)0", r"e\1", f"{value:.{digits}g}")
    return f"{value:.4e}" if may_be_an_error else f"{value:.5g}"
