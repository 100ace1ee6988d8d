"""`soc homework`: a small problem for each student of a list, and the answer key."""

import argparse
import re
from pathlib import Path
from typing import Any

from soc_core._io.names import read_names
from soc_core._io.writing import as_complaint, check_writable, make_folder, write_whole

_FACES = ("edge", "interior", "tip", "degenerate")
# Anything else could end LaTeX's \url early, and has no place in the address of a dashboard.
_ADDRESS = re.compile(r"https?://[A-Za-z0-9._~:/\[\]-]+")


def add_to(commands: Any) -> None:
    command = commands.add_parser(
        "homework", help="give each student of a list a small problem", allow_abbrev=False
    )
    command.set_defaults(run=run)
    command.add_argument("students", metavar="STUDENTS.txt", help="a name on each line, or a CSV")
    command.add_argument("-o", "--output", metavar="FOLDER", default="homework")
    command.add_argument("--face", choices=_FACES, default="edge", help="where the solution lies")
    command.add_argument("--n", type=int, choices=(2, 3), default=2, help="the number of unknowns")
    command.add_argument("--seed", type=int, default=0, help="the same seed gives the same sheets")
    command.add_argument("--title", default="Homework")
    command.add_argument(
        "--url",
        default="http://localhost:5006/dashboard",
        help="the address at which the students find the dashboard",
    )


def run(arguments: argparse.Namespace) -> int:
    names = read_names(Path(arguments.students))
    url = arguments.url.partition("?")[0]
    if not _ADDRESS.fullmatch(url):
        raise ValueError(
            f"--url must be an address such as http://room5:5006/dashboard, not {url}."
        )

    from dashboard._homework import MARK, assigned, files_of, needs_other_fonts

    assignments = assigned(names, arguments.face, arguments.n, arguments.seed, url)
    folder, files = Path(arguments.output), files_of(assignments, arguments.title)
    with as_complaint(folder):
        make_folder(folder / "sheets")
        for name in files:  # so that new sheets never stand beside an old key
            check_writable(folder / name)
        for name, text in files.items():
            write_whole(folder / name, text.encode())
        # A sheet from an earlier list would no longer match the key.
        for path in folder.glob("sheets/*.tex"):
            if f"sheets/{path.name}" not in files and path.read_bytes().startswith(MARK.encode()):
                path.unlink()
    students = "1 student" if len(names) == 1 else f"{len(names)} students"
    print(f"{folder} has homework for {students}, from {names[0]} to {names[-1]}.")
    print("  sheets/         a sheet for each student; compile one with pdflatex")
    print("  all-sheets.tex  the same sheets in one file, to print")
    print("  links.csv       each student's link and sheet")
    print("  key.tex         the answers, which are for you alone")
    foreign = list(filter(needs_other_fonts, names))
    if foreign:
        print(
            f"pdflatex lacks some letters of {'; '.join(foreign)}. Compile those sheets and the "
            "key with xelatex, as the comment at the top of each explains."
        )
    if any(folder.rglob("*.pdf")):
        print(
            "The PDFs in that folder are from an earlier run. Compile the sheets and the key again."
        )
    return 0
