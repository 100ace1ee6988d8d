"""What a visitor can start from, to type a smoothing function of their own."""

from typing import NamedTuple


class Starter(NamedTuple):
    density: str
    support: str = ""


# The built-in functions, with p = 3 in ψ.
STARTERS = {
    "epanechnikov": Starter("1 - s^2", "-1, 1"),
    "gaussian": Starter("exp(-s^2/2)"),
    "log": Starter("(1 - s^2)/(1 + s^2)^2", "-1, 1"),
    "sqrt": Starter("(1 + s^2)^(-3/2)"),
    "uniform": Starter("1", "-1/2, 1/2"),
    "psi2": Starter("1 - s", "-1/2, 1"),
    "psi4": Starter("-s", "-3/2, 0"),
    "softplus": Starter("exp(s)/(1 + exp(s))^2"),
    "chks": Starter("(4 + s^2)^(-3/2)"),
    "huber": Starter("1", "-1, 0"),
}
