"""SOC Lab's views and plots, for `panel serve dashboard` and for notebooks.

In a notebook, call `extension()` once. Then a view such as `SolveView(problem="hao2022-ex5.2")`
shows itself. The names below are the public interface.
"""

from dashboard._app import App
from dashboard._extension import extension
from dashboard._handout import handout
from dashboard._plots.comparisons import convergence_plot
from dashboard._plots.costs import cost_map
from dashboard._plots.dynamics import force_plot, friction_plot, trajectory_plot
from dashboard._plots.graphs import smoothing_plot
from dashboard._plots.iterates import cone_plot
from dashboard._plots.maps import error_map
from dashboard._plots.profiles import profile_plot
from dashboard._plots.rates import rate_plot
from dashboard._print.save import save
from dashboard._state.accuracy import val_err_table
from dashboard._text.latex_table import to_latex
from dashboard._views.compare.view import CompareView
from dashboard._views.networks import NetworksView
from dashboard._views.papers import PapersView
from dashboard._views.problem import ProblemView
from dashboard._views.sensitivity.view import SensitivityView
from dashboard._views.smoothing import SmoothingView
from dashboard._views.solve import SolveView

__all__ = [
    "App",
    "CompareView",
    "NetworksView",
    "PapersView",
    "ProblemView",
    "SensitivityView",
    "SmoothingView",
    "SolveView",
    "cone_plot",
    "convergence_plot",
    "cost_map",
    "error_map",
    "extension",
    "force_plot",
    "friction_plot",
    "handout",
    "profile_plot",
    "rate_plot",
    "save",
    "smoothing_plot",
    "to_latex",
    "trajectory_plot",
    "val_err_table",
]
