"""The built-in generated examples: each one's options, note and source."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from soc_core._checks import shorten
from soc_core._problems import families, planted
from soc_core._problems.generator import Generator, Values
from soc_core._problems.options import ConesOption, Option
from soc_core._problems.problem import Problem

PAPERS = {
    "hao2022": "Hao, Nguyen & Chen (2022)",
    "nguyen2024": "Nguyen, Alcantara, Hao & Chen (2024)",
    "wu2025": "Wu & Hao (2025)",
    "dong2022": "Dong & Tang (2022)",
    "sun2021": "Sun, Fu, Alcantara & Chen (2021)",
}

_LARGEST_DENSE = 10_000
_USUAL_N, _USUAL_CONE = 12, 3  # four cones, so that each of the three regular faces occurs
_OURS = "SOC Lab's own family, built around a planted solution"


def _whole(name: str, default: int | None, low: int, high: float, doc: str) -> Option:
    return Option(name, default, doc, bounds=(low, high), is_whole=True)


def _n(default: int, largest: int = _LARGEST_DENSE) -> Option:
    return _whole("n", default, 2, largest, "The number of unknowns.")


def _by_name(*options: Option) -> dict[str, Option]:
    return {option.name: option for option in options}


_SEED = _whole("seed", 0, 0, inf, "Chooses the random instance.")
_RANK = _whole("rank", None, 1, inf, "The rank of the matrix, from 1 to n.")
_CONES = ConesOption(
    "cones",
    _USUAL_CONE,
    "A size for all cones, or a list such as 3,2 or 40x3. They repeat until they fill n entries.",
)


def _with_rank(values: Values, given: Mapping[str, Any]) -> Values:
    n, rank = values["n"], values["rank"]
    if rank is not None and rank > n:
        raise ValueError(f"rank must be a whole number from 1 to {n}, not {rank}.")
    return values | {"rank": n if rank is None else rank}


def _planted(
    name: str,
    function: Callable[..., Problem],
    note: str,
    *own: Option,
    n: Option | None = None,
    settle: Callable[[Values, Mapping[str, Any]], Values] | None = None,
) -> Generator:
    size = n or _n(_USUAL_N)

    def with_n(values: Values, given: Mapping[str, Any]) -> Values:
        """Cones that are given without n say how large the problem is."""
        cones = values["cones"]
        is_list = isinstance(cones, tuple)
        if "cones" not in given:
            values = values | {"cones": min(cones, values["n"])}
        elif "n" not in given:
            total = sum(cones) if is_list else max(cones, values["n"])
            values = values | {"n": size.checked(total)}
        if is_list and sum(cones) > values["n"]:
            raise ValueError(
                f"cones {shorten(list(cones))} add up to {sum(cones)}, but n is {values['n']}. "
                "Raise n, or give one size for all cones."
            )
        return settle(values, given) if settle else values

    return Generator(name, function, _by_name(size, _CONES, _SEED, *own), note, _OURS, with_n)


def _with_two_cones(values: Values, given: Mapping[str, Any]) -> Values:
    n = values["n"]
    if "cones" not in given:
        return values | {"cones": min(_USUAL_CONE, n - 1)}
    if len(planted.sizes_for(n, values["cones"])) < 2:
        raise ValueError(f"cartesian-p needs two cones or more, so give cones below n = {n}.")
    return values


def _with_an_edge(values: Values, given: Mapping[str, Any]) -> Values:
    if values["face"] == "edge" and planted.sizes_for(values["n"], values["cones"]).max() == 1:
        raise ValueError("A cone of size 1 has no edge. Choose another face, or a larger cone.")
    return values


_PUBLISHED = (
    Generator(
        "hao2022-random",
        families.positive_definite,
        _by_name(_n(5), _SEED),
        "A random symmetric positive definite matrix on one cone.",
        f"{PAPERS['hao2022']}, performance profiles",
    ),
    Generator(
        "nguyen2024-lcp5",
        families.large_cone,
        _by_name(_n(100), _RANK, _SEED),
        "A random positive semidefinite matrix of chosen rank on one large cone.",
        f"{PAPERS['nguyen2024']}, SOCLCP5",
        _with_rank,
    ),
    Generator(
        "nguyen2024-tcp3",
        families.arctan_tensor,
        _by_name(_n(5, 120)),
        "A dense tensor of order four, arctan(i j² k³ l⁴). Zero is one of its solutions, but not "
        "all are known, so Err is nan.",
        f"{PAPERS['nguyen2024']}, third tensor problem",
    ),
    Generator(
        "wu2025-random",
        families.random_program,
        _by_name(_SEED),
        "A cone program with a random quadratic constraint, which need not be convex or feasible. "
        "It may have several solutions or none, so none is attached.",
        f"{PAPERS['wu2025']}, Example 4 with random data",
    ),
    Generator(
        "sun2021-ex7",
        families.grasping_hand,
        _by_name(
            Option(
                "time",
                0.0,
                "The time in seconds along the hand's path; a lap takes 2.5.",
                bounds=(-inf, inf),
            )
        ),
        "The least forces with which three fingers carry a load round a circle, at a chosen time.",
        f"{PAPERS['sun2021']}, Example 7",
    ),
    Generator(
        "robust-nash",
        families.robust_nash,
        _by_name(
            Option(
                "rho",
                0.1,
                "How uncertain each player is of the other's strategy.",
                bounds=(1e-6, 1e6),
            )
        ),
        "An equilibrium of two players, each of whom guards against an error in the other's "
        "strategy. The map is not monotone; no search has found a second equilibrium.",
        "The model of Hayashi, Yamashita & Fukushima (2005), with matrices of our own",
    ),
    Generator(
        "obstacle",
        families.obstacle,
        _by_name(_whole("m", 5, 1, 1000, "The grid has m by m points, each with one unknown.")),
        "The height of a membrane under a load, between a lower and an upper obstacle. It is a "
        "box problem, whose matrix is the five-point Laplacian.",
        "After Ciarlet",
    ),
)

PLANTED = (
    _planted(
        "monotone",
        planted.monotone,
        "A random semidefinite matrix of chosen rank, plus a multiple of a skew matrix.",
        _whole("rank", None, 1, inf, "The rank of the matrix's symmetric part, from 1 to n."),
        Option(
            "skew",
            0.0,
            "The size of the skew part. At 1, it matches a symmetric part of full rank.",
            bounds=(0, 1000),
        ),
        settle=_with_rank,
    ),
    _planted(
        "ill-conditioned",
        planted.ill_conditioned,
        "A symmetric definite matrix of chosen condition. An Err below 1e-16 times the condition "
        "may be only the rounding of b.",
        Option(
            "condition",
            1e4,
            "The largest eigenvalue of the matrix, divided by the least.",
            bounds=(1, 1e14),
        ),
    ),
    _planted(
        "degenerate",
        planted.degenerate,
        "A definite matrix, and a solution at which some cones lack strict complementarity.",
        Option(
            "share",
            0.5,
            "The share of the cones in which F is 0 although x is on the edge or at the tip.",
            bounds=(0, 1),
        ),
    ),
    _planted(
        "cartesian-p",
        planted.cartesian_p,
        "A block triangular matrix with the Cartesian P-property: one solution, but not monotone.",
        Option(
            "coupling",
            10.0,
            "The length of each row above the diagonal blocks, whose eigenvalues are from 1 to 2.",
            bounds=(5, 1e6),
        ),
        settle=_with_two_cones,
    ),
    _planted(
        "sparse",
        planted.banded,
        "A banded symmetric definite matrix, held sparse, for very large n.",
        _whole("bandwidth", 2, 1, 100, "How many diagonals lie on each side of the main one."),
        n=_n(_USUAL_N, 100_000),
    ),
    _planted(
        "nonlinear",
        planted.with_cubes,
        "A definite matrix, plus a multiple of x³ entry by entry: a strongly monotone map.",
        Option("cubic", 1.0, "The multiple of x³ in the map.", bounds=(1e-6, 1e6)),
    ),
    _planted(
        "homework",
        planted.homework,
        "An exercise for pencil and paper, with small whole numbers in A, b and the solution.",
        Option(
            "face",
            "edge",
            "Where the solution lies. A degenerate one is on the edge, with F = 0.",
            choices=("edge", "interior", "tip", "degenerate"),
        ),
        n=_n(2, 3),
        settle=_with_an_edge,
    ),
)

GENERATORS = {generator.name: generator for generator in (*_PUBLISHED, *PLANTED)}
