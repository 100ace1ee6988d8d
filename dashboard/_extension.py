"""What a page or a notebook has to load before it can show the views."""

import sys
from typing import Any

import holoviews as hv
import panel as pn
from packaging.version import Version


def _as_output(figure: Any) -> Any:
    return pn.panel(figure)._repr_mimebundle_()


def extension() -> None:
    """Load what the views and plots need, from this machine alone. Call it once in a notebook.

    Example:
        >>> dashboard.extension()
    """
    # Before 1.11, a notebook fetches Panel's scripts from the internet unless they are inline.
    inline = Version(pn.__version__) < Version("1.11")
    pn.extension("katex", inline=inline)
    if hv.Store.current_backend != "bokeh":  # slow, and this runs for every visitor
        hv.Store.set_current_backend("bokeh")
    # Without `hv.extension`, which would load Bokeh once more, a figure would print as text.
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell:
        shell.display_formatter.mimebundle_formatter.for_type(hv.core.Dimensioned, _as_output)
