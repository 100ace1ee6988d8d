"""Each page of the manual opens with an example that runs, and every link leads somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from soc_core._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.stem)
def test_the_opening_example_runs(page, tmp_path, monkeypatch):
    """It stands before the first section, after some words on what the page is for."""
    monkeypatch.chdir(tmp_path)
    opening = page.read_text("utf-8").partition("\n## ")[0]
    blocks = BLOCK.findall(opening)
    assert blocks and len(opening.partition("```")[0].split()) > 20
    names = {"__name__": __name__}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                command, *arguments = shlex.split(line, comments=True)
                assert command == "soc" and main(arguments) == 0
        else:  # a file, which its first line names
            name = re.match(r"# (\S+\.\w+)\n", code)
            if name:
                Path(name[1]).write_text(code, encoding="utf-8")
    assert {"python", "sh"} & {language for language, _ in blocks}


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)\s]+)\)", re.sub(r"`.*?`", "", prose(page))):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), target
