"""A setting as the page writes it."""

from fractions import Fraction
from typing import Any

from soc_core.text import write_setting


def setting_text(value: Any) -> str:
    """With 1/6 for 0.16666666666666666."""
    text = write_setting(value)
    if isinstance(value, float) and len(text) > 16:
        fraction = Fraction(value).limit_denominator(100)
        return str(fraction) if float(fraction) == value and abs(value) < 100 else text
    return text


def network_label(kind: str) -> str:
    return f"{kind} (reconstruction)" if kind == "projection" else kind
