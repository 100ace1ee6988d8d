"""The penalty equation G(v) = 0, F(v) = alpha (phi(mu, .)^sigma)[x], for many cells at once.

Newton's method in x is badly conditioned when alpha is large or sigma is small. So substitute
z = x - F. With R the resolvent, a smoothed projection, the same solution satisfies

    x = R[z],    N(z) = (G(v), F(v) + z - x) = 0,    N' = J D + I - D,    D = DR[z].

(A linear F in odd units is first weighted, together with alpha, and its J gets a shift that
vanishes with N. Neither changes the solution.)

`solve_in_z` backtracks on |N| against the largest of its last four values. Where that fails it
takes a Levenberg-Marquardt step, and where that fails too it restarts from the vector of ones.
`solve_in_x` is the undamped Newton method of Nguyen, Alcantara, Hao & Chen (2024).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._cones import ConeOperator
from soc_core._inner.resolvent import resolvent
from soc_core._linalg.dense import STACKED_SIZE
from soc_core._linalg.newton import cell, damped_least_squares
from soc_core._maps.base import Map
from soc_core._meter import itemised
from soc_core._smoothing.function import Smoothing
from soc_core._workspace import Workspace

TOLERANCE = 1e-11  # on |N|: far below any Err that the papers print, so it does not show in them
_DIRECT_TOLERANCE = 1e-6  # the paper's own, which its step counts depend on
_MAX_STEPS, _MAX_DIRECT_STEPS = 200, 500
_HALVINGS = 16
_LENGTHS = 0.5 ** np.arange(_HALVINGS)
# Up to this many entries, a batch costs little more than NumPy's calls. So where few cells of a
# stack are still backtracking, they try several lengths at once, and end where they would have.
_CHEAP_ENTRIES = 1000
_ARMIJO = 1e-4  # of the decrease that the slope promises; it only rules out steps that gain nothing
_MEMORY = 4
_PATIENCE = 30  # steps in which |N| must halve
_ROUNDING = 1e-13  # of the terms of N: no step can be sure to lower it below this floor
_LARGEST_FLOOR = 1e-6  # of the force. A point far out has a huge floor, but solves nothing.
_NEAR_THE_FLOOR = 1e3  # just above it, steps can creep along a singular J's null space for ever


@dataclass(frozen=True)
class WeightedMap:
    """The map w F on which the equation is solved."""

    mapping: Map
    weight: Any = 1.0  # w, for each cone or for all
    may_be_singular: bool = False


@dataclass(frozen=True)
class Penalties:
    """The parameters of each cell. `which` indexes `functions`."""

    functions: tuple[Smoothing, ...]
    which: Array
    alpha: Array
    mu: Array
    sigma: Array

    def of(self, cells: Array) -> "Penalties":
        columns = self.which, self.alpha, self.mu, self.sigma
        return Penalties(self.functions, *(column[cells] for column in columns))

    def resolve(self, z: Array, cells: Array, weight: Any) -> Array:
        """R and R' at spectral values z, of shape (2, cells, cones)."""
        result = np.empty((2, *z.shape))
        for k, phi in enumerate(self.functions):
            part: Any = self.which[cells] == k if len(self.functions) > 1 else slice(None)
            chosen = cells[part], None
            parameters = weight * self.alpha[chosen], self.mu[chosen], self.sigma[chosen]
            result[:, :, part] = resolvent(phi, z[:, part], *parameters)
        return result


