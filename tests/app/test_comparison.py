import pandas as pd
import pytest

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import Case
from dashboard._state.comparison import Standing, of_your_own
from dashboard._state.flows import cost_in_words
from dashboard._state.trace import finished

CASE = Case.example("hao2022-ex5.1")


class Eager(Pace):
    def is_due(self):
        return True


def standings(pace, methods):
    values = of_your_own(pace, CASE, "", methods, "newton_steps", 1e-6, "")
    return [value for value in values if isinstance(value, Standing)]


def test_a_network_s_cost_is_its_evaluations():
    network = soc.Network(kind="projection")
    last = standings(Pace(), {"flow": network, "Newton": soc.ReSNA()})[-1]
    assert "Newton 100%, flow 0%" in last.summary and "each evaluation" in last.summary
    assert "evaluations" in last.figures[0] and "evaluations" in last.figures[1]

    trace = finished(CASE.ready().problem, network, None, Pace(), tol=1e-6)
    evaluations = trace.rows[-1]["evaluations"]
    of_flow, of_newton = last.table[["Newton steps", "evaluations"]].to_numpy().tolist()[:2]
    assert of_flow == ["", evaluations] and of_newton[1] == ""
    assert pytest.approx(evaluations / of_newton[0]) in last.profile["τ"].tolist()
    assert cost_in_words(trace) == f"{evaluations} evaluations"


def test_every_standing_says_how_many_runs_its_profile_covers():
    first, *later, last = standings(Eager(), {"a": soc.ReSNA(), "b": soc.Auto()})
    assert first.profile.empty and "There is no profile" in first.if_cancelled
    lagging = 0
    for standing in later:
        covered = int(standing.figures[1].split("profile: ")[1].split(" of 12 runs")[0])
        drawn = soc.profile(standing.runs[:covered], "newton_steps")
        pd.testing.assert_frame_equal(standing.profile.set_index("τ"), drawn, check_names=False)
        assert f"after {len(standing.runs)} of 12 runs" in standing.if_cancelled
        is_lagging = covered < len(standing.runs)
        assert (f"covers only the first {covered}." in standing.if_cancelled) == is_lagging
        lagging += is_lagging
    assert 0 < lagging < len(later)
    assert "profile: all 12 runs" in last.figures[1] and last.if_cancelled == last.summary
    assert "evaluations" not in last.table
