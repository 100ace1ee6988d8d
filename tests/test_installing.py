"""The ways to install, and the course that comes with each. test_room.py installs a wheel."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from soc_core._cli import main

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
COURSE = {
    path.name: path.read_bytes()
    for path in [*(ROOT / "notebooks").glob("*.ipynb"), ROOT / "notebooks" / "sketches.py"]
}
NAMES_ON_CONDA_FORGE = {"matplotlib": "matplotlib-base", "qdldl": "qdldl-python"}


def versions(lines):
    """The versions that are allowed of each package, with those of our own extras."""
    found = {}
    for one in map(Requirement, lines):
        if one.name != PROJECT["name"]:
            found[one.name] = one.specifier
            continue
        for extra in one.extras:
            found |= versions(PROJECT["optional-dependencies"][extra])
    return found


def test_conda_installs_what_pip_does_for_the_notebooks():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
    *lines, by_pip = environment["dependencies"]
    assert environment["channels"] == ["conda-forge"] and by_pip == {"pip": ["-e ."]}
    conda = versions(lines)
    del conda["python"], conda["pip"]
    pip = versions([*PROJECT["dependencies"], "soc-lab[notebooks]"])
    assert conda == {NAMES_ON_CONDA_FORGE.get(name, name): pip[name] for name in pip}


@pytest.mark.parametrize(("name", "next_major"), [("bokeh", "4.0"), ("panel", "2.0")])
def test_the_libraries_whose_internals_we_use_are_capped(name, next_major):
    assert next_major not in versions(PROJECT["dependencies"])[name]


def test_the_readme_has_lines_that_windows_powershell_takes():
    readme = (ROOT / "README.md").read_text("utf-8")
    windows = "".join(re.findall(r"```powershell\n(.*?)```", readme, re.DOTALL))
    assert "serve" in windows and "pytest" in windows
    assert "&&" not in windows and "/" not in windows
    # Only the lines for a POSIX shell's own .venv/bin may be joined.
    assert all(".venv/bin/" in line for line in readme.splitlines() if "&&" in line)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_notebooks_are_copied_and_an_edited_one_is_kept_and_named(tmp_path, capsys):
    folder = tmp_path / "my course" / "week 1"
    assert main(["notebooks", str(folder)]) == 0
    assert COURSE and files_in(folder) == COURSE
    assert "kept" not in capsys.readouterr().out

    edited, deleted, untouched = sorted(COURSE)[:3]
    (folder / edited).write_bytes(b"my answers")
    (folder / deleted).unlink()
    assert main(["notebooks", str(folder)]) == 0
    assert files_in(folder) == COURSE | {edited: b"my answers"}
    printed = capsys.readouterr().out
    assert "Copied 1 of" in printed and edited in printed and untouched not in printed


@pytest.mark.parametrize(("name", "cause"), [("a", "not a folder"), ("a/b", "cannot be written")])
def test_a_file_in_the_way_of_the_notebooks_is_named(tmp_path, capsys, name, cause):
    (tmp_path / "a").write_text("mine")
    assert main(["notebooks", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err and files_in(tmp_path) == {"a": b"mine"}
