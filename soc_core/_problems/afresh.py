"""A copy of a form without anything that runs have worked out from it.

Such knowledge is kept in two ways only: in a `cached_property`, or within a regime, whose
`__reduce__` says how it is built anew. The user's own data and callables are shared, not copied.
"""

import copy
from functools import cached_property
from typing import Any

from soc_core._cones import Cones
from soc_core._maps.base import Map
from soc_core._partition import Partition
from soc_core._problems.form import Form
from soc_core._problems.variables import Variables
from soc_core._regimes.base import Regime

_KEEPERS = Form, Regime, Map, Cones, Partition, Variables


def uncached(item: Any) -> dict[str, Any]:
    """An object's attributes, but for those that it has merely remembered."""
    return {
        name: value
        for name, value in vars(item).items()
        if not isinstance(getattr(type(item), name, None), cached_property)
    }


def form_afresh(form: Form) -> Form:
    twins: dict[int, Any] = {}  # so that what was one object stays one

    def twin_of(item: Any) -> Any:
        if not isinstance(item, _KEEPERS):
            return item
        if id(item) in twins:
            return twins[id(item)]
        if isinstance(item, Regime):
            build, parts = item.__reduce__()
            twin = build(*map(twin_of, parts))
        else:
            twin = copy.copy(item)
            twin.__dict__ = {name: twin_of(value) for name, value in uncached(item).items()}
        twins[id(item)] = twin
        return twin

    return twin_of(form)
