"""The comparisons behind the papers' performance profiles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import soc_core as soc

DEFAULT_START: dict[str, Any] = {"default": None}


class Study(NamedTuple):
    """Everything by its label."""

    problems: dict[str, soc.Problem]
    methods: dict[str, soc.Method]
    starts: dict[str, Any]


@dataclass(frozen=True)
class Preset:
    title: str
    printed: str
    study: Callable[[], Study]


def by_function(method: soc.Method, keys: Any) -> dict[str, soc.Method]:
    return {soc.smoothing(key).label: method.replace(smoothing=key) for key in keys}


def by_power(method: soc.Method, key: str, powers: Any) -> dict[str, soc.Method]:
    return {f"{key}, p = {p:g}": method.replace(smoothing=key, p=p) for p in powers}


def _hao(methods: dict[str, soc.Method]) -> Study:
    problems = {
        f"seed {seed}": soc.example("hao2022-random", n=3 + seed % 8, seed=seed)
        for seed in range(40)
    }
    return Study(problems, methods, DEFAULT_START)


def _wu_example(name: str, **settings: float) -> Study:
    problem = soc.example(name)
    starts = {f"seed {seed}": np.random.default_rng(seed).random(problem.n) for seed in range(20)}
    methods = by_function(soc.SmoothPenalty(**settings), soc.SMOOTHING_KEYS[:5])
    return Study({name: problem}, methods, starts)


def _wu_random() -> Study:
    problems = {f"seed {seed}": soc.example("wu2025-random", seed=seed) for seed in range(20)}
    methods = by_function(soc.SmoothPenalty(alpha0=800, mu0=1e-8), soc.SMOOTHING_KEYS[:5])
    return Study(problems, methods, DEFAULT_START)


_HAO_ORDER = ("uniform", "exact", "huber", "chks", "softplus")
_WU = "Wu & Hao rank log first, then epanechnikov, then uniform."
PRESETS = {
    "hao2022": Preset(
        "Hao 2022: five functions",
        f"Hao et al. rank by time: {', '.join(_HAO_ORDER)}.",
        lambda: _hao(by_function(soc.LowerOrderPenalty(), _HAO_ORDER)),
    ),
    "hao2022-psi2": Preset(
        "Hao 2022: p in ψ₂ᵖ",
        "Hao et al. find a larger p better.",
        lambda: _hao(by_power(soc.LowerOrderPenalty(), "psi2", (2, 3, 5, 10))),
    ),
    "hao2022-psi4": Preset(
        "Hao 2022: p in ψ₄ᵖ",
        "Hao et al. find a larger p worse.",
        lambda: _hao(by_power(soc.LowerOrderPenalty(), "psi4", (2, 3, 5, 10))),
    ),
    "wu2025-ex3": Preset("Wu 2025: Example 3", _WU, lambda: _wu_example("wu2025-ex3")),
    "wu2025-ex4": Preset("Wu 2025: Example 4", _WU, lambda: _wu_example("wu2025-ex4", mu0=1e-8)),
    "wu2025-random": Preset("Wu 2025: random programs", _WU, _wu_random),
}