class Cells:
    """The current point of each cell."""

    def __init__(
        self, work: Workspace, weighted: WeightedMap, penalties: Penalties, z: Array
    ) -> None:
        self._cones, self._penalties = work.cones, penalties
        self._weight, self._map = weighted.weight, weighted.mapping
        self.steps = np.zeros(len(z), int)
        self.f_evals = np.ones(len(z), int)  # as many as each cell would need alone
        self.z = z.copy()
        self.x, self.N, self.D = self._evaluate(z, np.arange(len(z)))
        self.size = norm(self.N)
        self.tolerance = TOLERANCE * np.min(self._weight, initial=1.0)
        self.converged = self.size <= self.tolerance
        self.restarted = np.zeros(len(z), bool)
        self.last_length = 0.0  # the last that `search` has tried
        n = self._cones.n
        is_cheap = len(z) > 1 and n <= STACKED_SIZE and self._map.has_cheap_batches
        self._cheap_rows = _CHEAP_ENTRIES // n if is_cheap else 0

    def _evaluate(self, z: Array, cells: Array) -> tuple[Array, Array, ConeOperator]:
        spectrum = self._cones.spectrum(z)
        values, slopes = self._penalties.resolve(spectrum.values, cells, self._weight)
        x, D = spectrum.lift(values), spectrum.jacobian(values, slopes)
        np.clip(D.eigenvalues, 0.0, 1.0, out=D.eigenvalues)
        return x, self._map.value(x) + (z - x), D

    def move(self, cells: Array, z: Array, ceiling: Any) -> Array:
        """Move each cell to the first of its trials at which |N| is at most `ceiling`.

        z has the shape (trials, cells, n). The answer says which cells did not move.
        """
        trials, z = len(z), z.reshape(-1, z.shape[-1])
        x, N, D = self._evaluate(z, cells if trials == 1 else np.tile(cells, trials))
        size = norm(N)
        is_good = size.reshape(trials, -1) <= ceiling
        has_moved = is_good.any(axis=0)
        moved, rows = cells[has_moved], np.flatnonzero(has_moved)
        self.f_evals[cells] += 1
        if trials > 1:
            first_good = is_good.argmax(axis=0)
            self.f_evals[cells] += np.where(has_moved, first_good, trials - 1)
            rows += len(cells) * first_good[rows]
        elif len(moved) == len(self.z):  # as in most steps, and then nothing need be picked out
            self.z, self.x, self.N, self.size, self.D = z, x, N, size, D
            return ~has_moved
        for mine, new in ((self.z, z), (self.x, x), (self.N, N), (self.D.direction, D.direction)):
            mine[moved] = new.take(rows, axis=0)
        self.size[moved] = size.take(rows)
        self.D.eigenvalues[:, moved] = D.eigenvalues.take(rows, axis=1)
        return ~has_moved

    def search(self, cells: Array, direction: Array, reference: Array, once: Any = False) -> Array:
        """Backtrack along `direction`; say which cells found no decrease, or were to try `once`."""
        failed = np.ones(len(cells), bool)
        waiting = np.flatnonzero(np.isfinite(direction).all(axis=-1))
        tried = 0
        while len(waiting) and tried < _HALVINGS:
            # The full step mostly does, so it is tried alone.
            at_once = max(1, self._cheap_rows // len(waiting)) if tried else 1
            lengths = _LENGTHS[tried : tried + at_once, None]
            tried, self.last_length = tried + at_once, lengths[-1, 0]
            z, way = self.z.take(cells[waiting], axis=0), direction.take(waiting, axis=0)
            trials = z + lengths[..., None] * way
            ceiling = (1 - _ARMIJO * lengths) * reference[waiting]
            failed[waiting] = self.move(cells[waiting], trials, ceiling)
            waiting = waiting[(failed & ~np.asarray(once))[waiting]]
        return failed

    def rounding_floor(self, cells: Array, J: Matrix, slack: float = 1.0) -> Array:
        scale = np.abs(J).max(axis=(1, 2)) if len(J.shape) == 3 else largest_entry(J)
        z, x = self.z.take(cells, axis=0), self.x.take(cells, axis=0)
        floor = slack * _ROUNDING * (1 + scale) * norm(z)
        force = norm(z - x)
        return np.minimum(floor, _LARGEST_FLOOR * (1 + force))

    def jacobians(self, cells: Array) -> Matrix:
        # A lone cell goes without the batch axis, so that a sparse Jacobian stays sparse.
        J, values = itemised(self._map.jacobian, self.x[cells[0] if len(cells) == 1 else cells])
        if any(values):
            self.f_evals[cells] += values
        return J


def solve_in_z(work: Workspace, weighted: WeightedMap, penalties: Penalties, z: Array) -> Cells:
    """One stacked Newton iteration over the rows of z. Cells drop out as they finish."""
    state = Cells(work, weighted, penalties, z)
    recent = np.tile(state.size, (_MEMORY, 1))
    milestone, idle = state.size.copy(), np.zeros(len(z), int)
    stuck = ~np.isfinite(state.size)
    # Only a run of its own can keep its inner steps, and it has the one cell.
    work.report_inner(state.x[0], state.size[0])
    for step in range(_MAX_STEPS):
        again = np.flatnonzero(stuck & ~state.restarted)
        if len(again):
            stuck[again] = state.move(again, np.ones_like(z[None, again]), np.finfo(float).max)
            state.restarted[again], idle[again] = True, 0
            recent[:, again] = milestone[again] = state.size[again]
            work.report_inner(state.x[0], state.size[0])
        cells = np.flatnonzero(~state.converged & ~stuck)
        if not len(cells):
            break
        work.count_step()
        state.steps[cells] += 1
        J, before = state.jacobians(cells), state.size[cells]
        shift = np.zeros(len(cells))
        if weighted.may_be_singular:  # which would send an unshifted step far along its null space
            shift = np.minimum(before / (1 + norm(state.z[cells])), 1.0)
        D = state.D if len(cells) == len(z) else state.D[cells]
        direction = work.systems.solve_cells(J, D, -state.N.take(cells, axis=0), shift)
        at_floor = before <= state.rounding_floor(cells, J)
        stayed = state.search(cells, direction, recent[:, cells].max(axis=0), at_floor)
        failed = stayed & ~at_floor
        rescued = np.flatnonzero(failed)
        if len(rescued):
            steps = [
                damped_least_squares(cell(J, k), state.D[cells[k]], -state.N[cells[k]], before[k])
                for k in rescued
            ]
            stayed[rescued] = state.search(cells[rescued], np.array(steps), before[rescued])
            failed &= stayed
        work.report_inner(state.x[0], state.size[0], 0.0 if stayed[0] else state.last_length)
        size = recent[step % _MEMORY, cells] = state.size[cells]
        halved = size <= 0.5 * milestone[cells]
        milestone[cells[halved]] = size[halved]
        idle[cells] = np.where(halved, 0, idle[cells] + 1)
        done = (size <= state.tolerance) | (at_floor & (size > 0.5 * before))
        is_stuck = failed | (idle[cells] > _PATIENCE)
        if is_stuck.any():
            done |= is_stuck & (size <= state.rounding_floor(cells, J, _NEAR_THE_FLOOR))
        state.converged[cells], stuck[cells] = done, is_stuck & ~done
    return state


def solve_in_x(
    work: Workspace, mapping: Map, penalty: Callable[[Array], tuple[Array, Array]], x: Array
) -> tuple[Array, bool]:
    """Undamped Newton. `penalty` gives alpha phi^sigma and minus its derivative."""
    for step in range(_MAX_DIRECT_STEPS + 1):
        spectrum = work.cones.spectrum(x)
        values, descent = penalty(spectrum.values)
        force = spectrum.lift(values)
        force[: work.cones.free] = 0.0
        equation = mapping.value(x) - force
        size = norm(equation)
        work.report_inner(x, size, 1.0 if step else None)
        if step == _MAX_DIRECT_STEPS:
            break
        if size <= _DIRECT_TOLERANCE:
            return x, True
        work.count_step()
        H = spectrum.jacobian(-values, descent)
        D = H.with_eigenvalues(1 / (1 + np.maximum(H.eigenvalues, 0.0)))
        following = x - D(work.systems.factor(mapping.jacobian(x), D)(equation))
        if not np.isfinite(norm(following)):
            break
        x = following
    return x, False
