"""The grasping hand of Sun et al., sun2021-ex7, in the terms of its fingers."""

import numpy as np

from dashboard._plots.dynamics import GRASP_FRICTION

GRASP_PERIOD = 2.5  # seconds for a lap


def grasp_forces(x: np.ndarray) -> np.ndarray:
    """Each finger's force as a row (normal, tangent, tangent)."""
    return x[:9].reshape(3, 3) / (GRASP_FRICTION, 1, 1)
