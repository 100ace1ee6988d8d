"""The path view's words, table and plot must tell one story."""

import json
from html import unescape

import numpy as np
import pytest

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import OWN, Case
from dashboard._state.moving import solution_path


class Seen:
    def __init__(self, case, span=2.0, position=0.0):
        *_, shown = solution_path(Pace(), case, 1, span, position)
        self.words = unescape(shown.words)
        self.middle = shown.middle
        self.places = shown.kinks.iloc[:, 0].astype(float).tolist()
        self.shapes = shown.kinks["the solution"].tolist()
        patch = json.loads(shown.patch)
        self.marks = patch["kinks"]["data"]["x"]
        self.t = np.array(patch["curves"]["data"]["x"][0], float)
        self.curves = np.array(patch["curves"]["data"]["y"], float)


def own(problem):
    return Case(OWN, {}, problem)


def test_a_degenerate_stretch_has_a_kink_only_where_it_begins_and_a_jump_is_no_kink():
    case = Case.example("wu2025-ex5")
    seen = Seen(case)
    assert seen.shapes == ["bends", "jumps"]
    assert seen.places == pytest.approx([-1.093, 1.777], abs=1e-3)
    assert seen.marks == pytest.approx(seen.places, abs=1e-4)
    assert seen.t[np.isnan(seen.curves[0])].tolist() == seen.marks[1:]

    slope = np.gradient(seen.curves[0], seen.t)[seen.t == 0].item()
    assert float(seen.words.split("dx₁/db₁ = ")[1].split(",")[0]) == pytest.approx(slope, rel=1e-2)
    assert "has a kink here" in Seen(case, position=seen.marks[0] / 2).words
    assert "jumps here" in Seen(case, position=seen.marks[1] / 2).words


def test_a_jump_is_placed_at_the_fold_and_the_tangent_stays_on_the_drawn_branch():
    case = own(soc.nonlinear(["(x1-3)^3 - (x1-3)"], [1]))
    seen = Seen(case, span=0.5)
    fold = 2 / 27**0.5
    assert seen.shapes == ["jumps"] and abs(seen.places[0]) == pytest.approx(fold, abs=1e-4)
    just_before = Seen(case, span=0.5, position=0.999 * seen.places[0] / 0.5)
    assert float(just_before.words.split("dx₁/db₁ = ")[1].split(".")[0]) > 5


def test_a_steep_path_is_neither_a_jump_nor_given_a_slope():
    seen = Seen(own(soc.nonlinear(["(x1-2)^3"], [1])))
    assert not seen.shapes and "do not settle" in seen.words


def test_a_kink_of_the_map_is_said_to_be_missing_from_the_table():
    seen = Seen(own(soc.nonlinear(["3*(x1 - 2) + abs(x1 - 2)"], [1])))
    assert not seen.shapes and "lists such a kink only if" in seen.words


@pytest.mark.parametrize("name", ["dong2022-ex6.1", "dong2022-ex6.2"])
def test_a_ray_of_solutions_is_no_kink(name):
    seen = Seen(Case.example(name))
    assert "not isolated" in seen.words and "kink" not in seen.words
    assert all(abs(mark - seen.middle) > 1 for mark in seen.marks)


def test_a_change_among_many_solutions_is_listed_but_not_marked():
    seen = Seen(own(soc.linear([[1, 0, 0], [0, 1, 1], [0, 1, 1]], [0.5, 1, 1], [1, 1, 1])))
    assert seen.shapes == ["is not isolated"] and not seen.marks


def test_a_tensor_moves_its_own_b_and_a_solution_at_0_is_drawn_as_0():
    seen = Seen(Case.example("nguyen2024-tcp3"), span=0.5)
    assert seen.middle == -1 and "no b of its own" not in seen.words
    assert not seen.curves.any() and "does not move" in seen.words
    square = Seen(own(soc.tensor([[[2]]], [8])), span=0.5)
    assert square.curves[0] == pytest.approx(np.sqrt(square.t / 2))
