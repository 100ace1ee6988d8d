"""From a status to what the user is told: what happened, and what to try."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from soc_core._balls.limit import DOUBLE_BITS
from soc_core._checks import Array, largest_entry
from soc_core._clock import OutOfTime, check_time, until
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._maps.calling import ErrorLog
from soc_core._problems.form import Form, Report
from soc_core._result import Proof, Status
from soc_core._verdict.stop import Stop

_FAR = 1e10  # times the start: no sensible start is this far from a solution
_UNDEFINED = "Check where F is defined, and start closer to a solution."
_SETTLED = (
    "A long Newton run in high precision settles beside this x. The solution may be degenerate, or "
    "not isolated."
)
_MORE_TIME = "Allow more time, or loosen the tolerance."


class Outcome(NamedTuple):
    status: Status
    reason: str
    advice: str
    report: Report
    proof: Proof | None = None


@dataclass(frozen=True)
class Ending:
    """A run that has been judged. Its vectors are in the form's `variables`."""

    form: Form
    standard: Standard
    stop: Stop  # the method's claim
    status: Status  # the verdict on it
    finding: Finding
    x0: Array
    x: Array
    y: Array
    certificate: Array | None  # if it holds
    errors: ErrorLog

    def outcome(self, deadline: float) -> Outcome:
        """The search for a failure's cause ends at the `deadline`."""
        form, stop, status = self.form, self.stop, self.status
        report = form.report(self.x, self.y)
        if status == Status.solved:
            return self._solved(report)
        if self.certificate is not None:
            meaning = form.about_certificate(self.x, self.certificate, self.standard)
            if meaning.objective is not None:
                report = report._replace(objective=meaning.objective)
            return Outcome(status, "", meaning.message, report)

        advice = self._cause(deadline)
        if status == Status.not_finite or not np.isfinite(self.y).all():
            reason = f" ({self.errors.last})" if self.errors.last else ""
            return Outcome(Status.not_finite, reason, advice or _UNDEFINED, report)
        if status == Status.time_limit:
            advice = advice or _MORE_TIME
        advice = advice or stop.advice
        if self.standard.is_strict:
            advice = advice or form.advice()
        reason = "its proof does not hold." if stop.status == Status.infeasible else stop.message
        return Outcome(status, reason, advice, report)

    def _solved(self, report: Report) -> Outcome:
        reason = self.stop.message if self.stop.status == Status.solved else ""
        limit, proof, evidence = self.finding.limit, None, ""
        if limit is not None:
            proof = self.form.variables.own_limit(limit, DOUBLE_BITS).proof(self.x)
            evidence = _SETTLED if proof is None else proof.message
        remark = self.form.about_solution(report, self.standard)
        error = self.form.objective_error(self.x, self.y)
        if self.standard.is_strict and error > self.standard.blockwise:
            remark += (
                f" The objective may be off by {error:.0e} of its size, since large multipliers "
                "magnify what the constraints miss by."
            )
        return Outcome(Status.solved, reason, f"{evidence} {remark}", report, proof)

    def _cause(self, deadline: float) -> str:
        """The likeliest cause of a failure, with advice; or nothing."""
        regime, doubt = self.form.regime, self.finding.doubt
        from_the_tests = "" if doubt is None else doubt.value
        with suppress(OutOfTime, MemoryError), until(deadline):
            check_time()
            v, v0 = map(self.form.variables.to_standard, (self.x, self.x0))
            cause = regime.map.jacobian_fault((v, v0)) or from_the_tests
            if cause:
                return cause
            if largest_entry(regime.map.uncertainty(v)) > self.standard.normwise:
                return Doubt.differences.value
            if largest_entry(self.x) > _FAR * max(largest_entry(self.x0), 1.0):
                return regime.advice_when_far
        return from_the_tests
