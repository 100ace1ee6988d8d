"""A result's message."""

from soc_core._result import Status


def sentence(status: Status, iterations: int, residual: float, reason: str, advice: str) -> str:
    count = "1 iteration" if iterations == 1 else f"{iterations} iterations"
    where = f"{count}, with a residual of {residual:.1e}"
    match status:
        case Status.solved:
            text = f"Solved in {count}, to a residual of {residual:.1e}. {reason} {advice}"
        case Status.inaccurate:
            text = (
                f"The method's own stopping test holds after {where}, but this is no solution. "
                f"{advice}"
            )
        case Status.infeasible:
            text = advice
        case Status.iteration_limit:
            text = f"Stopped at the limit of {where}. {advice}"
        case Status.time_limit:
            text = f"Out of time after {where}. {advice}"
        case Status.interrupted:
            text = f"Interrupted after {where}. {advice}"
        case Status.stalled:
            text = f"Stalled after {where}{':' if reason else '.'} {reason} {advice}"
        case Status.not_finite:
            text = (
                f"F or the iterate stopped being finite after {count}{reason}; this is the last "
                f"finite point. {advice}"
            )
    return " ".join(text.split())
