"""The one place that decides a status. What a method says of its own run is only a claim."""

from dataclasses import replace

import numpy as np

from soc_core._balls.limit import Limit
from soc_core._checks import Array
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._problems.form import Form
from soc_core._result import Status


class Judge:
    """Holds the points of one problem to one standard."""

    def __init__(self, form: Form, standard: Standard) -> None:
        self._form, self.standard = form, standard
        self._examine = form.regime.examiner(standard)
        # A run's last point is examined again for its verdict, and the late tests are costly.
        self._remembered: dict[bytes, Finding] = {}
        self._lower_points: dict[Limit, Array | None] = {}

    def examine(self, x: Array, y: Array) -> Finding:
        """What stands against x, where the map has the value y."""
        key = x.tobytes() + y.tobytes()
        if key in self._remembered:
            return self._remembered[key]
        finding = self._examine(x, y)
        if finding.doubt is None and self.standard.is_strict:
            lower = self._lower_point(x, y, finding)
            if lower is not None:
                finding = Finding(Doubt.no_minimum, finding.error, lower)
            else:
                finding = replace(finding, error=max(finding.error, self._left_to_gain(x, y)))
        if finding.doubt not in (Doubt.residual, Doubt.block):
            self._remembered[key] = finding
        return finding

    def _left_to_gain(self, x: Array, y: Array) -> float:
        """x is a solution, but Auto goes on while what the user gets from it would be worse."""
        error = self._form.objective_error(x, y)
        tidy = self._form.tidied(x)
        if tidy is None:
            return error
        return max(error, self._examine(tidy, self._form.regime.map.value(tidy)).error)

    def _lower_point(self, x: Array, y: Array, finding: Finding) -> Array | None:
        """All points beside one exact solution share one search, which starts from it."""
        limit = finding.limit
        if limit is None:
            return self._form.lower_point(x, y)
        if limit not in self._lower_points:
            value = self._form.regime.map.value(limit.point)
            if np.isfinite(value).all():  # rounding can take a point off the edge of the domain
                x, y = limit.point, value
            self._lower_points[limit] = self._form.lower_point(x, y)
        return self._lower_points[limit]

    def status(self, claim: Status, finding: Finding, certificate: Array | None) -> Status:
        """`finding` is about the final point."""
        # A paper's method must also meet its own test. Auto's own test is this very one.
        if finding.doubt is None and (claim == Status.solved or self.standard.is_strict):
            return Status.solved
        if claim == Status.solved:
            return Status.inaccurate
        if claim == Status.infeasible:
            is_proved = certificate is not None and self._form.is_certificate(certificate)
            return Status.infeasible if is_proved else Status.stalled
        return claim
