"""The axes in which a run works: the problem's own, or others that make its systems cheaper."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array
from soc_core._problems.forms.direct import DirectForm
from soc_core._problems.problem import Problem, form_of


@dataclass(frozen=True)
class Frame:
    problem: Problem  # in these axes
    rotate: Callable[[Array], Array] = np.copy  # from the standard form's axes to these
    restore: Callable[[Array], Array] = np.copy  # and back


def cheapest_frame(problem: Problem) -> Frame:
    """For a problem in standard form."""
    rotated = form_of(problem).rotated
    if rotated is None:
        return Frame(problem)
    twin = Problem(DirectForm("linear", rotated.regime, None))
    twin = twin.replace(solutions=map(rotated.rotate, problem.solutions))
    return Frame(twin, rotated.rotate, rotated.restore)
