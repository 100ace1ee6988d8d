import os
import re
import shutil
import sys

import nbformat
import panel
from packaging.version import Version
from playwright.sync_api import expect

import soc_core as soc
from tests.browser import (
    ROOT,
    data,
    downloaded,
    enter,
    field,
    free_port,
    listening,
    on_plot,
    until_on_plot,
)

FIGURES = {
    "problem": "Auto's run",
    "smoothing": "Density",
    "sensitivity": "Slope: fitted",
    "compare": "Performance profile",
    "networks": "Trajectories",
    "papers": "● matches",
}


def test_the_quick_start_and_every_view_are_live_in_jupyterlab(new_page, tmp_path):
    lesson = nbformat.read(ROOT / "notebooks" / "01-quick-start.ipynb", as_version=4)
    last = max(k for k, cell in enumerate(lesson.cells) if "dashboard.SolveView" in cell.source)
    app = 'dashboard.App(view="problem", methods="auto,sppa", starts=1)'
    lesson.cells[last + 1 :] = [nbformat.v4.new_code_cell(app)]
    nbformat.write(lesson, tmp_path / "lesson.ipynb")
    shutil.copy(ROOT / "notebooks" / "sketches.py", tmp_path)
    port, token = free_port(), os.urandom(8).hex()
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
    ]
    command += ["--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"]
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | {"JUPYTER_CONFIG_DIR": str(tmp_path / "config")}
    with listening(command, port, tmp_path / "log", cwd=tmp_path, env=environment):
        page = new_page(width=1600, height=2400)
        page.goto(f"http://localhost:{port}/lab/tree/lesson.ipynb?token={token}")
        expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible(timeout=90_000)
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        first_row = page.locator("#iterations tbody tr").first
        expect(first_row).to_be_visible(timeout=45_000)
        enter(page, "α₀", "100")
        expect(first_row.locator("td").nth(1)).to_have_text("100")
        until_on_plot(page, "Schedule", f"{data('shown')}.alpha[0] == 100")
        assert b"Val,Err" in downloaded(page, page.get_by_text("CSV", exact=True).first)
        soc.save(soc.linear([[2, 0], [0, 2]], [0, 8], [2]), own := tmp_path / "own.json")
        field(page, "way in").select_option(label="upload a file")
        page.locator("input[type=file]").first.set_input_files(own)
        expect(page.get_by_text("x = (2, 2)")).to_be_visible()
        assert b"F(x)" in downloaded(page, page.get_by_text("Download solution").last)
        for view, title in FIGURES.items():
            page.get_by_role("button", name=view, exact=True).click()
            assert on_plot(page, title, "view.el.getBoundingClientRect().width") > 200
        page.close()
    if Version(panel.__version__) < Version("1.11"):
        # The documented limit: this Panel asks for stylesheets and fonts, and works without them.
        styling = re.compile(r"outside request: \S+\.(css|woff2?|ttf)\b|Failed to load resource")
        page.faults[:] = [fault for fault in page.faults if not styling.match(fault)]
