"""What `soc study` writes from its runs: tables, figures, and one page that needs no network."""

from dashboard._report.fairness import Ranking, ranking
from dashboard._report.figures import Figure, figures_of
from dashboard._report.page import Account, page
from dashboard._text.export import to_csv
from dashboard._text.latex_table import to_latex

__all__ = ["Account", "Figure", "Ranking", "figures_of", "page", "ranking", "to_csv", "to_latex"]
