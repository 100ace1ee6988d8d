"""A cost's performance profile and data profile, for print and for the page."""

import base64
import io
import warnings
from typing import Any, NamedTuple

import soc_core as soc
from dashboard._plots.profiles import profile_plot
from dashboard._print.save import save
from dashboard._report.fairness import Ranking
from dashboard._text.summary import COST_NAMES

_PROFILES = {"Performance profile": soc.profile, "Data profile": soc.data_profile}


class Figure(NamedTuple):
    plot: Any
    title: str
    remark: str

    def pdf(self) -> bytes:
        """A paper has captions and no titles. But a remark must travel with the figure."""
        return self._saved("pdf", self.remark)

    def address(self) -> str:
        """For an <img>, in which an SVG can neither run a script nor clash with another's ids."""
        return f"data:image/svg+xml;base64,{base64.b64encode(self._saved('svg', '')).decode()}"

    def _saved(self, format: str, title: str) -> bytes:
        file = io.BytesIO()
        save(self.plot, file, format=format, title=title)
        return file.getvalue()


def figures_of(ranking: Ranking, cost: str) -> list[Figure]:
    """There are none if no method can be ranked by this cost."""
    if ranking.runs[cost].isna().all():
        return []
    name, remark = COST_NAMES.get(cost, cost), ranking.remarks.get(cost, "")
    with warnings.catch_warnings(action="ignore"):  # the summary's notes say the same
        return [
            Figure(profile_plot(shares(ranking.runs, cost)), f"{kind} by {name}", remark)
            for kind, shares in _PROFILES.items()
        ]
