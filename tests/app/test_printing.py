"""`dashboard.save`: what is on the page, and what happens to the file."""

import errno
import io
import os
import re
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import holoviews as hv
import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import dashboard
import soc_core as soc
from dashboard._print.page import bytes_of, page_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as that of a missing glyph

PROBLEM = soc.example("hao2022-ex5.1")
LABELS = ["_mine", r"$\frac$ 5%", "φ₁ ψₚ φ⁻ K³ <b>", "a long name " * 9 + "w" * 70, *"abcdefgh"]
HISTORY = pd.DataFrame({"newton_steps": [1, 2, 4], "residual": [1, 1e-4, 1e-12]})
FORCES = np.tile([1, 0.3, 0.2], (4, 3, 1))


def profile(labels=LABELS):
    """All of its curves coincide."""
    index = pd.Index([1.0, 30.0], name="tau")
    return dashboard.profile_plot(pd.DataFrame(dict.fromkeys(labels, (0.5, 1.0)), index=index))


def convergence():
    return dashboard.convergence_plot({"run": HISTORY})


def cells():
    table = soc.penalty_table(PROBLEM, alpha=[10, 20, 1e4], mu=[1e-5, 1e-3])
    return table.assign(converged=table.index != 1)


def costs(count):
    c1, c2 = np.mgrid[:count, :2].reshape(2, -1)
    runs = pd.DataFrame({"c1": c1, "c2": c2, "seconds": 0.000123 * (1 + c1), "iterations": 1})
    return dashboard.cost_map(runs.assign(success=runs.index != 2), "seconds")


def rates():
    table = soc.penalty_table(PROBLEM, ["uniform", "exact"], [1, 0.5, 0.3], [1, 100, 1e4])
    return dashboard.rate_plot(table, law=soc.error_law(PROBLEM))


FIGURES = {
    "profile_plot": profile,
    "convergence_plot": convergence,
    "error_map": lambda: dashboard.error_map(cells()),
    "cost_map": lambda: costs(3),
    "rate_plot": rates,
    "cone_plot": lambda: dashboard.cone_plot(PROBLEM, soc.ReSNA()),
    "smoothing_plot": dashboard.smoothing_plot,
    "trajectory_plot": lambda: dashboard.trajectory_plot([(np.arange(1.0, 9), np.eye(8))]),
    "force_plot": lambda: dashboard.force_plot(np.arange(4.0), FORCES),
    "friction_plot": lambda: dashboard.friction_plot(FORCES),
}


def words(items):
    return [item.get_text() for item in items]


