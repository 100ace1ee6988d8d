"""Several labels in one sentence."""

from collections.abc import Iterable


def in_words(labels: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = labels
    return f"{', '.join(others)} and {last}" if others else last
