import pytest
from playwright.sync_api import expect

import dashboard
import soc_core as soc
from soc_core._cli import main
from tests.browser import data, downloaded, on_plot, press


def slide(page, label, stop):
    page.get_by_role("slider", name=label, exact=True).fill(str(stop))


def opened(new_page, path):
    page, requests = new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    expect(page.get_by_role("status")).to_be_visible()
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [path.as_uri()]
    return page


def test_each_position_shows_its_own_run(new_page, tmp_path):
    flags = "--problem hao2022-ex5.1 --method lower-order --vary smoothing,sigma,alpha0"
    stops = "--inner direct --sigma 1,1/6 --alpha0 10,100"
    path = tmp_path / "a.html"
    assert main(["handout", str(path), *f"{flags} {stops}".split()]) == 0
    page, outcomes = opened(new_page, path), set()
    for key, sigma, alpha in (("uniform", 0, 1), ("softplus", 1, 1), ("chks", 0, 0)):
        for label, stop in (("smoothing function", soc.smoothings().index(key)), ("σ", sigma)):
            slide(page, label, stop)
        slide(page, "α₀", alpha)
        settings = {"smoothing": key, "sigma": (1, 1 / 6)[sigma], "alpha0": (10, 100)[alpha]}
        method = soc.LowerOrderPenalty(inner="direct", **settings)
        result = soc.solve(soc.example("hao2022-ex5.1"), method)
        outcomes.add(result.success)
        expect(page.get_by_role("status")).to_contain_text(result.message)
        expect(page.locator("#iterations tbody tr")).to_have_count(result.iterations)
        drawn = on_plot(page, "Convergence", f"{data('shown')}.err")
        assert drawn == pytest.approx(result.history.err.tolist(), rel=1e-5)
    assert outcomes == {True, False}
    expect(page.locator("#statement mtable mtable").first).to_have_text("1102")  # A
    press(page, "Reset")
    expect(page.get_by_text("k = 0 of")).to_be_visible()
    assert b"Iterates" in downloaded(page, page.locator('[title="Save as SVG"]').first)


def test_a_run_that_raises_shows_no_other_run_s_figures(new_page, tmp_path):
    class Picky(soc.ReSNA):
        def steps(self, run):
            return super().steps(run) if self.tol < 0.1 else 1 / 0

    problem = soc.linear([[1]], [2], [1]).replace(name=(markup := "</script><img src=x> {{ 1 }}"))
    dashboard.handout(path := tmp_path / "a.html", problem, Picky(), {"tol": [1e-6, 0.5]})
    page = opened(new_page, path)
    expect(page.get_by_role("heading", name=markup)).to_be_visible()
    expect(page.locator("#iterations")).to_be_visible()
    slide(page, "tolerance", 1)
    expect(page.get_by_role("status")).to_contain_text("This run failed. ZeroDivisionError")
    expect(page.locator("#iterations")).to_be_hidden()


def test_the_button_builds_one(visit, new_page, tmp_path):
    page = visit("alpha0=7")
    press(page, "Handout")
    press(page, "Build")
    expect(page.get_by_text("runs…")).to_be_visible()
    press(page, "Cancel")
    for label in ("smoothing function", "σ"):
        page.get_by_role("checkbox", name=label).uncheck()
    press(page, "Build")
    expect(page.get_by_text("9 runs in")).to_be_visible()
    (path := tmp_path / "a.html").write_bytes(
        downloaded(page, page.get_by_text("Download handout"))
    )
    table = page.locator("#iterations").inner_text()
    expect(opened(new_page, path).locator("#iterations")).to_have_text(table, use_inner_text=True)


def test_stops_are_dropped_until_it_fits(new_page, tmp_path, monkeypatch):
    path, method = tmp_path / "a.html", soc.LowerOrderPenalty(alpha0=5)
    arguments = path, "hao2022-ex5.1", method, {"alpha0": range(2, 10)}
    dashboard.handout(*arguments)
    monkeypatch.setattr("dashboard._state.handout_file.LARGEST", whole := path.stat().st_size)
    assert "leaves out 4" in dashboard.handout(*arguments) and path.stat().st_size < whole
    page = opened(new_page, path)
    expect(page.locator("#iterations td").nth(1)).to_have_text("5")
    slide(page, "α₀", 3)
    expect(page.locator("#iterations td").nth(1)).to_have_text("9")


def test_a_handout_does_not_replace_its_problem(tmp_path):
    (path := tmp_path / "mine.csv").write_text("2,1")
    assert main(["handout", str(path), "--problem", str(path), "--cones", "1"]) == 2
    assert path.read_text() == "2,1"


def test_a_typed_function_shares_a_slider(tmp_path):
    flags = "--vary smoothing --smoothing chks,own --density 1 --support=-1,1"
    assert main(["handout", str(path := tmp_path / "a.html"), *flags.split()]) == 0
    assert "chks&quot;, &quot;own&quot;]" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--vary nonsense", "no parameter 'nonsense'"),
        ("--vary sigma,alpha0,mu0,c1", "one to 3"),
        ("--vary sigma --sigma 1,7", "sigma must be"),
        ("--x0=1,2,3", "x0 has 3"),
        ("--block 2", "no block 2"),
    ],
)
def test_bad_flags_write_nothing(flags, complaint, tmp_path, capsys):
    assert main(["handout", str(tmp_path / "a.html"), *flags.split()]) == 2
    assert complaint in capsys.readouterr().err and not list(tmp_path.iterdir())
