"""The shape parameter p of a user's own function: its range, and a support that depends on it."""

import math
import numbers
import re
from typing import Any

from soc_core._checks import shorten
from soc_core._text.formulas import constant
from soc_core._text.settings import read_number, write_setting

USUAL_P = 2.0  # as in psi2 and psi4
# Without a range, p may be this many times larger or smaller. From 2 that reaches 10, as the slider
# of psi2 and psi4 does.
_USUAL_SPREAD = 5
_P = re.compile(r"(?<![A-Za-z_])p(?![A-Za-z_0-9])")


def mentions_p(*given: Any) -> bool:
    """Whether any of these is a text with the name p in it."""
    return any(isinstance(one, str) and _P.search(one) for one in given)


def read_p(p: Any) -> float:
    value = read_number("p", p) if isinstance(p, str) else p
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"p must be a finite number, not {shorten(p)}.")
    return float(value)


def read_shape(p: Any, p_range: Any) -> tuple[float, tuple[float, float]]:
    """The first p and its range, of which the user may have left out either or both."""
    if p_range is None:
        first = USUAL_P if p is None else read_p(p)
        low, high = sorted((first / _USUAL_SPREAD, first * _USUAL_SPREAD)) if first else (-1, 1)
        return first, (float(f"{low:.6g}"), float(f"{high:.6g}"))
    low, high = _read_range(p_range)
    if p is not None:
        return read_p(p), (low, high)
    return USUAL_P if low <= USUAL_P <= high else (low + high) / 2, (low, high)


def _read_range(p_range: Any) -> tuple[float, float]:
    is_text = isinstance(p_range, str)
    try:
        ends = p_range.strip("()[] ").replace(",", " ").split() if is_text else p_range
        low, high = map(read_p, ends)
        if 0 < high - low < math.inf:
            return low, high
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"The range of p must be a lower and a higher number, as in (1, 5); not {shorten(p_range)}."
    )


def require_within(p: float, p_range: tuple[float, float]) -> None:
    low, high = p_range
    if not low <= p <= high:
        raise ValueError(
            f"p must lie in this function's range, from {low:g} to {high:g}; not "
            f"{write_setting(p)}. To go further, give the function a wider range."
        )


def support_ends(support: str) -> list[str]:
    """The two formulas of a support such as "-1/(p - 1), 1" or "(0, max(1, p))"."""
    text = support.strip().replace("∞", "inf")
    for ends in (_split_outside_brackets(text), _split_outside_brackets(text[1:-1])):
        if len(ends) == 2:
            return ends
    raise ValueError(
        f"support must be two ends with a comma between them, as in -p, p; not {shorten(support)}."
    )


def _split_outside_brackets(text: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def support_at(support: Any, p: float) -> Any:
    """With numbers for the ends that are formulas in p."""
    if not mentions_p(support):
        return support
    return tuple(
        constant(end, "support", p) if mentions_p(end) else read_number("support", end)
        for end in support_ends(support)
    )
