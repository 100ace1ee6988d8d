"""Methods, smoothing functions and problems by name: the built-in ones, and those registered."""

import re
from collections.abc import Callable, Collection
from functools import partial, wraps
from typing import Any, TypeVar, overload

from soc_core._checks import shorten
from soc_core._engine.faults import locate
from soc_core._engine.method import Method
from soc_core._engine.tuned import tuned_class
from soc_core._methods.auto import Auto
from soc_core._methods.chen_sun_sun import ChenSunSun
from soc_core._methods.fischer_burmeister import FischerBurmeisterNewton
from soc_core._methods.lower_order import LowerOrderPenalty
from soc_core._methods.merit_descent import MeritDescent
from soc_core._methods.network import Network
from soc_core._methods.regularized_newton import RegularizedNewton
from soc_core._methods.resna import ReSNA
from soc_core._methods.semismooth import SemismoothNewton
from soc_core._methods.smooth_penalty import SmoothPenalty
from soc_core._methods.smoothing_power import SmoothingPowerPenalty
from soc_core._problems import catalogue as problems
from soc_core._problems.generator import REQUIRED, from_function
from soc_core._problems.problem import Problem
from soc_core._smoothing import catalogue as smoothings
from soc_core._smoothing.function import OWN, Smoothing

Registered = TypeVar("Registered")
_DECORATING = object()  # in place of an item, in @register(name=...)

_BUILT_IN: dict[str, type[Method]] = {
    method.key: method
    for method in (
        LowerOrderPenalty,
        SmoothingPowerPenalty,
        SmoothPenalty,
        RegularizedNewton,
        FischerBurmeisterNewton,
        ReSNA,
        ChenSunSun,
        SemismoothNewton,
        MeritDescent,
        Network,
        Auto,
    )
}
# Users had methods of their own under the baselines' keys before those were built in.
_RESERVED = _BUILT_IN.keys() - {ChenSunSun.key, SemismoothNewton.key, MeritDescent.key}
REGISTERED: dict[str, type[Method]] = {}


def is_built_in(kind: type) -> bool:
    return kind in _BUILT_IN.values()


def methods() -> dict[str, type[Method]]:
    """The methods that the dashboard and the command line know.

    Returns:
        Each class by its key: the built-in ones, and then those registered.

    Example:
        >>> soc.methods()["sppa"].title
        'Smoothing power penalty (Nguyen 2024)'
    """
    return _BUILT_IN | REGISTERED


@overload
def register(item: Registered, name: str | None = None) -> Registered: ...
@overload
def register(*, name: str) -> Callable[[Registered], Registered]: ...
def register(item: Any = _DECORATING, name: str | None = None) -> Any:
    """Make something of your own known by name, to the command line and the dashboard too.

    Args:
        item: A `Method` subclass; a tuned method, which is an instance whose settings become the
            defaults; a `Smoothing`; a `Problem`; or a family, which is a function that returns a
            `Problem` and has a default for each parameter. It replaces one that was registered
            under the same name. The papers' methods and examples, and Auto, keep theirs.
        name: What to list it as, in place of its own name. A tuned method needs one.

    Returns:
        `item`, so that this can decorate a class or a function. With `name` alone, a decorator.

    Example:
        >>> _ = soc.register(soc.LowerOrderPenalty(sigma=0.25), name="quarter")
        >>> soc.methods()["quarter"]().sigma
        0.25
        >>> @soc.register
        ... def shifted(n=3, shift=1.0):
        ...     return soc.linear(np.eye(n), np.full(n, shift), [n])
        >>> soc.example("shifted", n=2).b
        array([1., 1.])
    """
    if item is _DECORATING:
        return partial(register, name=name)
    if isinstance(item, type) and issubclass(item, Method):
        _register_method(item, name)
    elif isinstance(item, Method):
        _register_tuned(item, name)
    elif isinstance(item, Smoothing):
        if name not in (None, item.key):
            raise ValueError("A Smoothing gets its name when it is made; give name= there.")
        smoothings.REGISTERED[_free_name("name", item.key, smoothings.SMOOTHING_KEYS)] = item
    elif isinstance(item, Problem):
        problem = item if name is None else item.replace(name=name)
        taken = problems.reserved_for_problems()
        problems.REGISTERED[_free_name("name", problem.name, taken)] = problem
    elif callable(item) and not isinstance(item, type):
        _register_family(item, name)
    else:
        raise ValueError(
            "register takes a Method or its class, a Smoothing, a Problem, or a function that "
            f"returns a Problem; not {shorten(item)}."
        )
    return item


def _register_method(kind: type[Method], name: str | None) -> None:
    method = kind()  # lists start from its defaults, so those must do
    if name in (None, kind.key):
        REGISTERED[_free_name("key", kind.key, _RESERVED)] = kind
    else:
        _register_tuned(method, name)


def _register_tuned(method: Method, name: str | None) -> None:
    if name is None:
        raise ValueError('A tuned method needs a name, as in register(method, name="tuned").')
    tuned = tuned_class(method, _free_name("name", name, _RESERVED))
    for value in method.settings().values():
        if isinstance(value, Smoothing):
            _make_linkable(value)
    REGISTERED[name] = tuned


def _make_linkable(function: Smoothing) -> None:
    """A link and a worker know a smoothing function by its name, or else by its formula."""
    if function.key not in (OWN, *smoothings.SMOOTHING_KEYS):
        register(function)
    elif function.key == OWN and not function.definition:
        raise ValueError(
            "The method's smoothing function is a callable without a name, so no link could "
            "name it. Give name= where you make it."
        )


def _register_family(function: Callable[..., Any], name: str | None) -> None:
    if name is None:
        name = getattr(function, "__name__", "")
        if not name.isidentifier():
            raise ValueError('This function needs a name, as in register(function, name="mine").')
    generator = from_function(_located(function), _free_name("name", name, problems.built_in()))
    for option in generator.options.values():
        if option.default is REQUIRED:
            raise ValueError(
                f"A function is registered as a family of problems, and lists start from its "
                f"defaults. So {name} needs a default for {option.name}."
            )
        if option.name == "name":
            raise ValueError(f"{name} cannot have an option called name, which example takes.")
    problems.REGISTERED[name] = generator


def _located(function: Callable[..., Any]) -> Callable[..., Any]:
    """The command line and the dashboard then show a fault in it with the user's line."""

    @wraps(function)
    def call(**options: Any) -> Any:
        try:
            return function(**options)
        except Exception as error:
            locate(error)
            raise

    return call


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
