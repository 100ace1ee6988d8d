"""What the views say of a proof that a solution exists, and of one that none does."""

from urllib.parse import urlencode

import numpy as np
from playwright.sync_api import expect

import soc_core as soc
from dashboard._state.case import Case
from dashboard._state.link import write_link
from tests.browser import downloaded


def test_the_problem_view_says_what_was_proved(visit):
    for name in ("hao2022-ex5.2", "nguyen2024-ncp2"):
        page = visit(f"view=problem&problem={name}")
        expect(page.get_by_text("An exact solution lies within")).to_have_count(1)
        expect(page.get_by_text("Download certificate")).to_be_hidden()


def test_a_certificate_is_shown_offered_and_comes_before_a_method_s_failure(visit):
    problem = soc.program("x1", ["x1-2", "1-x1"], [1, 1])
    keys = {"problem": "own", "data": write_link(problem)}
    page = visit(urlencode(keys | {"view": "problem"}))
    expect(page.get_by_text("The certificate is d = (0, 1, 1).")).to_be_visible()
    expect(page.get_by_text("weight: constraint 1, constraint 2.")).to_be_visible()
    rows = downloaded(page, page.get_by_text("Download certificate")).decode().split()
    d = [float(row.split(",")[1]) for row in rows[1:]]
    assert rows[0] == "entry,d" and np.allclose(d, [0, 1, 1])

    page = visit(urlencode(keys | {"view": "solve", "method": "lower-order"}))
    status = page.get_by_role("status")
    expect(status).to_contain_text("This run ended")
    assert status.inner_text().startswith("There is no solution: the constraints contradict")


def test_the_reference_for_err_is_the_proved_solution():
    problem = soc.linear([[3, 0], [0, 7]], [1, 1], [1, 1])
    ready = Case("own", {}, problem).ready()
    assert ready.problem.solutions[0].tolist() == [1 / 3, 1 / 7] and "proved" in ready.about_err
