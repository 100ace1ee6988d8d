"""What the page says about a problem, above its formulas."""

from html import escape

import numpy as np

import soc_core as soc
from dashboard._state.case import law_of
from dashboard._text.html import paragraph


def about(problem: soc.Problem) -> str:
    """A problem's name, source and note."""
    source = f"Source: {problem.source}." * bool(problem.source)
    note, caveat = problem.note, ""
    if problem.kind == "contact":
        caveat = soc.contact(np.eye(2), [0, 0], 0, law=law_of(problem)).note
        note = note * (not caveat.startswith(note))
        caveat = caveat.replace('law="coulomb"', "Coulomb's law in the sidebar")
    return f"<h3>{escape(problem.name)}</h3>" + paragraph(f"{note} {caveat} {source}".strip())
