"""What a method says of the end of its own run."""

from dataclasses import dataclass

from soc_core._checks import Array
from soc_core._result import Status


@dataclass
class Stop:
    """What a method's `steps` returns to end a run.

    Args:
        status: A `Status`. solved and infeasible are only claims, which get checked.
        message: What happened.
        x: The final point, if that is not the last iterate.
        certificate: The proof, for infeasible.
        advice: What to try.

    Example:
        >>> class Boastful(soc.Method):
        ...     def steps(self, run):
        ...         yield run.x0
        ...         return soc.Stop(soc.Status.solved)
        >>> print(soc.solve(soc.example("hao2022-ex5.1"), Boastful()).status)
        inaccurate
    """

    status: Status
    message: str = ""
    x: Array | None = None
    certificate: Array | None = None
    advice: str = ""
