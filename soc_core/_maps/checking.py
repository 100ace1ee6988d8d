"""Whether a user's own Jacobian, or its pattern, deserves to be believed."""

import numpy as np

from soc_core._checks import Array, Matrix, dense
from soc_core._maps.base import Map
from soc_core._maps.differences import STEP, differences, measured_differences

LARGEST_DIFFERENCED = 3000  # unknowns; beyond them, a dense Jacobian takes too long to build

# Far above the solver's step, so that a slope made only of rounding errors stays small.
WIDE_STEP = 1e-3
_PROBE = 1e-6  # a step so short that curvature does not spoil a right Jacobian's prediction
_PREDICTION_SLACK = 0.1  # of the predicted terms, so that a rough Jacobian still serves
_ROUNDING = 1e-14  # of F, which can hide the whole of a tiny change
_FELT = 1e-11  # a change in a row that its rounding cannot explain
_MOST_ROWS = 50  # that are searched for a missing entry, as each costs a bisection
_COARSE_STEP = 1e-4  # a second opinion on the differences
_DIFFERENCE_NOISE = 1e-9  # of F: its rounding, divided by the step
_DISAGREEMENT = 10  # the two steps' gap only hints at the error of either
_MISMATCH = 1e-2  # of a row's largest entry; a smaller error would not stop Newton's method
_CONFIRMED = 1e-7  # of the predicted terms: a derivative needs this many of a Jacobian's digits
ERROR_MARGIN = 10  # times the error of a measured slope, which is itself only an estimate


def mispredicted(mapping: Map, J: Matrix, x: Array) -> Array:
    """The rows in which J misses the change in F."""
    step = _PROBE * np.maximum(np.abs(x), 1.0) * np.random.default_rng(0).uniform(0.5, 1, len(x))
    ahead, here = mapping.value(x + step), mapping.value(x)
    allowed = _PREDICTION_SLACK * (abs(J) @ step) + _ROUNDING * np.abs(here)
    return ~(np.abs(ahead - here - J @ step) <= allowed)


def unconfirmed_entry(mapping: Map, J: Matrix, x: Array) -> tuple[int, int] | None:
    """An entry of J that is slightly wrong or worse, found without a difference for each column."""

    def excess(way: Array) -> Array:
        """By how much each row's slope along `way` is wrong, beyond what can be measured."""
        measured = measured_differences(lambda t: mapping.value(x + t * way), np.zeros(1))
        allowed = _CONFIRMED * (abs(J) @ np.abs(way)) + ERROR_MARGIN * measured.errors[:, 0]
        return np.nan_to_num(np.abs(measured.slopes[:, 0] - J @ way) - allowed)

    # The first way hides the columns of tiny entries, and the second overrates them.
    for sizes in (np.abs(x), np.maximum(np.abs(x), 1.0)):
        way = sizes * np.random.default_rng(0).uniform(0.5, 1, len(x))
        by_row = excess(way)
        if by_row.max() > 0:
            row, columns = int(by_row.argmax()), np.arange(len(x))
            while len(columns) > 1:
                halves = np.array_split(columns, 2)
                parts = [way * np.isin(np.arange(len(x)), half) for half in halves]
                columns = halves[np.argmax([excess(part)[row] for part in parts])]
            return row, int(columns[0])
    return None


def missing_entry(mapping: Map, pattern: Matrix, x: Array, rows: Array) -> str:
    """Bisection finds an entry on which one of these rows depends, and which its pattern lacks."""
    here = mapping.value(x)
    step = WIDE_STEP * np.maximum(np.abs(x), 1.0) * np.linspace(1, 2, len(x))

    def answers(row: int, columns: Array) -> bool:
        moved = x.copy()
        moved[columns] += step[columns]
        return abs(mapping.value(moved)[row] - here[row]) > _FELT * (1 + abs(here[row]))

    for row in rows[:_MOST_ROWS]:
        columns = np.setdiff1d(np.arange(len(x)), pattern[[row]].indices)
        while len(columns) > 1 and answers(row, columns):
            first, second = np.array_split(columns, 2)
            columns = first if answers(row, first) else second
        if len(columns) == 1 and answers(row, columns):
            return (
                f"The sparsity that you gave lacks the entry [{row}, {columns[0]}]: that row of F "
                "depends on that unknown. Add it, or leave sparsity out."
            )
    return ""


def wrong_entry(mapping: Map, x: Array, name: str) -> str:
    """A sentence that names the worst entry of the map's Jacobian, if one is wrong."""
    given = dense(mapping.jacobian(x))
    fine = differences(mapping.value, x, STEP)
    coarse = differences(mapping.value, x, _COARSE_STEP)
    # Only what the two steps agree on counts, and not an entry that is lost in its row.
    noise = _DIFFERENCE_NOISE * np.abs(mapping.value(x))[:, None]
    noise = noise + _DISAGREEMENT * np.abs(fine - coarse)
    size = np.maximum(np.abs(given), np.abs(fine)).max(axis=1, keepdims=True)
    excess = np.nan_to_num(np.abs(given - fine) - noise - _MISMATCH * size, nan=0.0)
    excess[np.isnan(given) & np.isfinite(fine + coarse)] = np.inf
    i, j = np.unravel_index(excess.argmax(), excess.shape)
    if not excess[i, j] > 0:
        return ""
    return (
        f"The Jacobian that you gave is wrong: its entry [{i}, {j}] is {given[i, j]:.4g} "
        f"where differences of {name} give {fine[i, j]:.4g}. Check it, or leave it out."
    )
