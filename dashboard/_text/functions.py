"""A smoothing function as it is typed, labelled, or travels in a link."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import soc_core as soc
from soc_core.text import write_setting

FUNCTION_KEYS = ("density", "support", "profile")
_LONGEST = 1000  # characters; it is tabulated while the page waits


def read_function(values: Mapping[str, Any]) -> soc.Smoothing:
    """From the keys of a URL."""
    texts = {key: write_setting(values.get(key) or "").strip() for key in FUNCTION_KEYS}
    if bool(texts["density"]) == bool(texts["profile"]) or (texts["profile"] and texts["support"]):
        raise ValueError("Give a density, perhaps with its support; or else a profile.")
    if max(map(len, texts.values())) > _LONGEST:
        raise ValueError(f"A smoothing function may have at most {_LONGEST} characters here.")
    return _built(**texts)


@lru_cache(maxsize=32)
def _built(density: str, support: str, profile: str) -> soc.Smoothing:
    if profile:
        return soc.Smoothing.from_profile(profile)
    return soc.Smoothing.from_density(density, support)


def is_listed(function: Any) -> bool:
    """Whether it is known by its key, unlike a visitor's own."""
    if not isinstance(function, soc.Smoothing):
        return True
    return function.key in soc.smoothings() and soc.smoothing(function.key) is function


def label_of(function: str | soc.Smoothing) -> str:
    """For a function, or a name from a table, which need not be known here."""
    is_known = isinstance(function, soc.Smoothing) or function in soc.smoothings()
    return soc.smoothing(function).label if is_known else str(function)


def function_words(function: str | soc.Smoothing) -> str:
    """One that was typed is known by its formula."""
    definition = getattr(function, "definition", {})
    return " on ".join(map(write_setting, definition.values())) or label_of(function)
