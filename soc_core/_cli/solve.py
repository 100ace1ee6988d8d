"""`soc solve`: solve a file or an example, and print or write the result."""

import argparse
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import soc_core as soc
from soc_core._checks import as_choice
from soc_core._cli.flags import add_run_flags, chosen_method, chosen_problem, given
from soc_core._cli.terminal import watched
from soc_core._io.solution import FORMATS, as_plain, solution_file
from soc_core._io.writing import as_complaint, check_writable, write_whole
from soc_core._problems.forms.contact import NOTES
from soc_core.text import read_start


def add_to(commands: Any) -> None:
    command = commands.add_parser("solve", help="solve a file or an example", allow_abbrev=False)
    command.set_defaults(run=run)
    command.add_argument("problem", metavar="FILE_OR_EXAMPLE")
    command.add_argument("--max-iterations", type=int)
    command.add_argument("--time-limit", type=float, metavar="SECONDS")
    command.add_argument("--json", action="store_true", help="print the whole result as JSON")
    command.add_argument("-o", "--output", metavar="FILE", help=f"write it as {', '.join(FORMATS)}")
    command.add_argument(
        "--prove", action="store_true", help="prove that an exact solution lies near the answer"
    )
    command.add_argument("--prove-digits", type=int, metavar="N", help="the same, to N digits")
    add_run_flags(command, "auto")


def run(arguments: argparse.Namespace) -> int:
    output = _output(arguments)
    method = chosen_method(arguments)
    problem = chosen_problem(arguments)
    limits = given(arguments, ("max_iterations", "time_limit"))
    result = watched(soc.iterate(problem, method, read_start(arguments.x0), **limits))
    if arguments.prove_digits is not None:
        result = replace(result, proof=soc.prove(problem, result, arguments.prove_digits))
    elif arguments.prove and result.proof is None:
        result = replace(result, proof=soc.prove(problem, result))
    if arguments.json:
        _print_json(problem, method, result)
    else:
        _print_summary(problem, result)
        if arguments.prove or arguments.prove_digits is not None:
            _print_proof(result)
    if output:
        with as_complaint(output):
            write_whole(output, solution_file(result, output.suffix.lower()))
    if result.success:
        return 0
    return 130 if result.status == soc.Status.interrupted else 1


def _output(arguments: argparse.Namespace) -> Path | None:
    """Checked before the solve, which may be long."""
    if arguments.output is None:
        return None
    path = Path(arguments.output)
    as_choice("The suffix of --output", path.suffix.lower(), FORMATS)
    check_writable(path)
    inputs = [name for name in (arguments.problem, arguments.b) if name and os.path.exists(name)]
    if path.exists() and any(map(path.samefile, inputs)):
        raise ValueError(f"--output {path} would overwrite the problem; give another name.")
    return path


def _print_json(problem: soc.Problem, method: soc.Method, result: soc.Result) -> None:
    heading = {"problem": problem.name, "method": method.key, "success": result.success}
    remarks = {"note": problem.note, "reading": problem.reading}
    print(json.dumps(heading | as_plain(result) | remarks))


def _print_summary(problem: soc.Problem, result: soc.Result) -> None:
    print(f"{repr(problem)[1:-1]}\n{result.status}: {result.message}")
    if problem.law is not None:
        print(NOTES[problem.law].replace('law="coulomb"', "--law coulomb"))
    print(f"Val        {result.val:.4e}\nErr        {result.err:.4e}")
    print(f"residual   {result.residual:.4e}")
    print(f"cost       {result.newton_steps} Newton steps, {result.seconds:.3g} s")
    if problem.reading:
        print(f"read       {problem.reading}")
    if result.objective is not None:
        print(f"objective  {result.objective:.10g}")
    entries = np.array2string(result.primal, threshold=20, prefix=" " * 11)
    print(f"{'r' if result.contacts else 'x':11}{entries}")


def _print_proof(result: soc.Result) -> None:
    proof = result.proof
    assert proof is not None
    print(f"proof      {proof.message}")
    if proof and result.multipliers is not None:
        print("           Its entries v are the variables and the multipliers.")
    for number, text in enumerate(proof.digits, start=1):
        print(f"  v{number:<8}{text}")
