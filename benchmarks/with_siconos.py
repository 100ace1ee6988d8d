"""One solve by Siconos, for the Python that has it: with_siconos.py SOLVER IN.npz OUT.npz"""

import sys
import time

import numpy as np
from scipy import sparse
from siconos import numerics

name, source, target = sys.argv[1:]
given = np.load(source)
q, mu = given["q"], given["mu"]
W = sparse.csc_matrix((given["data"], given["indices"], given["indptr"]), (len(q),) * 2)
# Gauss-Seidel is written for sparse blocks.
W = numerics.SBM_from_csparse(3, W)[1] if name == "NSGS" else W
problem = numerics.FrictionContactProblem(3, W, q, mu)
options = numerics.SolverOptions(getattr(numerics, f"SICONOS_FRICTION_3D_{name}"))
options.iparam[numerics.SICONOS_IPARAM_MAX_ITER] = 10**8
options.dparam[numerics.SICONOS_DPARAM_TOL] = 1e-8
r, u = np.zeros_like(q), np.zeros_like(q)
started = time.perf_counter()
numerics.fc3d_driver(problem, r, u, options)
np.savez(target, r=r, seconds=time.perf_counter() - started)
