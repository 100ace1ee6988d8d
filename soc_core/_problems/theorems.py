"""The papers' bounds on the penalty equation's Err, and whether their assumptions hold.

All three assumptions are of the kind (v - w).(F(v) - F(w)) >= beta |v - w|^xi, for all v and w. For
an affine map that is a property of one matrix, with xi = 2. For any other map, a sampled Jacobian
can refute it, but can neither prove it nor tell xi: -exp(-x) has a positive slope everywhere, and
meets it for no xi.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Matrix, largest_entry
from soc_core._cones import Cones, partition
from soc_core._linalg.structure import is_monotone
from soc_core._problems.generators import PAPERS
from soc_core._smoothing.catalogue import smoothing as smoothing_function
from soc_core._smoothing.function import support_end

_SINGULAR = 1e-14  # of the largest entry: an eigenvalue below this is 0, as far as floats can tell
_SAME_JACOBIAN = 1e-7  # of the largest entry, which allows for a Jacobian from differences


@dataclass(frozen=True)
class ErrorBound:
    """One paper's bound on Err, as `diagnose` lists them. Each is for α ≥ 1 and a small enough μ.

    Attributes:
        paper, source: The paper's key, and the paper and theorem in words.
        assumption, bound: What the theorem assumes, and what it then gives.
        status: "holds" or "fails" where we know that of the assumption; "sampled" where it agrees
            with the Jacobian at every point tried, which proves nothing; else "unknown".
        reason: A sentence that explains the status.
        xi: The power ξ in the assumption, where it is known; else None.

    Example:
        >>> hao, nguyen, wu = soc.diagnose(soc.example("hao2022-ex5.1")).bounds
        >>> hao.status, hao.exponent(0.5), nguyen.exponent(0.5), wu.exponent(0.5)
        ('holds', -2.0, -1.0, None)
    """

    paper: str
    source: str
    assumption: str
    bound: str
    status: str
    reason: str
    xi: float | None
    _depends_on_xi: bool = field(default=True, repr=False)
    _is_for_sigma_1: bool = field(default=False, repr=False)
    _needs_a_tail: bool = field(default=False, repr=False)  # in phi, if sigma < 1

    def exponent(self, sigma: float, smoothing: Any = None) -> float | None:
        """The power of α in the bound, which is its slope on logarithmic axes.

        It is None unless the assumption is known to hold, and the theorem covers this σ and, if
        one is given, this smoothing function.
        """
        if self.status != "holds" or self.xi is None or not 0 < sigma <= 1:
            return None
        if sigma < 1 and self._is_for_sigma_1:
            return None
        has_no_tail = smoothing is not None and support_end(smoothing_function(smoothing)) < np.inf
        if sigma < 1 and self._needs_a_tail and has_no_tail:
            return None
        return -1 / (self.xi * sigma) if self._depends_on_xi else -1 / sigma


class Evidence(NamedTuple):
    """What `diagnose` has found."""

    cones: Cones
    jacobians: list[Matrix]
    is_affine: bool  # known to be; a callable is only ever sampled
    monotone: bool
    definite: bool


class _Verdict(NamedTuple):
    status: str
    reason: str
    xi: float | None = None


_DEFINITE = _Verdict("holds", "The matrix is positive definite, so ξ = 2.", 2.0)
_HAS_FREE = _Verdict("fails", "The theorem is for a problem without free entries.")
_NO_SAMPLES = _Verdict("unknown", "The Jacobian was not finite at any point sampled.")


def error_bounds(evidence: Evidence) -> tuple[ErrorBound, ...]:
    return (
        ErrorBound(
            "hao2022",
            f"{PAPERS['hao2022']}, Theorem 4.1",
            "F(x) = A·x − b with A positive definite, and 0 < σ ≤ 1",
            "Err ≤ C·α^(−1/σ)",
            *_affine_and_definite(evidence),
            _depends_on_xi=False,
        ),
        ErrorBound(
            "nguyen2024",
            f"{PAPERS['nguyen2024']}, Theorem 3.5",
            "F is a uniform ξ-P function for some ξ > 1, and φ⁻ > 0 everywhere if σ < 1",
            "Err ≤ C·α^(−1/(ξσ))",
            *_uniform_p(evidence),
            _needs_a_tail=True,
        ),
        ErrorBound(
            "wu2025",
            f"{PAPERS['wu2025']}, Theorem 1",
            "(v − w)·(F(v) − F(w)) ≥ β‖v − w‖^ξ for some ξ > 1 and β > 0, and σ = 1",
            "Err ≤ C·α^(−1/ξ)",
            *_xi_monotone(evidence),
            _is_for_sigma_1=True,
        ),
    )


def _xi_monotone(evidence: Evidence) -> _Verdict:
    if not evidence.jacobians:
        return _NO_SAMPLES
    if not evidence.monotone:
        return _Verdict("fails", "The map is not monotone.")
    if evidence.is_affine:
        if evidence.definite:
            return _DEFINITE
        if is_monotone(evidence.jacobians[0], -_SINGULAR):
            return _Verdict("unknown", "The matrix is too near a semidefinite one to tell.")
        return _Verdict("fails", "To rounding, the matrix is only semidefinite.")
    if evidence.definite:
        return _Verdict(
            "sampled",
            "The Jacobian is positive definite at every point sampled, which neither proves the "
            "assumption nor tells ξ.",
        )
    return _Verdict("unknown", "The Jacobian is only semidefinite at some point sampled.")


def _affine_and_definite(evidence: Evidence) -> _Verdict:
    if evidence.cones.free:
        return _HAS_FREE
    if evidence.jacobians:
        first, *others = evidence.jacobians
        if any(largest_entry(J - first) > _SAME_JACOBIAN * largest_entry(first) for J in others):
            return _Verdict("fails", "The map is not affine.")
    verdict = _xi_monotone(evidence)
    if verdict.status == "holds":
        return verdict._replace(reason="The matrix is positive definite.")
    if verdict.status == "sampled":
        return verdict._replace(reason="Every point sampled has the same, definite Jacobian.")
    return verdict


def _uniform_p(evidence: Evidence) -> _Verdict:
    """It asks for the inequality on only one cone's block, so on one cone it is no weaker."""
    if evidence.cones.free:
        return _HAS_FREE
    verdict = _xi_monotone(evidence)
    if evidence.cones.count == 1 or verdict.status != "fails":
        return verdict
    # If v and w differ in one block only, that block must meet the inequality.
    blocks = [_diagonal_blocks(J, evidence.cones) for J in evidence.jacobians]
    if not all(map(is_monotone, blocks)):
        return _Verdict("fails", "The map is not monotone even within one cone.")
    if evidence.is_affine and not is_monotone(blocks[0], -_SINGULAR):
        return _Verdict(
            "fails", "To rounding, one cone's block of the matrix is only semidefinite."
        )
    return _Verdict("unknown", "On several cones it can hold without a definite Jacobian.")


def _diagonal_blocks(J: Matrix, cones: Cones) -> Matrix:
    cone_of = partition(cones).cone_of
    if isinstance(J, np.ndarray):
        return np.where(cone_of[:, None] == cone_of, J, 0.0)
    entries = sparse.coo_array(J)
    kept = cone_of[entries.row] == cone_of[entries.col]
    return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), J.shape)
