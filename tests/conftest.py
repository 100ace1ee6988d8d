import compileall
import gc
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from soc_core import _registry as registry
from soc_core._engine import plugins
from soc_core._problems import catalogue as problems
from soc_core._smoothing import catalogue as smoothings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# jsonschema, which nbformat imports, would spend two seconds on this optional grammar of addresses.
sys.modules.setdefault("rfc3987_syntax", None)

SLOW_FIRST = (
    *("reproduction", "notebooks", "browser", "jupyterlab", "room", "state", "stacked"),
    *("nonlinear", "real_problems", "formulas_verdict", "network", "runs", "study_file"),
    *("examples", "store", "fairness", "easy", "driver", "linear", "linalg", "callables"),
    "derivative",
)


def pytest_configure(config):
    """Under PYTHONDONTWRITEBYTECODE, each server, worker and kernel would compile us anew."""
    if not hasattr(config, "workerinput"):
        for package in ("soc_core", "dashboard"):
            compileall.compile_dir(Path(__file__).parents[1] / package, quiet=2)


def pytest_collection_finish():
    """All that has been imported stays, so the collector need not walk it again and again."""
    gc.freeze()


def pytest_collection_modifyitems(items):
    """Start the slow files first, so that both workers finish together."""

    def rank(item):
        found = (k for k, word in enumerate(SLOW_FIRST) if word in item.path.name)
        return next(found, len(SLOW_FIRST))

    items.sort(key=rank)


@pytest.fixture(autouse=True)
def forget_what_was_registered():
    yield
    for registered in (registry.REGISTERED, problems.REGISTERED, smoothings.REGISTERED):
        registered.clear()
    plugins._LOADED.clear()
    for plugin in ("my_paper", "troubles"):
        sys.modules.pop(plugin, None)
