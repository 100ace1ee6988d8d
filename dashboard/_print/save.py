"""The public way to a printed figure: it checks its arguments, and writes the file."""

import io
import os
from numbers import Real
from pathlib import Path
from typing import Any, BinaryIO

from soc_core.text import check_writable, write_whole

_FORMATS = ("pdf", "svg", "png")
_INCHES = (1, 50)  # a size outside this was surely meant in millimetres or pixels
_DPI = (50, 2400)


def save(
    figure: Any,
    path: str | os.PathLike[str] | BinaryIO,
    *,
    width: float | None = None,
    height: float | None = None,
    title: str | None = None,
    format: str | None = None,
    dpi: float = 600,
) -> None:
    """Write a figure for print, as PDF, SVG or PNG. It needs no browser and no display.

    Args:
        figure: From `profile_plot`, `error_map` or any other of our figures, or several joined by
            +. Its `.opts`, such as title, xlabel, xlim and logy, are honoured.
        path: A file whose name ends in .pdf, .svg or .png, or one that is open for writing bytes.
        width: In inches. By default 3.4, a journal's column; or 7 for figures side by side.
        height: In inches. By default it grows with the legend, which stands below the axes.
        title: In place of the figure's own. "" leaves titles out, for a figure with a caption.
        format: "pdf", "svg" or "png", where the file's name does not tell.
        dpi: The resolution of a PNG.

    Example:
        >>> result = soc.solve(soc.example("hao2022-ex5.1"), soc.ReSNA())
        >>> figure = dashboard.convergence_plot({"ReSNA": result.history})
        >>> dashboard.save(figure, "convergence.pdf", title="")
        >>> Path("convergence.pdf").read_bytes()[:4]
        b'%PDF'
    """
    file: Any = path
    target = Path(file).expanduser() if isinstance(file, str | os.PathLike) else None
    if not target and (isinstance(file, io.TextIOBase) or not hasattr(file, "write")):
        raise ValueError(
            "save takes the figure first, and then a file's name or a file that is open for bytes."
        )
    format = _format(target, format)
    if target:
        check_writable(target)
    for name, inches in (("width", width), ("height", height)):
        if inches is not None:
            _check_number(f"{name} is in inches, and", inches, *_INCHES)
    _check_number("dpi", dpi, *_DPI)
    if title is not None and not isinstance(title, str):
        raise ValueError(f'title must be text, or "" for none, not {title!r}.')

    # Matplotlib's drawing code is slow to load, and a server never needs it.
    from dashboard._print.page import bytes_of, page_of

    with page_of(figure, width, height, title) as page:
        content = bytes_of(page, format, dpi)
    if target:
        write_whole(target, content)
    else:
        file.write(content)


def _format(target: Path | None, given: str | None) -> str:
    suffix = target.suffix.lower().lstrip(".") if target else ""
    if given is None:
        if suffix in _FORMATS:
            return suffix
        if target:
            raise ValueError(f"{target} cannot be written; end its name in .pdf, .svg or .png.")
        raise ValueError('An open file needs format="pdf", "svg" or "png".')
    format = str(given).lower().lstrip(".")
    if format not in _FORMATS:
        raise ValueError(f'format must be "pdf", "svg" or "png", not {given!r}.')
    if suffix in _FORMATS and suffix != format:
        raise ValueError(f"The name {target} does not agree with format={given!r}.")
    return format


def _check_number(subject: str, value: Any, low: float, high: float) -> None:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise ValueError(f"{subject} must be a number from {low} to {high}, not {value!r}.")
