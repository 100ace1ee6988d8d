"""Seeded problems from economics, with answers in closed form and data of every size."""

import re
from typing import NamedTuple

import numpy as np

import soc_core as soc


class Economy(NamedTuple):
    """A program if it has an objective. If not, its rows are a map on half-lines."""

    answer: np.ndarray
    rows: list[str]
    objective: str = ""
    equalities: tuple[str, ...] = ()

    def problem(self, as_callables):
        given = _as_callable if as_callables else list
        cones = [1] * len(self.rows)
        if not self.objective:
            return soc.nonlinear(given(self.rows), cones)
        equalities = given(self.equalities) if self.equalities else ()
        n = len(self.answer)
        return soc.program(given([self.objective]), given(self.rows), cones, equalities, n=n)


def _as_callable(formulas):
    body = re.sub(r"x(\d+)", lambda name: f"x[{int(name[1]) - 1}]", ", ".join(formulas))
    return eval(f"lambda x: [{body}]", {"log": np.log})


def _each(template, *columns):
    """The template for each unknown x, with its own entries of the columns."""
    rows = enumerate(zip(*columns, strict=True), 1)
    return [template.format(*map(float, entries), x=f"x{k}") for k, entries in rows]


def _sum(template, *columns):
    return "(" + " + ".join(_each(template, *columns)) + ")"


class _Shop(NamedTuple):
    shares: np.ndarray
    prices: np.ndarray
    budget: float

    @property
    def demand(self):
        return self.shares * self.budget / self.prices

    def constraints(self, extra=0.0):
        left = f"{self.budget + float(extra)} - {_sum('{}*{x}', self.prices)}"
        return [left, *_each("{x}", self.prices)]


def _shop(random):
    n = random.integers(2, 5)
    shares = random.uniform(0.2, 1, n)
    return _Shop(shares / shares.sum(), 10 ** random.uniform(-6, 3, n), 10 ** random.uniform(-3, 9))


def log_utility(random):
    shop = _shop(random)
    return Economy(shop.demand, shop.constraints(), "-" + _sum("{}*log({x})", shop.shares))


def log_utility_without_bounds(random):
    economy = log_utility(random)
    return economy._replace(rows=economy.rows[:1])


def cobb_douglas(random):
    shop = _shop(random)
    powers = shop.shares * random.choice([0.7, 1.0])
    return Economy(shop.demand, shop.constraints(), "-" + "*".join(_each("{x}**{}", powers)))


def increasing_returns(random):
    shop = _shop(random)
    powers = shop.shares * len(shop.shares)
    return Economy(shop.demand, shop.constraints(), "-" + "*".join(_each("{x}**{}", powers)))


def stone_geary(random):
    shop = _shop(random)
    needs = shop.demand * random.uniform(0.1, 3, len(shop.shares))
    objective = "-" + _sum("{}*log({x} - {})", shop.shares, needs)
    return Economy(needs + shop.demand, shop.constraints(shop.prices @ needs), objective)


def ces(random):
    shop, power = _shop(random), float(random.choice([-1, 0.25, 0.5]))
    demand = (shop.shares / shop.prices) ** (1 / (1 - power))
    objective = "-" + _sum(f"{{}}*{{x}}**{power}", shop.shares) + f"**{1 / power}"
    return Economy(demand * shop.budget / (shop.prices @ demand), shop.constraints(), objective)


def entropy(random):
    costs, total = random.uniform(0, 12, random.integers(2, 6)), 10 ** random.uniform(-3, 9)
    answer = total * np.exp(-costs) / np.exp(-costs).sum()
    objective = _sum("{x}*log({x}) + {}*{x}", costs)
    return Economy(answer, _each("{x}", costs), objective, (f"{_sum('{x}', costs)} - {total}",))


def shifted_logs(random):
    n = random.integers(1, 4)
    edges, sides = 10 ** random.uniform(0, 5, n), random.choice([-1, 1], n)
    weights = edges * 10 ** random.uniform(-3, 1, n)
    objective = _sum("{0}*{x} - {1}*log({0}*{x} - {2})", sides, weights, edges)
    return Economy(sides * (edges + weights), ["1e7 - x1"], objective)


def queues(random):
    n = random.integers(1, 4)
    capacities = 10 ** random.uniform(-3, 6, n)
    spare = capacities * 10 ** random.uniform(-4, -0.3, n)
    return Economy(capacities - spare, _each("1/({} - {x}) - {}", capacities, 1 / spare))


def routing(random):
    capacities = 10 ** random.uniform(-3, 6) * random.uniform(1, 3, random.integers(2, 5))
    spare = np.sqrt(capacities * capacities.min()) * 10 ** random.uniform(-2.5, -0.2)
    flows = capacities - spare
    bounds = _each("{x}", flows) + _each("{} - {x}", capacities)
    total = f"{_sum('{x}', flows)} - {flows.sum()}"
    return Economy(flows, bounds, _sum("{x}/({} - {x})", capacities), (total,))


def cournot(random):
    n, elasticity = random.integers(2, 6), random.uniform(1.1, 2)
    price, total = 10 ** random.uniform(-6, 3), 10 ** random.uniform(-3, 9)
    shares = random.uniform(0.2, 1, n)
    shares /= shares.sum()
    supply = _sum("{x}", shares)
    revenue = f"{price}*({total}/{supply})**{1 / elasticity}*(1 - {{x}}/({elasticity}*{supply}))"
    return Economy(shares * total, _each("{} - " + revenue, price * (1 - shares / elasticity)))


def market_clearing(random):
    n = random.integers(1, 5)
    prices, amounts = 10 ** random.uniform(-6, 3, n), 10 ** random.uniform(-3, 9, n)
    rise, fall = random.uniform(0, 1.5, n), random.uniform(0.3, 2, n)
    others = np.roll(np.arange(n), 1)
    rows = [
        f"{amounts[k]}*((x{k + 1}/{prices[k]})**{rise[k]}"
        f" - (x{k + 1}/{prices[k]})**-{fall[k]}*(x{j + 1}/{prices[j]})**0.2)"
        for k, j in enumerate(others)
    ]
    return Economy(prices, rows)


KINDS = (
    *(log_utility, log_utility_without_bounds, cobb_douglas, increasing_returns, stone_geary, ces),
    *(entropy, shifted_logs, queues, routing, cournot, market_clearing),
)
