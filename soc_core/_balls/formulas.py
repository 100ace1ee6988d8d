"""Typed formulas on balls. Each number in them is taken as the double that it was read as."""

import copy
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from flint import arb

from soc_core._balls.arithmetic import NAN, Balls, are_finite, bits, log2
from soc_core._balls.base import DATA_ROUNDING, BallMap, Linearised, Slope, points_beside
from soc_core._balls.operations import AT_THE_LIMIT, CONTINUOUS, ENCLOSING, EXTENDED, Operations
from soc_core._clock import check_time
from soc_core._text.expressions import Graph

_NUDGE = 1 + 2.0**-4  # the factor on an operand that shows how much its operation feels it


class _Tape:
    """The operations that some nodes need, in order."""

    def __init__(self, graph: Graph, outputs: Sequence[int]) -> None:
        self.steps = [(node, *graph.nodes[node]) for node in graph.reachable(outputs)]
        used = {*outputs, *(operand for *_, operands in self.steps for operand in operands)}
        self.constants = used & graph.constants.keys()

    def run(self, values: dict[int, arb], operations: Operations) -> None:
        """Adds their values to those given, which stay as they are."""
        for node, name, operands in self.steps:
            if node in values:
                continue
            if len(operands) == 2:
                first, second = operands
                values[node] = operations[name](values[first], values[second])
            else:
                values[node] = operations[name](values[operands[0]])


class BallFormulas(BallMap):
    """`slopes` has the node of each entry of the Jacobian, by row and column."""

    def __init__(
        self,
        graph: Graph,
        outputs: Sequence[int],
        slopes: dict[tuple[int, int], int],
        objective: int | None,
    ) -> None:
        self._graph, self._outputs, self._slopes, self._objective = (
            graph,
            outputs,
            slopes,
            objective,
        )
        self._for_value = _Tape(graph, outputs)
        self._for_slopes = _Tape(graph, list(slopes.values()))
        self._for_objective = _Tape(graph, [] if objective is None else [objective])
        self._is_blurred = False
        self._sides: dict[int, arb] = {}  # the nodes that `near` holds fixed
        self._constants_by_bits: dict[int, dict[int, arb]] = {}

    def value(self, v: Balls) -> Balls:
        return self._outputs_in(self._evaluated(v, ENCLOSING))

    def over(self, box: Balls) -> Linearised:
        found = self._linearised(self._evaluated(box, CONTINUOUS), ENCLOSING)
        if self._has_objective_on(box, CONTINUOUS):
            return found
        return Linearised([NAN] * len(box), found.slopes)

    def near(self, v: Balls) -> Linearised:
        return self._linearised(self._evaluated(v, EXTENDED, self._sides), EXTENDED)

    def on_the_side_of(self, v: Balls) -> BallMap:
        values, twin = self._evaluated(v, EXTENDED), copy.copy(self)
        steps = self._for_value.steps
        twin._sides = {node: values[node] for node, name, _ in steps if name == "side of"}
        return twin

    def at_the_limit(self, ball: Balls) -> Balls:
        if not self._has_objective_on(ball, AT_THE_LIMIT):
            return [NAN] * len(ball)
        return self._outputs_in(self._evaluated(ball, AT_THE_LIMIT))

    def blurred(self) -> BallMap | None:
        if not any(_is_rounded(self._graph.constants[node]) for node in self._literals):
            return None
        twin = copy.copy(self)
        twin._is_blurred, twin._constants_by_bits = True, {}
        return twin

    def dynamic_range(self, v: Balls) -> float:
        def is_defined(point: Balls) -> bool:
            return are_finite(self._outputs_in(self._evaluated(point, EXTENDED)))

        ranges = [0.0]
        for point in points_beside(v, is_defined):
            values = self._evaluated(point, EXTENDED)
            for _, name, operands in self._for_value.steps:
                ranges.extend(_bits_to_feel(name, [values[one].mid() for one in operands]))
        return max(ranges)

    def _evaluated(
        self, v: Balls, operations: Operations, fixed: dict[int, arb] | None = None
    ) -> dict[int, arb]:
        check_time()
        values = self._constants() | dict(enumerate(v)) | (fixed or {})
        self._for_value.run(values, operations)
        return values

    def _outputs_in(self, values: dict[int, arb]) -> Balls:
        return [values[node] for node in self._outputs]

    def _linearised(self, values: dict[int, arb], operations: Operations) -> Linearised:
        self._for_slopes.run(values, operations)
        slopes = [Slope(*place, values[node]) for place, node in self._slopes.items()]
        return Linearised(self._outputs_in(values), slopes)

    def _has_objective_on(self, v: Balls, operations: Operations) -> bool:
        if self._objective is None:
            return True
        values = self._constants() | dict(enumerate(v))
        self._for_objective.run(values, operations)
        return values[self._objective].is_finite()

    @cached_property
    def _needed_constants(self) -> list[int]:
        """With the ingredients of their recipes, which come before them."""
        recipes, needed = self._graph.recipes, set()
        tapes = self._for_value, self._for_slopes, self._for_objective
        waiting = [node for tape in tapes for node in tape.constants]
        while waiting:
            node = waiting.pop()
            if node not in needed and node in recipes:
                waiting.extend(recipes[node].operands)
            needed.add(node)
        return sorted(needed)

    @property
    def _literals(self) -> Iterator[int]:
        return (node for node in self._needed_constants if node not in self._graph.recipes)

    def _constants(self) -> dict[int, arb]:
        """At the precision in use."""
        if bits() not in self._constants_by_bits:
            graph, values = self._graph, dict[int, arb]()
            for node in self._needed_constants:
                number = graph.constants[node]
                if node in graph.recipes:
                    name, operands = graph.recipes[node]
                    values[node] = ENCLOSING[name](*(values[one] for one in operands))
                elif self._is_blurred and _is_rounded(number):
                    values[node] = arb(number, DATA_ROUNDING * abs(number))
                else:
                    values[node] = arb(number)
            self._constants_by_bits[bits()] = values
        return self._constants_by_bits[bits()]


def _is_rounded(number: float) -> bool:
    """As 0.1 is, and 0.5 and 3 are not."""
    return Fraction(repr(number)) != number


def _bits_to_feel(name: str, operands: Balls) -> Iterator[float]:
    """For each operand, how many bits lie between its effect and the operation's value."""
    value = EXTENDED[name](*operands)
    for position, operand in enumerate(operands):
        if operand.is_zero():
            continue
        nudged = EXTENDED[name](*operands[:position], operand * _NUDGE, *operands[position + 1 :])
        effect = nudged - value
        if not effect.is_finite() or effect.is_zero() or value.is_zero() or nudged.is_zero():
            continue
        if effect.contains(0) or value.contains(0) or nudged.contains(0):
            yield math.inf
            continue
        # An operand is faint if it is lost in the value. A steep exponential is faint in itself:
        # a step away, its value is many bits smaller.
        yield log2(value / effect)
        yield abs(log2(nudged / value))
