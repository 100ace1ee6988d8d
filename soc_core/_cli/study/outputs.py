"""The files that a study leaves beside its store."""

from typing import TYPE_CHECKING, NamedTuple

from soc_core._checks import shorten
from soc_core._cli.study.reading import COSTS, Study
from soc_core.text import write_setting

if TYPE_CHECKING:
    import pandas as pd

REPORT = "report.html"
_RUNS = "runs.csv"
_MOST_STARTS = 30  # that the report names
_SHARED_MACHINE = (
    "Runs that share a machine disturb each other's times. For times to publish, run the study "
    "into a new folder without --workers and --dask."
)


class Outputs(NamedTuple):
    files: dict[str, bytes]
    cautions: list[str]


class _Table(NamedTuple):
    by: list[str]
    costs: list[str]
    is_document: bool = False


def output_names(study: Study) -> list[str]:
    figures = (name for cost in _profiled(study) for name in _figure_names(cost))
    return [_RUNS, *_tables(study), *figures, REPORT]


def _tables(study: Study) -> dict[str, _Table]:
    tables = {"overall.tex": _Table([], study.costs)} if study.by else {}
    tables["summary.tex"] = _Table(study.by, study.costs)
    tables["summary-standalone.tex"] = _Table(study.by, study.costs, is_document=True)
    if len(study.costs) > 1:  # which may be too many for a journal's column
        tables |= {f"summary-{cost}.tex": _Table(study.by, [cost]) for cost in study.costs}
    return tables


def _profiled(study: Study) -> list[str]:
    return [cost for cost in study.costs if cost in COSTS]


def _figure_names(cost: str) -> tuple[str, str]:
    return f"profile-{cost}.pdf", f"data-profile-{cost}.pdf"


def outputs(
    study: Study, runs: "pd.DataFrame", command: str, cautions: list[str], is_parallel: bool
) -> Outputs:
    """Of an unfinished study only the report, since a table in a paper could not warn of that.

    `cautions` may grow while the tables and figures are made.
    """
    from dashboard import _report as report

    ranking = report.ranking(runs, study.costs)
    summaries = {}
    figures: dict[str, report.Figure] = {}
    if _has_whole_case(study, runs):
        summaries = {_heading(by): ranking.summary(by, study.costs) for by in ([], study.by)}
        for cost in _profiled(study):
            drawn = report.figures_of(ranking, cost)
            figures |= dict(zip(_figure_names(cost), drawn, strict=False))

    files = {}
    if not runs.attrs["interrupted"]:
        files[_RUNS] = report.to_csv(runs).encode()
        for name, table in _tables(study).items():
            summary = ranking.summary(table.by, table.costs)
            files[name] = report.to_latex(summary, document=table.is_document).encode()
        files |= {name: figure.pdf() for name, figure in figures.items()}

    cautions = [*cautions, *ranking.caveats, *_first_error(runs), *ranking.remarks.values()]
    if is_parallel and "seconds" in study.costs:
        cautions.append(_SHARED_MACHINE)
    account = report.Account(
        title=study.title,
        text=study.text,
        command=command,
        problems=study.problems,
        conditions=_conditions(study),
        run_count=study.run_count,
        inputs=study.checksums,
        outputs=list(files),
        cautions=cautions,
    )
    files[REPORT] = report.page(account, runs, summaries, list(figures.values())).encode()
    return Outputs(files, cautions)


def _has_whole_case(study: Study, runs: "pd.DataFrame") -> bool:
    """Until every method has run one case, there is nothing to rank."""
    return bool((runs.groupby(["problem", "start"]).size() == len(study.methods)).any())


def _heading(by: list[str]) -> str:
    return f"Summary by {' and '.join(by)}" if by else "Summary"


def _first_error(runs: "pd.DataFrame") -> list[str]:
    return [
        f"The first error is that of {shorten(run.method, 70)} on {shorten(run.problem, 70)}, "
        f"which is tried again the next time: {run.message}"
        for run in runs[runs["status"] == "error"].head(1).itertuples()
    ]


def _conditions(study: Study) -> dict[str, str]:
    limits = {name: write_setting(value) for name, value in study.limits.items()}
    starts = "; ".join(list(study.starts)[:_MOST_STARTS])
    if len(study.starts) > _MOST_STARTS:
        starts += f"; … ({len(study.starts):,} in all)"
    tol, seconds = limits.get("tol"), limits.get("time_limit")
    common_test = f"a residual of at most {tol}, in place of each method's own test and tol"
    return {
        "stopping test": common_test if tol else "each method's own",
        "iteration limit": limits.get("max_iterations", "each method's own"),
        "time limit": f"{seconds} s for each run" if seconds else "none",
        "repeats": "1" if study.repeats == 1 else f"{study.repeats}, of which times are medians",
        "starts": starts,
    }
