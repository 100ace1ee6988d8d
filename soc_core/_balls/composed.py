"""A sum of smaller maps on balls. See _maps/composed.py."""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from soc_core._balls.arithmetic import ZERO, Balls, are_finite, log2
from soc_core._balls.base import BallMap, Linearised, Slope, points_beside


class BallEmbedding(NamedTuple):
    places: list[int]
    factors: Callable[[], Balls]  # at the precision in use

    def pick(self, v: Balls, origin: Balls) -> Balls:
        entries = zip(origin, self.factors(), self.places, strict=True)
        return [start + factor * v[place] for start, factor, place in entries]


class BallTerm(NamedTuple):
    map: BallMap
    origin: Balls
    columns: BallEmbedding
    rows: BallEmbedding

    def point(self, v: Balls) -> Balls:
        return self.columns.pick(v, self.origin)


class BallSum(BallMap):
    def __init__(self, terms: list[BallTerm], n: int) -> None:
        self._terms, self._n = terms, n

    def value(self, v: Balls) -> Balls:
        return self._added([term.map.value(term.point(v)) for term in self._terms])

    def at_the_limit(self, ball: Balls) -> Balls:
        return self._added([term.map.at_the_limit(term.point(ball)) for term in self._terms])

    def over(self, box: Balls) -> Linearised:
        return self._linearised([term.map.over(term.point(box)) for term in self._terms])

    def near(self, v: Balls) -> Linearised:
        return self._linearised([term.map.near(term.point(v)) for term in self._terms])

    def on_the_side_of(self, v: Balls) -> BallMap:
        return self._with_maps([term.map.on_the_side_of(term.point(v)) for term in self._terms])

    def dynamic_range(self, v: Balls) -> float:
        """A part can be faint within its own term, or a term beside the others in its row."""
        ranges = [term.map.dynamic_range(term.point(v)) for term in self._terms]
        for point in points_beside(v, lambda point: are_finite(self.near(point).value)):
            values = [term.map.near(term.point(point)).value for term in self._terms]
            for row in self._summands(values):
                sizes = [log2(one) for one in row if one.is_finite() and not one.mid().is_zero()]
                if sizes:
                    ranges.append(max(sizes) - min(sizes))
        return max(ranges)

    def blurred(self) -> BallMap | None:
        blurred = [term.map.blurred() for term in self._terms]
        if not any(blurred):
            return None
        pairs = zip(blurred, self._terms, strict=True)
        return self._with_maps([one or term.map for one, term in pairs])

    def _with_maps(self, maps: list[BallMap]) -> "BallSum":
        pairs = zip(self._terms, maps, strict=True)
        return BallSum([term._replace(map=one) for term, one in pairs], self._n)

    def _summands(self, values: list[Balls]) -> list[Balls]:
        """For each row, from the value of each term."""
        rows: list[Balls] = [[] for _ in range(self._n)]
        for term, value in zip(self._terms, values, strict=True):
            places, weights = term.rows.places, term.rows.factors()
            for place, weight, entry in zip(places, weights, value, strict=True):
                if not weight.is_zero():
                    rows[place].append(weight * entry)
        return rows

    def _added(self, values: list[Balls]) -> Balls:
        return [sum(row, ZERO) for row in self._summands(values)]

    def _linearised(self, parts: list[Linearised]) -> Linearised:
        entries: dict[tuple[int, int], arb] = {}
        for term, part in zip(self._terms, parts, strict=True):
            weights, factors = term.rows.factors(), term.columns.factors()
            for i, j, slope in part.slopes:
                if not (weights[i].is_zero() or factors[j].is_zero()):
                    place = term.rows.places[i], term.columns.places[j]
                    entries[place] = entries.get(place, ZERO) + weights[i] * slope * factors[j]
        slopes = [Slope(*place, value) for place, value in entries.items()]
        return Linearised(self._added([part.value for part in parts]), slopes)
