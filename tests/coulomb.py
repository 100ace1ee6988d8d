"""Coulomb's law as the textbooks state it, one contact at a time and apart from the library."""

import numpy as np


def fclib_error(W, q, mu, r):
    size, total = len(q) // len(mu), 0.0
    for m, force, u in zip(mu, r.reshape(-1, size), (W @ r + q).reshape(-1, size), strict=True):
        z = force - u
        z[0] -= m * np.linalg.norm(u[1:])
        radius = np.linalg.norm(z[1:])
        if m * radius <= -z[0]:
            z = 0 * z
        elif radius > m * z[0]:
            z = (z[0] + m * radius) / (1 + m * m) * np.r_[1, m * z[1:] / radius]
        total += (force - z) @ (force - z)
    return np.sqrt(total) / np.linalg.norm(q)


def planted_contacts(seed, size, count):
    """W, q and mu, with a solution r and its states. W is far enough from singular to fix them."""
    random = np.random.default_rng(seed)
    mu = random.choice([0.0, 0.1, 0.4, 0.9], count)
    states = random.choice(["stick", "slide", "open"], count)
    states[(mu == 0) & (states == "stick")] = "slide"
    r, u = np.zeros((2, count, size))
    for k, state in enumerate(states):
        way, (force, speed) = random.normal(size=size - 1), random.uniform(0.5, 2, 2)
        way /= np.linalg.norm(way)
        if state == "open":
            u[k] = speed * np.r_[1, way]
        else:
            r[k] = force * np.r_[1, -mu[k] * way * (0.5 if state == "stick" else 1)]
            u[k, 1:] = speed * way * (state == "slide")
    B = random.normal(size=(r.size, r.size))
    W = np.eye(r.size) + 0.3 * B @ B.T / r.size
    return W, u.ravel() - W @ r.ravel(), mu, r.ravel(), states
