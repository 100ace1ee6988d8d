"""Imported by workers only: on Linux once, by the process that they are all forked from."""

import gc

from threadpoolctl import threadpool_limits

import soc_core as soc
from dashboard._plugins import load_plugins

load_plugins()
threadpool_limits(1, "blas")  # workers run side by side
soc.penalty_table(soc.example("hao2022-ex5.1"))  # imports what the core leaves until it is needed
gc.freeze()  # a collection would touch, and so copy, all the memory that the workers share
