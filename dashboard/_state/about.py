"""What the page says about a problem, above its formulas."""

from html import escape

import numpy as np

import soc_core as soc
from dashboard._text.html import paragraph


def about(problem: soc.Problem) -> str:
    """A problem's name, source and note."""
    source = f"Source: {problem.source}." if problem.source else ""
    note = problem.note
    caveat = ""
    if problem.law is not None:
        # The core's own words on the law, which a problem from a file may lack.
        caveat = soc.contact(np.eye(2), [0, 0], 0, law=problem.law).note
        if caveat.startswith(note):
            note = ""
        caveat = caveat.replace('law="coulomb"', "Coulomb's law in the sidebar")
    return f"<h3>{escape(problem.name)}</h3>" + paragraph(f"{note} {caveat} {source}".strip())
