"""Lines with a fixed count of numbers, as CBF, Matrix Market and Octave's files have them."""

import re

import numpy as np

from soc_core._checks import Array, shorten
from soc_core._io.reading import Line


def _table(lines: list[str], width: int) -> Array | None:
    try:
        table = np.loadtxt(lines, ndmin=2) if lines else np.empty((0, width))
    except ValueError:
        return None
    return table if table.shape[1] == width and np.isfinite(table).all() else None


def columns(lines: list[Line], width: int, section: str) -> Array:
    texts = [line.text for line in lines]
    table = _table(texts, width)
    if table is None:  # perhaps for Fortran's exponents, or a typeset minus
        texts = [re.sub(r"(?<=[\d.])[dD]", "e", text).replace("−", "-") for text in texts]
        table = _table(texts, width)
    if table is None:
        line, text = next(lines[k] for k, one in enumerate(texts) if _table([one], width) is None)
        raise ValueError(
            f"Line {line}: {section} needs {width} finite number(s) a line, not {shorten(text)}."
        )
    return table
