"""Settings from text and back: for URLs and the command line."""

import math
import numbers
import re
from collections.abc import Collection
from typing import Any

import param

from soc_core import _limits as limits
from soc_core._checks import as_choice, shorten
from soc_core._text.notation import plain_exponent, plain_minus

_TIMES_PI = re.compile(r"(?P<sign>[-+]?)(?:(?P<factor>[\d.]+) ?\*? ?)?(?:pi|π)")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
# 3.0 is a size, but the point of 3.000 may stand between thousands.
_CONES = re.compile(r"(?:(?P<count>[0-9]{1,9})x)?K?(?P<size>[0-9]{1,9})(?:\.0{0,2})?")
_REPEATED_LIST = re.compile(
    r"(?:(?P<before>[0-9]{1,9})x)?\[(?P<sizes>[^\[\]]*)\](?(before)|x(?P<after>[0-9]{1,9}))"
)


def _numerator(text: str) -> float:
    times_pi = _TIMES_PI.fullmatch(text)
    if times_pi:
        return float(times_pi["sign"] + (times_pi["factor"] or "1")) * math.pi
    return float(plain_exponent(text))


def read_number(name: str, text: str) -> float:
    """A typed number.

    Args:
        name: What to call it in a complaint.
        text: Such as 0.5, 1e-5, 5×10⁻¹, 1/3 or -pi/2.

    Returns:
        Its value.

    Example:
        >>> soc.text.read_number("sigma", "1/4")
        0.25
    """
    top, slash, bottom = plain_minus(text).partition("/")
    try:
        value = _numerator(top.strip())
        return value / float(bottom) if slash else value
    except (ValueError, ZeroDivisionError):
        raise ValueError(
            f"{name} must be a number such as 0.5, 1e-5 or 1/3, not {shorten(text)}."
        ) from None


_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TYPED = param.Number | param.Boolean | param.String | param.NumericTuple


def read_truth(name: str, text: str) -> bool:
    return _TRUTH[as_choice(name, text.lower(), _TRUTH)]


def setting_names(kind: Any) -> list[str]:
    """The parameters of a method that a user can set, with tol last."""
    own = kind.param.objects(False).items()
    return [*(name for name, one in own if name not in ("name", "tol") and not one.readonly), "tol"]


def setting_keys(method: Any, taken: Collection[str] = ()) -> dict[str, str]:
    """The parameters of a method that can be given as text.

    Args:
        method: A `Method`, or its class.
        taken: URL keys or flags that mean something else.

    Returns:
        Each one's name, by its key. That is its name, after "method_" if it is taken.

    Example:
        >>> soc.text.setting_keys(soc.Auto, taken=["tol"])
        {'method_tol': 'tol'}
    """
    parameters = method.param.objects(False)
    keys = {}
    for name in setting_names(method):
        if _has_text(parameters[name]):
            key = f"method_{name}" if name in taken else name
            keys[key] = name
    return keys


def _has_text(parameter: param.Parameter) -> bool:
    if parameter.constant or isinstance(parameter, param.ListSelector):
        return False
    return isinstance(parameter, _TYPED | param.Selector)


def read_setting(parameter: param.Parameter, text: str) -> Any:
    """A parameter's value from a URL, a flag or a box.

    Args:
        parameter: Its declaration.
        text: What was typed.

    Returns:
        The value, which has yet to be checked against the parameter's bounds.

    Example:
        >>> soc.text.read_setting(soc.Network.param.degree, "5")
        5
    """
    if isinstance(parameter, param.Selector):
        known = (parameter.names or {}) | {write_setting(one): one for one in parameter.objects}
        is_vector = parameter.name == "y0" and "," in text
        return known.get(text, read_start(text) if is_vector else text)
    if parameter.allow_None and text in ("", "None"):
        return None
    if isinstance(parameter, param.Boolean):
        return read_truth(parameter.name, text)
    if isinstance(parameter, param.NumericTuple):
        return tuple(read_number(parameter.name, part) for part in text.split(","))
    if not isinstance(parameter, param.Number):
        return text
    value = read_number(parameter.name, text)
    return int(value) if isinstance(parameter, param.Integer) and value.is_integer() else value


def read_start(text: str) -> Any:
    """A typed start.

    Args:
        text: Nothing for the default, "e", a number, or a list of numbers.

    Returns:
        An x0 for `solve`.

    Example:
        >>> soc.text.read_start("0, 2")
        [0.0, 2.0]
    """
    entries = [entry for entry in re.split(r"[\s,;()\[\]]+", plain_minus(text)) if entry]
    if not entries:
        return None
    if entries == ["e"]:
        return "e"
    values = [read_number("x0", entry) for entry in entries]
    return values[0] if len(values) == 1 else values


def read_cones(text: str) -> list[int] | None:
    """Typed cone sizes.

    Args:
        text: Such as "3, 2" or "K³ × K²". Both "40x3" and "[3]*40" are forty cones of size three.

    Returns:
        The sizes, or None for no text.

    Example:
        >>> soc.text.read_cones("2x3, 1")
        [3, 3, 1]
    """
    text = re.sub(r"\\math(?:cal|bb)\{K\}", "K", text.strip("$ "))
    text = re.sub(r" ?(?:[x×*]|\\times) ?", "x", text)
    text = re.sub(r"K\^?\{?([0-9⁰¹²³⁴-⁹]+)\}?", lambda K: "K" + K[1].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"(K[0-9]+)x(?=K)", r"\1,", text)  # a product of cones, and not a count
    sizes: list[int] = []
    for part in re.split(r"\+(?=\s*(?:[0-9]+x)?\[)", text):  # as Python joins lists
        repeated = _REPEATED_LIST.fullmatch(part.strip())
        if repeated:
            count = int(repeated["before"] or repeated["after"])
            _append(sizes, _listed_cones(repeated["sizes"]), count)
        else:
            _append(sizes, _listed_cones(part), 1)
    return sizes or None


def _listed_cones(text: str) -> list[int]:
    sizes: list[int] = []
    for word in filter(None, re.split(r"[\s,;()\[\]]+", text)):
        match = _CONES.fullmatch(word)
        if not match:
            raise ValueError(f"cones must be sizes such as 3,2 or 40x3, not {shorten(word)}.")
        _append(sizes, [int(match["size"])], int(match["count"] or 1))
    return sizes


def _append(sizes: list[int], more: list[int], count: int) -> None:
    limits.require_within("The number of cones", len(sizes) + count * len(more), limits.DIMENSION)
    sizes += more * count


def write_setting(value: Any) -> str:
    """The inverse of `read_setting` and `read_start`.

    Args:
        value: A setting or a start.

    Returns:
        The shortest text that reads back as it. Anything with a name is given by that.

    Example:
        >>> soc.text.write_setting([1e-5, 2.0])
        '1e-5,2'
    """
    if isinstance(value, str | bool | None):
        return str(value)
    if not isinstance(value, numbers.Real) and not hasattr(value, "__len__"):
        return str(getattr(value, "key", getattr(value, "__name__", value)))
    if hasattr(value, "__len__"):
        return ",".join(map(write_setting, value))
    short = f"{value:g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", short if float(short) == value else repr(float(value)))
