"""Semismooth Newton as its formulas read, with dense arrow matrices: what the tools save."""

import numpy as np

import soc_core as soc


class WrittenOutSemismooth(soc.Method):
    key = "written-out"

    def steps(self, run):
        K, x, identity = run.problem.K, run.x0, np.eye(run.problem.n)
        while True:
            run.count_step()
            y = run.F(x)
            # The small constant keeps the arrow matrix of w regular on the boundary.
            w = K.lift(lambda v: np.sqrt(v.clip(0) + 1e-20), K.product(x, x) + K.product(y, y))
            L_w, L_x, L_y = (K.arrow(u, 0.0).toarray() for u in (w, x, y))
            Dx = identity - np.linalg.solve(L_w, L_x)
            Dy = identity - np.linalg.solve(L_w, L_y)
            x = x - np.linalg.solve(Dx + Dy @ run.jacobian(x), x + y - w)
            yield x
