"""`soc notebooks`: copy the course to a folder of the student's own."""

import argparse
import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from soc_core._cli.quoting import command_line
from soc_core._cli.shipped import shipped
from soc_core._io.writing import as_complaint, make_folder, write_whole

_USUAL_FOLDER = "soc-notebooks"


def add_to(commands: Any) -> None:
    command = commands.add_parser(
        "notebooks",
        help="copy the course of notebooks to a folder",
        epilog="A notebook that is there already is never replaced.",
    )
    command.set_defaults(run=run)
    command.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        type=Path,
        default=_USUAL_FOLDER,
        help=f"by default {_USUAL_FOLDER}",
    )


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    if os.path.lexists(folder) and not folder.is_dir():
        raise ValueError(f"{folder} is not a folder; give another name.")
    course = _course()
    missing = [name for name in course if not os.path.lexists(folder / name)]
    with as_complaint(folder):
        make_folder(folder)
        for name in missing:
            write_whole(folder / name, course[name])

    print(f"Copied {len(missing)} of the {len(course)} files of the course to {folder}.")
    if len(missing) < len(course):
        print("The others were there already.")
    _tell_of_changed([name for name in course if not _holds(folder / name, course[name])])
    if find_spec("jupyterlab") is None:
        print('They need the extra "notebooks" of SOC Lab, which is not installed; see the README.')
    print(f"To open them, run: {command_line(['jupyter', 'lab', str(folder)])}")
    return 0


def _course() -> dict[str, bytes]:
    """The notebooks and the module of drawings that they import, by their names."""
    source = shipped("notebooks")
    files = sorted([*source.glob("*.ipynb"), *source.glob("*.py")])
    course = {path.name: path.read_bytes() for path in files}
    if not course:
        raise ValueError(f"There are no notebooks in {source}. Install SOC Lab again.")
    return course


def _holds(file: Path, content: bytes) -> bool:
    try:
        return file.read_bytes() == content
    except OSError:
        return False


def _tell_of_changed(names: list[str]) -> None:
    if not names:
        return
    print("These differ from this release's, and have been kept as they are:")
    for name in names:
        print(f"  {name}")
    print("For a fresh copy of one, rename it and run this again, or give another folder.")
