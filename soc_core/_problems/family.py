"""Many problems from one generator: one for each combination of its options."""

import numbers
from collections.abc import Callable, Iterator, Sequence, Set
from itertools import groupby, product
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import shorten
from soc_core._problems.catalogue import example, generator_of
from soc_core._problems.generator import REQUIRED, Generator, from_function
from soc_core._problems.problem import Problem
from soc_core._text.settings import write_setting

_LONGEST_TEXT = 30  # of one value in a problem's name


class _Value(NamedTuple):
    value: Any
    text: str  # in the problem's name


def family(name_or_generator: str | Callable[..., Problem], **options: Any) -> list[Problem]:
    """A problem for each combination of the options that have several values.

    Args:
        name_or_generator: One of `examples()`, or a function of your own that takes options by
            keyword and returns a `Problem`.
        **options: A list, tuple, range or array gives several values, and the last option varies
            fastest. But `cones=[3, 3]` is one value, and so is a list for any option whose default
            is a list. To vary those, give a list of lists.

    Returns:
        A list. Each problem has a name of its own, and knows its `family` and its `options`.

    Example:
        >>> [problem.name for problem in soc.family("monotone", n=[6, 9], seed=3)]
        ['monotone(n=6, seed=3)', 'monotone(n=9, seed=3)']
    """
    generator = _generator(name_or_generator)
    generator.require_known(options)
    grid = [_values(generator, key, given) for key, given in options.items()]
    # All are checked before any is built, since building can take long.
    planned = []
    for combination in product(*grid):
        chosen = dict(zip(options, combination, strict=True))
        values = generator.completed({key: one.value for key, one in chosen.items()})
        words = ", ".join(f"{key}={one.text}" for key, one in chosen.items())
        planned.append((f"{generator.name}({words})" if words else generator.name, values))
    if isinstance(name_or_generator, str):
        return [example(generator.name, **values).replace(name=name) for name, values in planned]
    return [generator.build(values).replace(name=name) for name, values in planned]


def _generator(given: Any) -> Generator:
    if isinstance(given, str):
        return generator_of(given)
    if not callable(given):
        raise ValueError(
            "family takes an example's name, or a function that returns a Problem; "
            f"not {shorten(given)}."
        )
    name = getattr(getattr(given, "func", given), "__name__", "")  # func is for a partial
    return from_function(given, name if name.isidentifier() else "generated")


def _values(generator: Generator, key: str, given: Any) -> list[_Value]:
    if isinstance(given, Iterator):
        given = list(given)
    elif isinstance(given, Set):
        given = sorted(given)
    elif hasattr(given, "to_numpy") and np.ndim(given) == 1:  # a column of a table
        given = given.to_numpy()
    elif isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    default = generator.options[key].default if key in generator.options else REQUIRED
    values = list(given) if _has_several(key, given, default) else [given]
    if not values:
        raise ValueError(f"{key} is empty, so there would be no problems. Give it a value.")
    texts = list(map(_text, values))
    seen = set()
    for text in filter(None, texts):
        if text in seen:
            raise ValueError(f"{key} has the value {text} twice, so a problem would count double.")
        seen.add(text)
    return [_Value(value, texts[k] or f"#{k + 1}") for k, value in enumerate(values)]


def _depth(value: Any) -> int:
    """0 for a number, 1 for a list of numbers, and so on."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.ndim
    if isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes):
        return 1 + max(map(_depth, value), default=0)
    return 0


def _has_several(key: str, given: Any, default: Any) -> bool:
    if isinstance(given, range):
        return True
    depth_of_one = 1 if key == "cones" else _depth(default)
    if isinstance(given, np.ndarray) and given.ndim > depth_of_one + 1:
        return False  # a matrix
    return _depth(given) > depth_of_one


def _text(value: Any) -> str:
    """Empty for a value that has no short text, which then goes by its place in the list."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real | None):
        return write_setting(value)
    if isinstance(value, str):
        text = value
    elif _depth(value) == 1 and all(isinstance(entry, numbers.Real) for entry in value):
        runs = [(_text(entry), len(list(run))) for entry, run in groupby(value)]
        words = (
            f"{count}x{word}" if count > 3 else ", ".join([word] * count) for word, count in runs
        )
        text = f"[{', '.join(words)}]"
    else:
        text = ""
    return text if len(text) <= _LONGEST_TEXT else ""
