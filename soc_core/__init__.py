"""Solvers for second-order cone complementarity problems.

Find x in K with F(x) in K and x.F(x) = 0, where K is a product of Lorentz cones.

    >>> import soc_core as soc
    >>> soc.solve(soc.linear([[1, 1], [0, 2]], [0, 4], cones=[2])).x.round(6)
    array([1., 1.])

The names below are the public interface. Everything with a leading underscore may change.
"""

from soc_core import papers, text
from soc_core._block_operator import BlockOperator
from soc_core._cones import ConeOperator, Cones, Spectrum
from soc_core._cvxpy import cvxpy_solver, from_cvxpy
from soc_core._driver import iterate, solve
from soc_core._engine.line_search import LineSearch
from soc_core._engine.method import Iterate, Method
from soc_core._engine.parameters import Choice, Real
from soc_core._engine.plugins import load_plugin
from soc_core._engine.run import Run
from soc_core._fischer_burmeister import FischerBurmeister
from soc_core._io.loading import load, loads
from soc_core._io.problem_file import dumps, save
from soc_core._methods.auto import Auto
from soc_core._methods.chen_sun_sun import ChenSunSun
from soc_core._methods.fischer_burmeister import FischerBurmeisterNewton
from soc_core._methods.lower_order import LowerOrderPenalty
from soc_core._methods.merit_descent import MeritDescent
from soc_core._methods.network import Network
from soc_core._methods.penalty import PenaltyMethod
from soc_core._methods.regularized_newton import RegularizedNewton
from soc_core._methods.resna import ReSNA
from soc_core._methods.semismooth import SemismoothNewton
from soc_core._methods.smooth_penalty import SmoothPenalty
from soc_core._methods.smoothing_power import SmoothingPowerPenalty
from soc_core._phase import Phase
from soc_core._problems.catalogue import example, examples
from soc_core._problems.diagnosis import Diagnosis, diagnose
from soc_core._problems.family import family
from soc_core._problems.forms.box import box
from soc_core._problems.forms.circular import circular
from soc_core._problems.forms.conic import socp
from soc_core._problems.forms.contact import contact
from soc_core._problems.forms.direct import linear, nonlinear, tensor
from soc_core._problems.forms.generalized import generalized
from soc_core._problems.forms.programs import program, variational
from soc_core._problems.maps import affine
from soc_core._problems.problem import Problem
from soc_core._problems.theorems import ErrorBound
from soc_core._registry import methods, register
from soc_core._result import Contacts, InnerStep, Multipliers, Proof, Result, Status, Step
from soc_core._smoothing.catalogue import SMOOTHING_KEYS, smoothing, smoothings
from soc_core._smoothing.function import Smoothing
from soc_core._studies.basins import basins
from soc_core._studies.derivative import derivative
from soc_core._studies.error_law import ErrorCauses, ErrorLaw, error_law
from soc_core._studies.influence import influence
from soc_core._studies.penalty_table import penalty_table
from soc_core._studies.proving import prove
from soc_core._studies.reproduction import reproduce
from soc_core._studies.runs.compare import compare
from soc_core._studies.runs.loading import load_runs
from soc_core._studies.runs.profiles import data_profile, profile
from soc_core._studies.runs.starts import random_starts
from soc_core._studies.runs.summary import best_of, summary
from soc_core._studies.runs.sweep import sweep
from soc_core._verdict.stop import Stop

__all__ = [
    "SMOOTHING_KEYS",
    "Auto",
    "BlockOperator",
    "ChenSunSun",
    "Choice",
    "ConeOperator",
    "Cones",
    "Contacts",
    "Diagnosis",
    "ErrorBound",
    "ErrorCauses",
    "ErrorLaw",
    "FischerBurmeister",
    "FischerBurmeisterNewton",
    "InnerStep",
    "Iterate",
    "LineSearch",
    "LowerOrderPenalty",
    "MeritDescent",
    "Method",
    "Multipliers",
    "Network",
    "PenaltyMethod",
    "Phase",
    "Problem",
    "Proof",
    "ReSNA",
    "Real",
    "RegularizedNewton",
    "Result",
    "Run",
    "SemismoothNewton",
    "SmoothPenalty",
    "Smoothing",
    "SmoothingPowerPenalty",
    "Spectrum",
    "Status",
    "Step",
    "Stop",
    "affine",
    "basins",
    "best_of",
    "box",
    "circular",
    "compare",
    "contact",
    "cvxpy_solver",
    "data_profile",
    "derivative",
    "diagnose",
    "dumps",
    "error_law",
    "example",
    "examples",
    "family",
    "from_cvxpy",
    "generalized",
    "influence",
    "iterate",
    "linear",
    "load",
    "load_plugin",
    "load_runs",
    "loads",
    "methods",
    "nonlinear",
    "papers",
    "penalty_table",
    "profile",
    "program",
    "prove",
    "random_starts",
    "register",
    "reproduce",
    "save",
    "smoothing",
    "smoothings",
    "socp",
    "solve",
    "summary",
    "sweep",
    "tensor",
    "text",
    "variational",
]
