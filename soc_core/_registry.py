"""Methods, smoothing functions and problems by name: the built-in ones, and those registered."""

import re
from collections.abc import Collection
from typing import TypeVar

from soc_core._checks import shorten
from soc_core._engine.method import Method
from soc_core._methods.auto import Auto
from soc_core._methods.fischer_burmeister import FischerBurmeisterNewton
from soc_core._methods.lower_order import LowerOrderPenalty
from soc_core._methods.network import Network
from soc_core._methods.regularized_newton import RegularizedNewton
from soc_core._methods.resna import ReSNA
from soc_core._methods.smooth_penalty import SmoothPenalty
from soc_core._methods.smoothing_power import SmoothingPowerPenalty
from soc_core._problems import catalogue as problems
from soc_core._problems.problem import Problem
from soc_core._smoothing import catalogue as smoothings
from soc_core._smoothing.function import OWN, Smoothing

Registered = TypeVar("Registered")

_BUILT_IN: dict[str, type[Method]] = {
    method.key: method
    for method in (
        LowerOrderPenalty,
        SmoothingPowerPenalty,
        SmoothPenalty,
        RegularizedNewton,
        FischerBurmeisterNewton,
        ReSNA,
        Network,
        Auto,
    )
}
REGISTERED: dict[str, type[Method]] = {}


def methods() -> dict[str, type[Method]]:
    """The methods that the dashboard and the command line know.

    Returns:
        Each class by its key: the built-in ones, and then those registered.

    Example:
        >>> soc.methods()["sppa"].title
        'Smoothing power penalty (Nguyen 2024)'
    """
    return _BUILT_IN | REGISTERED


def register(item: Registered) -> Registered:
    """Make something of your own known by name, to the dashboard's lists too.

    Args:
        item: A `Method` subclass, a named `Smoothing` or a named `Problem`. It replaces one that
            was registered under the same name, but never a built-in one.

    Returns:
        `item`, so that this can decorate a class.

    Example:
        >>> phi = soc.register(soc.Smoothing.from_density("1 - abs(s)", (-1, 1), "triangle"))
        >>> soc.smoothing("triangle") is phi
        True
    """
    if isinstance(item, type) and issubclass(item, Method):
        item()  # lists start from its defaults, so those must do
        REGISTERED[_free_name("key", item.key, _BUILT_IN)] = item
    elif isinstance(item, Smoothing):
        smoothings.REGISTERED[_free_name("name", item.key, smoothings.SMOOTHING_KEYS)] = item
    elif isinstance(item, Problem):
        problems.REGISTERED[_free_name("name", item.name, problems.built_in())] = item
    else:
        raise ValueError(
            f"register takes a Method subclass, a Smoothing or a Problem; not {shorten(item)}."
        )
    return item


def _free_name(attribute: str, name: str, taken: Collection[str]) -> str:
    # A URL lists names with commas, and keeps "own" for what a visitor typed.
    if (
        not isinstance(name, str)
        or not re.fullmatch(r"[^,\s]([^,\n]*[^,\s])?", name)
        or name == OWN
    ):
        raise ValueError(f"To be registered it needs a {attribute} of its own, without commas.")
    if name in taken:
        raise ValueError(
            f"The {attribute} {shorten(name)} belongs to a built-in one; choose another."
        )
    return name
