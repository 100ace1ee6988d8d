import re

import numpy as np
import pytest
from scipy import sparse

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import OWN, Case
from dashboard._state.findings import examined

LOADS = {"stick": [-1, 0.2], "slide": [-1, 2], "open": [1, 0]}


def found_for(states):
    q = np.concatenate([LOADS[state] for state in states])
    problem = soc.contact(sparse.eye_array(len(q)), q, 0.5, dimension=2, law="coulomb")
    found = next(examined(Pace(), Case(OWN, {}, problem)))
    rows = re.findall(r"<tr><td>(.*?)</td></tr>", found.contacts)
    return found, [row.split("</td><td>") for row in rows]


def test_each_contact_has_its_state_force_and_velocity():
    found, rows = found_for(["stick", "slide", "open", "stick"])
    assert [row[:2] for row in rows] == [
        ["1", "stick"],
        ["2", "slide"],
        ["3", "open"],
        ["4", "stick"],
    ]
    expected = np.array([[1, 0.2, 0, 0], [1, 0.5, 0, 1.5], [0, 0, 1, 0], [1, 0.2, 0, 0]])
    assert np.array([row[2:] for row in rows], float) == pytest.approx(expected, abs=1e-6)
    assert "2 stick (numbers 1, 4), 1 slides (number 2) and 1 is open" in found.findings
    assert "only the first" not in found.findings


def test_among_thousands_the_rare_states_stay_in_view():
    found, rows = found_for(["stick"] * 2000 + ["slide"] * 4)
    assert len(rows) == 300
    assert [row[0] for row in rows if row[1] == "slide"] == ["2001", "2002", "2003", "2004"]
    assert "only the first 296 of the 2000 that stick." in found.findings


def test_other_problems_have_no_contacts():
    assert next(examined(Pace(), Case.example("hao2022-ex5.1"))).contacts == ""
