"""A study from its command line to its outputs, and what the user is told on the way."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import soc_core as soc
from soc_core._checks import as_count
from soc_core._cli.quoting import command_line
from soc_core._cli.study.folder import Folder
from soc_core._cli.study.outputs import REPORT, output_names, outputs
from soc_core._cli.study.reading import Study, loaded_plugins, read_study
from soc_core._cli.study.workers import executor_for
from soc_core._studies.runs.keeping import set_aside_earlier_studies
from soc_core._studies.runs.task import LOST

if TYPE_CHECKING:
    import pandas as pd

_MOST_WARNINGS = 30  # a method that warns in every run must not flood the report


def run_study(arguments: argparse.Namespace) -> int:
    workers = as_count("--workers", arguments.workers, 1)
    file = arguments.file
    folder = Folder(arguments.output or file.parent / f"{file.stem}-results")
    cautions: list[str] = []
    with _noting(cautions):
        try:
            study = read_study(file, arguments.allow_plugins)
        except ValueError as error:
            print(f"{error}\nsoc: the study was not run, and nothing was written.", file=sys.stderr)
            return 2
    command = _command(study, folder, arguments)
    try:
        folder.require_free(output_names(study))
        folder.require_writable()
        with executor_for(workers, arguments.dask) as executor, _noting(cautions):
            folder.clear()
            runs = _compare(study, folder, executor, progress=not arguments.no_progress)
        if runs.attrs["interrupted"]:
            print("Writing a partial report; Ctrl+C skips it.", file=sys.stderr)
        with _noting(cautions):
            written = outputs(study, runs, command, cautions, is_parallel=executor is not None)
        for caution in written.cautions:
            print(f"soc: warning: {caution}", file=sys.stderr)
        folder.write(written.files)
    except KeyboardInterrupt:
        print(f"soc: stopped, without a report. {_way_on(folder, command)}", file=sys.stderr)
        return 130
    except OSError as error:
        print(
            f"soc: {folder.path} cannot be written: {error.strerror or error}. "
            f"{_way_on(folder, command)}",
            file=sys.stderr,
        )
        return 1

    if runs.attrs["interrupted"]:
        print(
            f"soc: the study is not finished, so {folder.path / REPORT} is partial, and there are "
            f"no tables or figures yet. {_way_on(folder, command)}",
            file=sys.stderr,
        )
        return 1 if runs.attrs["store_failed"] or runs.attrs["lost"] else 130
    print(f"{_tally(runs)}\nThe report is {folder.path / REPORT}, beside the tables and figures.")
    return 0


def _compare(
    study: Study, folder: Folder, executor: Executor | None, progress: bool
) -> "pd.DataFrame":
    print(f"{study.path}: {_size(study)}", flush=True)
    set_aside_earlier_studies(folder.store)
    runs = soc.compare(
        study.problems,
        study.methods,
        study.starts,
        executor=executor,
        progress=progress,
        repeats=study.repeats,
        store=folder.store,
        **study.limits,
    )
    if runs.attrs["lost"]:  # the report must not list those among the methods' failures
        runs = runs[~runs["message"].str.endswith(LOST)]
    computed, reused = runs.attrs["computed"], runs.attrs["reused"]
    print(f"{computed:,} computed, {reused:,} reused from {folder.store}", flush=True)
    return runs


def _way_on(folder: Folder, command: str) -> str:
    kept = f"The finished runs are kept in {folder.store}. " if folder.store.exists() else ""
    return f"{kept}To go on, run: {command}"


@contextmanager
def _noting(cautions: list[str]) -> Iterator[None]:
    """Warnings belong in the report, where a co-author sees them too."""

    def note(message: Warning | str, *_: object) -> None:
        if str(message) not in cautions and len(cautions) < _MOST_WARNINGS:
            cautions.append(str(message))

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = note  # type: ignore[assignment]
        yield


def _size(study: Study) -> str:
    counts = {
        "problem": len(study.problems),
        "start": len(study.starts),
        "method": len(study.methods),
        "repeat": study.repeats,
    }
    factors = (_counted(count, noun) for noun, count in counts.items())
    return f"{' x '.join(factors)} = {_counted(study.run_count, 'run')}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _tally(runs: "pd.DataFrame") -> str:
    successes = runs.groupby("method", sort=False)["success"]
    width = max(len(label) for label, _ in successes)
    return "\n".join(
        f"  {label:{width}}  solved {own.sum():,} of {len(own):,}" for label, own in successes
    )


def _command(study: Study, folder: Folder, arguments: argparse.Namespace) -> str:
    words = ["soc", "study", str(study.path), "--output", str(folder.path)]
    named = {path.resolve() for path in study.plugins}
    if named and arguments.allow_plugins:
        words.append("--allow-plugins")
    for path in loaded_plugins():
        if path not in named or not arguments.allow_plugins:
            is_near = path.is_relative_to(Path.cwd())
            words += ["--plugin", str(path.relative_to(Path.cwd()) if is_near else path)]
    if arguments.dask:
        words += ["--dask", arguments.dask]
    elif arguments.workers > 1:
        words += ["--workers", str(arguments.workers)]
    return command_line(words)
