"""A smoothing function as it is typed, labelled, or travels in a link."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import soc_core as soc
from soc_core.text import write_setting

# The function's own p is the one at which it starts. The key p is that of the method.
FUNCTION_KEYS = ("density", "support", "profile", "own_p", "p_range")
_P = re.compile(r"(?<![A-Za-z_])p(?![A-Za-z_0-9])")
_LONGEST = 1000  # characters; it is tabulated while the page waits


def has_p(*formulas: str) -> bool:
    return any(map(_P.search, formulas))


def function_keys(function: soc.Smoothing) -> dict[str, Any]:
    """The keys of a URL, from which `read_function` builds it again."""
    return {"own_p" if key == "p" else key: value for key, value in function.definition.items()}


def read_function(values: Mapping[str, Any]) -> soc.Smoothing:
    """From the keys of a URL."""
    given = {key: write_setting(value) for key, value in values.items() if value is not None}
    texts = {key: given.get(key, "").strip() for key in FUNCTION_KEYS}
    if bool(texts["density"]) == bool(texts["profile"]) or (texts["profile"] and texts["support"]):
        raise ValueError("Give a density, perhaps with its support; or else a profile.")
    if max(map(len, texts.values())) > _LONGEST:
        raise ValueError(f"A smoothing function may have at most {_LONGEST} characters here.")
    return _built(**texts)


@lru_cache(maxsize=32)
def _built(density: str, support: str, profile: str, own_p: str, p_range: str) -> soc.Smoothing:
    # The boxes for p keep their texts while a formula without p hides them.
    shape: dict[str, Any] = {}
    if has_p(density, support, profile):
        shape = {"p": own_p or None, "p_range": p_range or None}
    if profile:
        return soc.Smoothing.from_profile(profile, **shape)
    return soc.Smoothing.from_density(density, support, **shape)


def is_listed(function: Any) -> bool:
    """Whether it is known by its key, unlike a visitor's own."""
    if not isinstance(function, soc.Smoothing):
        return True
    return function.key in soc.smoothings() and soc.smoothing(function.key).is_like(function)


def resets_p(before: soc.Method, after: soc.Method) -> bool:
    """Whether this change of function would also change p, so that a link must give p with it."""
    if not (isinstance(before, soc.PenaltyMethod) and isinstance(after, soc.PenaltyMethod)):
        return False
    old, new = soc.smoothing(before.smoothing), soc.smoothing(after.smoothing)
    return (old.p is not None or new.p is not None) and not old.is_like(new)


def label_of(function: str | soc.Smoothing) -> str:
    """For a function, or a name from a table, which need not be known here."""
    is_known = isinstance(function, soc.Smoothing) or function in soc.smoothings()
    return soc.smoothing(function).label if is_known else str(function)


def name_of(function: str | soc.Smoothing) -> str:
    """Its label without its p, for where p has a control of its own."""
    is_shaped = isinstance(function, soc.Smoothing) and function.p is not None
    return write_setting(function) if is_shaped else label_of(function)


def function_words(function: str | soc.Smoothing) -> str:
    """One that was typed is known by its formula. Its p is a setting of the method."""
    definition = getattr(function, "definition", {})
    formulas = [definition[key] for key in ("density", "profile", "support") if key in definition]
    return " on ".join(map(write_setting, formulas)) or name_of(function)
