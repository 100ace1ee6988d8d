"""A teacher's text, in which formulas stand between dollar signs."""

import re
from html import escape

# As in Pandoc, so that prices stay text: no space follows the first sign or comes before the last,
# and no digit follows the last.
_INSIDE = r"((?:[^$\\]|\\.)+)"
_FORMULA_OR_SIGN = re.compile(rf"\\\$|\$\${_INSIDE}\$\$|\$(?!\s){_INSIDE}(?<!\s)\$(?!\d)")


def with_formulas(text: str) -> str:
    """As HTML. The browser typesets each `data-tex`, and until then shows what was typed."""
    pieces, end = [], 0
    for found in _FORMULA_OR_SIGN.finditer(text):
        pieces.append(escape(text[end : found.start()]))
        formula, end = found[1] or found[2], found.end()
        if formula is None:
            pieces.append("$")
        else:
            pieces.append(f'<span data-tex="{escape(formula)}">{escape(found[0])}</span>')
    return "".join(pieces) + escape(text[end:])