@pytest.mark.parametrize("name", [n for n in dashboard.__all__ if n.endswith(("_plot", "_map"))])
def test_every_figure_is_fit_for_a_column(name):
    with page_of(FIGURES[name]()) as page:
        pdf = bytes_of(page, "pdf", 72)
        assert page.get_figwidth() == 3.4
        assert min(text.get_fontsize() for text in page.findobj(Text)) >= 7
        (legend,) = page.legends
        boxes = [part.get_tightbbox() for part in (legend, page.texts[0], *page.axes)]
        assert all(page.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        styles = [
            (str(line._unscaled_dash_pattern), line.get_marker(), round(line.get_linewidth()))
            for line in legend.legend_handles
        ]
        assert len(set(styles)) == len(styles)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_labels_stay_text_and_curves_that_coincide_have_their_markers_apart():
    with page_of(profile()) as page:
        printed = ["".join(text.split()) for text in words(page.legends[0].get_texts())]
        markers = [line for line in page.axes[0].lines if line.get_linestyle() == "None"]
    assert printed == ["".join(label.split()) for label in LABELS]
    assert len({line.get_marker() for line in markers}) == len(LABELS)
    assert len({line.get_xdata()[1] for line in markers}) == len(LABELS)
    for line in markers:
        assert_array_equal(line.get_ydata(), np.where(line.get_xdata() < 30, 0.5, 1))


def test_a_method_keeps_its_marker_when_another_is_left_out():
    def markers(share_of_a):
        shares = pd.DataFrame({"a": share_of_a, "b": 0.5, "c": 1.0}, pd.Index([1, 2], name="tau"))
        with page_of(dashboard.profile_plot(shares)) as page:
            return [line.get_marker() for line in page.axes[0].lines if line.get_marker() != "None"]

    with pytest.warns(UserWarning, match="Left out"):
        assert markers(np.nan) == markers(0.2)[1:] and len(markers(0.2)) == 3


def test_the_data_and_a_user_s_options_reach_the_page():
    figure = (convergence() * hv.HLine(1e-8)).opts(title="$a_1$", xlabel="k", xlim=(0, 9))
    with page_of(figure, width=5, height=2) as page:
        (axes,) = page.axes
        assert_array_equal(axes.lines[0].get_xydata(), HISTORY)
        assert_array_equal(axes.lines[1].get_ydata(), 1e-8)
        assert (words(page.texts)[0], axes.get_xlabel(), axes.get_xlim()) == ("$a_1$", "k", (0, 9))
        assert words(axes.get_yticklabels()) == ["10⁻¹²", "10⁻⁸", "10⁻⁴", "10⁰"]
        assert_allclose(axes.get_yticks(), [1e-12, 1e-8, 1e-4, 1])
        assert page.get_size_inches().tolist() == [5, 2]


def test_a_map_keeps_its_cells_and_its_failures_and_reads_in_grey():
    table = cells()
    with page_of(dashboard.error_map(table), title="") as page:
        axes, bar = page.axes
        (mesh,) = axes.collections
        expected = table.err.where(table.converged).to_numpy().reshape(3, 2).T
        assert_allclose(10 ** mesh.get_array().filled(np.nan), expected)
        assert_allclose(10 ** axes.lines[0].get_xydata(), [[10, 1e-3]])
        assert "not solved" in words(page.legends[0].get_texts())
        assert bar.get_ylabel() == "Err" and not any(words(page.texts))
        assert (np.diff(mesh.cmap(np.linspace(0, 1, 9))[:, :3] @ [0.3, 0.59, 0.11]) < 0).all()


def test_costs_that_do_not_fit_their_cells_give_way_to_a_colour_bar():
    with page_of(costs(2) + costs(10)) as page:
        roomy, crowded, _bar = page.axes
        assert page.get_figwidth() == 7 and roomy.bbox.x1 < crowded.get_tightbbox().x0
        assert sorted(words(roomy.texts)) == ["0.000123", "0.000123", "0.000246"]
        assert not crowded.texts
        assert crowded.lines[0].get_xydata().tolist() == [[1, 0]]


def test_each_format_is_written_whatever_the_user_s_settings(tmp_path, monkeypatch):
    plain = io.BytesIO()
    dashboard.save(convergence(), plain, format="svg")
    assert ElementTree.fromstring(plain.getvalue()).get("width") == "244.8pt"

    import holoviews.plotting.mpl  # noqa: F401

    monkeypatch.setattr(hv.Store, "current_backend", "matplotlib")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = dict(dict.items(matplotlib.rcParams))
        dashboard.save(convergence(), tmp_path / "a.SVG")
        dashboard.save(convergence(), str(tmp_path / "a.png"), width=2)
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert hv.Store.current_backend == "matplotlib"
    assert (tmp_path / "a.SVG").read_bytes() == plain.getvalue()
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.width == 1200


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("a.jpg", {}, r"end its name in \.pdf, \.svg or \.png"),
        ("none/a.pdf", {}, "no folder none"),
        ("a.pdf", {"format": "svg"}, "does not agree"),
        ("a.pdf", {"width": 85}, "in inches"),
        ("a.pdf", {"height": 1}, "no room for the data"),
        (io.BytesIO(), {}, "needs format"),
        (io.StringIO(), {"format": "svg"}, "open for bytes"),
    ],
)
def test_what_cannot_be_saved_gets_a_reason(path, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        dashboard.save(convergence(), path, **options)
    assert not os.listdir()


@pytest.mark.parametrize("figure", [HISTORY, hv.Bars([("a", 1)])], ids=["DataFrame", "Bars"])
def test_what_cannot_be_drawn_is_named(figure):
    with pytest.raises(ValueError, match=type(figure).__name__):
        dashboard.save(figure, io.BytesIO(), format="pdf")


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "a.pdf"
    target.write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space.*a\.pdf"):
        dashboard.save(convergence(), target)
    assert target.read_text() == "earlier" and os.listdir(tmp_path) == ["a.pdf"]


def test_the_manual_s_example_runs(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "figures.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert sorted(os.listdir()) == ["both.svg", "profile.pdf"]
