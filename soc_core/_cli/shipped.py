"""The notebooks and examples that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def shipped(name: str) -> Path:
    """`name` is the path within a checkout. pyproject.toml moves it into a wheel's `_data`."""
    packed = _PACKAGE / "_data" / name
    return packed if packed.exists() else _PACKAGE.parent / name
