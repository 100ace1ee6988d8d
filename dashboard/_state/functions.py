"""What a visitor can start from, to type a smoothing function of their own."""

# The densities of the built-in functions and their supports, to start from. ψ has p = 3.
STARTERS = {
    "epanechnikov": ("1 - s^2", "-1, 1"),
    "gaussian": ("exp(-s^2/2)", ""),
    "log": ("(1 - s^2)/(1 + s^2)^2", "-1, 1"),
    "sqrt": ("(1 + s^2)^(-3/2)", ""),
    "uniform": ("1", "-1/2, 1/2"),
    "psi2": ("1 - s", "-1/2, 1"),
    "psi4": ("-s", "-3/2, 0"),
    "softplus": ("exp(s)/(1 + exp(s))^2", ""),
    "chks": ("(4 + s^2)^(-3/2)", ""),
    "huber": ("1", "-1, 0"),
}
