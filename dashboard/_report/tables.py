"""A summary as a LaTeX file."""

import re

import pandas as pd

from dashboard._text.latex_table import to_latex


def latex_file(summary: pd.DataFrame, is_document: bool) -> str:
    text = to_latex(summary, document=is_document)
    return text if is_document else re.sub(r"[^\x00-\x7f]", _for_any_engine, text)


def _for_any_engine(found: re.Match[str]) -> str:
    """Without a preamble of ours, pdflatex would stop at a character that its fonts lack."""
    return rf"{{\ifdefined\Umathchar {found[0]}\else[U+{ord(found[0]):04X}]\fi}}"
