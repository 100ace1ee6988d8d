"""After a failed run: other settings that have been tried, and do solve the problem."""

from collections.abc import Iterator

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plugins import is_built_in
from dashboard._state.case import Case
from dashboard._state.trace import finished
from soc_core.papers import paper_method

_SECONDS_A_TRY = 10.0


def candidates(case: Case, method: soc.Method) -> dict[str, soc.Method]:
    """Each from the default start, by the words that offer it."""
    usual = "the paper's parameters" if is_built_in(type(method)) else "the defaults"
    own = {} if type(method) is soc.Auto else {usual: paper_method(type(method), case.name)}
    return own | {"Auto": soc.Auto()}


def remedies(pace: Pace, case: Case, method: soc.Method, x0: str) -> Iterator[str]:
    if case.ready().infeasibility:
        return
    for words, other in candidates(case, method).items():
        if not x0 and repr(other) == repr(method):
            continue
        result = finished(case.ready().problem, other, None, pace, _SECONDS_A_TRY).result
        if result and result.success:
            yield words
