"""The views, and the URL keys that are taken. Each view enters itself here, with `listed`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from dashboard._state.case import OPTION_KEYS
from dashboard._text.functions import FUNCTION_KEYS
from soc_core.text import setting_keys

ViewClass = TypeVar("ViewClass")

# The keys of all views, in the order in which they apply: before and after the method's own.
EARLY_KEYS = ("view", "data", "problem", *OPTION_KEYS, "b", "law", "method")
LATE_KEYS = ("x0", "functions", "hide", "focus")
_PAGE_KEYS = ("views", "theme", "lesson", "kept")

_reserved = {*EARLY_KEYS, *LATE_KEYS, *FUNCTION_KEYS, *_PAGE_KEYS}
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
