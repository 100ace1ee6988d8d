"""The range of a parameter's slider, on the page and in a handout."""

import math
from typing import Any

import param

import soc_core as soc


def parameter_of(method: soc.Method, name: str) -> param.Parameter:
    """Its declaration. That of p is the method's own, since its range comes with the function."""
    return method.param[name] if name == "p" else type(method).param[name]


def slider_range(parameter: param.Number) -> Any:
    """Its two ends, or None if a slider would not serve."""
    low, high = parameter.get_soft_bounds()
    if low is None or high is None or not 0 < high - low < math.inf:
        return None
    if getattr(parameter, "log", False):
        return (low, high) if low > 0 else None
    return (low, high) if parameter.softbounds or high < 1e3 else None
