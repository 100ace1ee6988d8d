"""The five papers: their citations, their tables' captions and cells, and their settings."""

from soc_core._problems.catalogue import ExampleInfo, example_info, example_options
from soc_core._problems.generators import PAPERS
from soc_core._problems.options import Option
from soc_core._studies.reproduction import TABLES, table_cells, tally
from soc_core._studies.tables.settings import paper_method

__all__ = [
    "PAPERS",
    "TABLES",
    "ExampleInfo",
    "Option",
    "example_info",
    "example_options",
    "paper_method",
    "table_cells",
    "tally",
]
