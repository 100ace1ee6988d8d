"""Seeded monotone problems that are built around a known solution."""

import numpy as np

import soc_core as soc


def complementary_pair(random, cones, free, degenerate):
    """v and the map's value there, block by block in each of the possible positions."""
    v, y = [random.normal(size=free)], [np.zeros(free)]
    for size in cones:
        w = random.normal(size=size - 1)
        w /= np.linalg.norm(w) or 1
        edge, opposite, inside = np.r_[1, w], np.r_[1, -w], np.r_[1.5, w]
        pairs = [(inside, 0 * edge), (0 * edge, inside)] + [(edge, opposite)] * 2 * (size > 1)
        if degenerate:
            pairs += [(edge, 0 * edge), (0 * edge, edge), (0 * edge, 0 * edge)]
        for side, block in zip((v, y), pairs[random.integers(len(pairs))], strict=True):
            side.append(random.uniform(0.2, 3) * block)
    return np.concatenate(v), np.concatenate(y)


def planted(seed):
    """The bits of the seed choose nonlinear, nonsymmetric, rank-deficient, degenerate and free."""
    nonlinear, skew, deficient, degenerate, has_free = (seed >> bit & 1 for bit in range(5))
    random = np.random.default_rng(seed)
    cones = random.choice([1, 1, 2, 3, 3, 4, 7, 15], size=random.integers(1, 9)).tolist()
    free = int(has_free * random.integers(1, 6))
    n = free + sum(cones)
    B = random.normal(size=(n, random.integers(1, n + 1) if deficient else n))
    S = random.normal(size=(B.shape[1],) * 2)
    A = B @ (np.eye(len(S)) + skew * (S - S.T)) @ B.T / np.sqrt(n)
    v, y = complementary_pair(random, cones, free, degenerate)
    if not nonlinear:
        return soc.linear(A, A @ v - y, cones, free), v
    C = B[:, : max(1, B.shape[1] // 2)].T / np.sqrt(n)
    bend, slope = (
        (lambda t: t**3, lambda t: 3 * t**2),
        (np.exp, np.exp),
        (np.arctan, lambda t: 1 / (1 + t**2)),
    )[seed % 3]

    def F(x):
        return A @ (x - v) + C.T @ (bend(C @ x) - bend(C @ v)) + y

    def jacobian(x):
        return A + C.T * slope(C @ x) @ C

    return soc.nonlinear(F, cones, free, jacobian if seed % 5 else None), v
