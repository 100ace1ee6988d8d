"""A typed list of bounds or angles."""

import math
import re

from soc_core._checks import shorten
from soc_core._text.formulas import constant

_INFINITY = re.compile(r"([+-]?)(?:(?:np\.|math\.)?inf(?:inity)?|∞)", re.IGNORECASE)
_DEGREES = re.compile(r"(.+?)(?:°|deg|degrees)")


def read_numbers(name: str, text: str) -> list[float]:
    """A typed list of numbers, separated by commas, semicolons, spaces or line breaks.

    Args:
        name: What to call it in a complaint.
        text: An entry may be a constant formula, inf, or an angle with ° or deg after it.

    Returns:
        Their values, with angles in radians.

    Example:
        >>> soc.text.read_numbers("upper", "1/2, inf, 180°, -pi")
        [0.5, inf, 3.141592653589793, -3.141592653589793]
    """
    text = text.replace("−", "-").strip()
    if text[:1] + text[-1:] == "[]" or re.fullmatch(r"\([^()]*\)", text):
        text = text[1:-1]
    # A space separates entries, but never does so beside these signs or before a unit.
    text = re.sub(r"\s*([*/^])\s*|\s+(?=°|deg)", r"\1", text)
    return [_entry(name, word) for word in re.findall(r"[^\s,;]+", text)]


def _entry(name: str, word: str) -> float:
    infinity, degrees = _INFINITY.fullmatch(word), _DEGREES.fullmatch(word)
    if infinity:
        return -math.inf if infinity[1] == "-" else math.inf
    try:
        return math.radians(constant(degrees[1])) if degrees else constant(word)
    except ValueError:
        raise ValueError(
            f"{name} must hold numbers such as 0.5, -1e3, pi/6 or inf, not {shorten(word)}."
        ) from None
