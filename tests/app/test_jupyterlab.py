import os
import re
import shutil
import sys

import panel
from packaging.version import Version
from playwright.sync_api import expect

from tests.browser import ROOT, enter, free_port, listening, on_plot


def test_the_quick_start_is_live_in_jupyterlab(new_page, tmp_path):
    shutil.copy(ROOT / "notebooks" / "01-quick-start.ipynb", tmp_path / "lesson.ipynb")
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
        alpha = "view.model.renderers[1].data_source.data.alpha[0]"
        expect(page.get_by_role("status").filter(has_text="Solved in")).to_be_visible()
        page.wait_for_timeout(500)
        assert on_plot(page, "Schedule", alpha) == 100
        page.close()
    if Version(panel.__version__) < Version("1.11"):
        # The documented limit: this Panel asks for stylesheets and fonts, and works without them.
        styling = re.compile(r"outside request: \S+\.(css|woff2?|ttf)\b|Failed to load resource")
        page.faults[:] = [fault for fault in page.faults if not styling.match(fault)]
