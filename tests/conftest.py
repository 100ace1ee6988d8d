from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SLOW_FIRST = ("reproduction", "notebooks", "browser", "jupyterlab", "network", "state", "runs")


def pytest_collection_modifyitems(items):
    """Start the slow files first, so that both workers finish together."""

    def rank(item):
        found = (k for k, word in enumerate(SLOW_FIRST) if word in item.path.name)
        return next(found, len(SLOW_FIRST))

    items.sort(key=rank)
