"""The views, and the URL keys that are taken. Each view enters itself here, with `listed`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import soc_core as soc
from dashboard._state.case import OPTION_PREFIX, Case
from dashboard._text.functions import FUNCTION_KEYS
from soc_core.text import setting_keys

ViewClass = TypeVar("ViewClass")

# The keys of all views, in the order in which they apply. The example's options come after the
# first of these, and the method's parameters after the second.
EARLY_KEYS = ("view", "data", "problem", "method")
DATA_KEYS = ("b", "law")
LATE_KEYS = ("x0", "functions", "hide", "focus")
_PAGE_KEYS = ("views", "theme", "lesson", "kept")

USUAL_OPTIONS = ("n", "rank", "seed", "time")  # no method's parameter gets these keys

_reserved = {*EARLY_KEYS, *USUAL_OPTIONS, *DATA_KEYS, *LATE_KEYS, *FUNCTION_KEYS, *_PAGE_KEYS}
_views: dict[str, Any] = {}
_places: dict[str, int] = {}
_owners: dict[str, Any] = {}


def listed(name: str, *, place: int) -> Callable[[ViewClass], ViewClass]:
    """Give a view a tab at this place, and reserve its parameters' names as URL keys."""

    def enter(view: Any) -> Any:
        _views[name] = view
        _places[name] = place
        _owners.update(dict.fromkeys(view.url_keys(), view))
        _reserved.update(view.url_keys())
        return view

    return enter


def views() -> dict[str, Any]:
    """Each view's class by its name in a URL, in the order of the tabs."""
    return {name: _views[name] for name in sorted(_views, key=lambda name: _places[name])}


def owners() -> Mapping[str, Any]:
    """The class of the view that each of the views' own keys belongs to."""
    return _owners


def reserved_keys() -> frozenset[str]:
    return frozenset(_reserved)


def method_keys(method: Any) -> dict[str, str]:
    """The name of the parameter behind each of a method's URL keys."""
    return setting_keys(method, _reserved)


def option_key(name: str) -> str:
    """The URL key of an entry of `Case.options`: its name, unless a view or a method has that."""
    if name in (*USUAL_OPTIONS, *DATA_KEYS):
        return name
    is_parameter = any(name in method.param for method in soc.methods().values())
    return OPTION_PREFIX + name if is_parameter or name in _reserved else name


def case_query(case: Case) -> dict[str, Any]:
    """The keys of a link to this problem, but for the data of a visitor's own."""
    texts = {option_key(key): case.text(key, value) for key, value in case.options.items()}
    return {"problem": case.name} | texts


def option_names(case: Case, method: soc.Method) -> dict[str, str]:
    """The entry of `Case.options` behind each key that can set one.

    The long key always works, so a link outlives the arrival of a method with a parameter of the
    same name. The short one works unless it means something else on this page.
    """
    taken = _reserved | set(method_keys(method))
    names = {key: key for key in case.declared if key not in taken}
    names |= {OPTION_PREFIX + option.name: key for key, option in case.declared.items()}
    return names | {key: key for key in USUAL_OPTIONS}
