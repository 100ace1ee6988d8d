import sys

import pytest
from hypothesis import settings

from soc_core import _registry as registry
from soc_core._engine import plugins
from soc_core._problems import catalogue as problems
from soc_core._smoothing import catalogue as smoothings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SLOW_FIRST = ("reproduction", "notebooks", "browser", "jupyterlab", "room", "network", "state")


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
