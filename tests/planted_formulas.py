"""Seeded problems as formulas: some with an exactly known solution, and some that have none."""

import numpy as np

import soc_core as soc
from tests.planted import complementary_pair

BENDS = ("({})^3", "sinh({})", "atan({})", "expm1({})", "tanh({})", "max({}, 0)")


def affine(coefficients, terms):
    return "+".join(f"({float(a)!r})*({t})" for a, t in zip(coefficients, terms, strict=True))


def exact_pair(random, cones, free):
    """v and F(v) as whole numbers over 8, so that they are complementary without any rounding."""
    v, y = [random.integers(-16, 16, free)], [np.zeros(free)]
    for size in cones:
        edge = np.array({1: [0], 2: [1, 1], 3: [5, 3, -4], 4: [3, 2, -1, 2]}[size])
        opposite, inside = edge * np.r_[1, -np.ones(size - 1)], edge + np.eye(size)[0]
        pairs = [(inside, 0 * edge), (0 * edge, inside)]
        if size > 1:
            pairs += [(edge, opposite)] * 2
        for side, block in zip((v, y), pairs[random.integers(len(pairs))], strict=True):
            side.append(random.integers(1, 9) * block)
    return np.concatenate(v) / 8, np.concatenate(y) / 8


def with_exact_solution(seed, count=3):
    """A strongly monotone map, and its one solution."""
    random = np.random.default_rng(seed)
    cones, free = random.integers(1, 5, count).tolist(), seed % 3
    v, y = exact_pair(random, cones, free)
    B = random.normal(size=(len(v), len(v))) / np.sqrt(len(v))
    A = B @ B.T + np.eye(len(v)) + (B - B.T) / 2
    shifts = [f"x{k + 1}-({entry})" for k, entry in enumerate(v)]
    rows = [
        f"{affine(row, shifts)}+{BENDS[(seed + k) % len(BENDS)].format(shifts[k])}/3+({y[k]})"
        for k, row in enumerate(A)
    ]
    return soc.nonlinear(rows, cones, free), v


def with_rounded_data(seed):
    """A monotone map of low rank, whose set of solutions the rounding of its data has spoilt."""
    random = np.random.default_rng(seed)
    cones, free = random.choice([1, 1, 2, 3], 3).tolist(), seed % 2
    v, y = complementary_pair(random, cones, free, degenerate=seed % 3 == 0)
    B = random.normal(size=(len(v), max(1, len(v) // 2)))
    x = [f"x{k + 1}" for k in range(len(v))]
    A, c = B @ B.T, B[:, 0]
    b = A @ v + c * np.arctan(c @ v) - y
    rows = [
        f"{affine([*A[k], c[k], b[k]], [*x, f'atan({affine(c, x)})', -1])}" for k in range(len(v))
    ]
    return soc.nonlinear(rows, cones, free), v


# Each is positive for every t >= 0, and tends to 0. The last ones do so by cancelling.
FADING = (
    *("exp(-{t})", "exp(-{t}^2)", "exp(-exp({t}))", "1/(1+{t})", "(1+{t})^-3", "1/sqrt(1+{t})"),
    *("(1-tanh({t}))", "(1-1/(1+exp(-{t})))", "(1-erf({t}))", "(pi/2-atan({t}))"),
    *("exp(-{t})*(2+sin(5*{t}))", "log(1+exp(-{t}))", "(1+expm1(-{t}))"),
    *("(sqrt({t}^2+1)-{t})", "(log(2+{t})-log(1+{t}))", "(1-{t}/hypot({t}, 1))"),
)


def _settings(gap, a, b):
    """Problems that would be solved only where `gap`, which is always positive, were 0."""
    return (
        lambda: soc.nonlinear([f"-{gap}"], [1]),
        lambda: soc.nonlinear([f"x2-{a}-{gap}", f"{b}*({a}-x2)"], [1, 1]),
        lambda: soc.nonlinear([f"x2-{gap}-{a}", f"{a}-x2", "x3-x1"], [1, 1, 1]),
        lambda: soc.nonlinear([f"x2-{gap}-{a}", f"{a}-x2", f"(x3-{b})^3"], [1, 1, 1]),
        lambda: soc.nonlinear([f"x1-x2-{gap}", "x2-x1"], [1, 1]),
        lambda: soc.nonlinear([f"{a}-{gap}", f"{a}"], [2]),
        lambda: soc.nonlinear([f"-{gap}", f"{a}*x2", "x3"], [3]),
        lambda: soc.variational([f"-{gap}+x1-x2", "x2-x1"], ["x1"], [1]),
    )


def without_solution(seed):
    """The seed chooses a term that fades, and then how it is hidden."""
    random = np.random.default_rng(seed)
    scale, rate = (f"{10 ** random.uniform(-3, 3):.3g}" for _ in range(2))
    a, b = (f"{random.uniform(0.2, 3):.2f}" for _ in range(2))
    gap = f"{scale}*" + FADING[seed % len(FADING)].format(t=f"({rate}*x1)")
    settings = _settings(gap, a, b)
    return settings[seed // len(FADING) % len(settings)]()


def with_pole(seed):
    """Every residual tends to 0 as x does, but F is undefined there, or jumps."""
    random = np.random.default_rng(seed)
    a, b = (f"{random.uniform(0.2, 3):.2f}" for _ in range(2))
    choices = (
        lambda: soc.nonlinear([f"{a}/x1"], [1]),
        lambda: soc.nonlinear([f"{a}-log(x1/(1+x1))"], [1]),
        lambda: soc.nonlinear([f"{a}+x2/(x1+x2)", f"{b}+x1/(x1+x2)"], [1, 1]),
        lambda: soc.nonlinear([f"{a}*x1/(x1+x2)", f"x1+{b}*x2/(x1+x2)"], [1, 1]),
        lambda: soc.nonlinear([f"{b}*x1+{a}*sign(x1)-{a}"], [1]),
        lambda: soc.nonlinear([f"{a}*exp(-{b}/x1^2)"], [], 1),
        lambda: soc.program(f"{a}*x1+x1^2/(x1+x2)+{b}*x2", ["x1", "x2"], [1, 1]),
    )
    return choices[seed % len(choices)]()
