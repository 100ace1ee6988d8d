"""What we change as the server and a page start, where the system or a later Bokeh prevents it."""

import sys

import pytest
from bokeh.document import Document
from bokeh.server.views.root_handler import RootHandler

from dashboard import _workarounds
from dashboard._browser import text_of
from dashboard._serving import allow_many_visitors


def test_a_workaround_whose_target_is_gone_leaves_the_others_in_place(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "bokeh.server.views.ws", None)
    monkeypatch.setattr("bokeh.settings.settings", object())
    redirect = RootHandler.redirect
    monkeypatch.setattr(RootHandler, "redirect", redirect)  # so that it is put back
    _workarounds.adjust_server()
    assert "_send_without_delay" in caplog.text and "_skip_validation" in caplog.text
    assert RootHandler.redirect is not redirect


def test_pages_are_built_without_freezing_with_one_warning(monkeypatch, caplog):
    document = Document()
    monkeypatch.delattr(type(document.models), "freeze")
    for _ in range(2):
        with pytest.raises(AttributeError, match="our own"), _workarounds.frozen_models(document):
            raise AttributeError("our own fault, which must not be taken for Bokeh's")
    assert caplog.text.count("frozen_models") == 1


def test_scripts_are_translated_as_usual_by_a_panel_that_we_do_not_know(new_page):
    page = new_page()  # which fails the test if a script throws
    page.evaluate("window.Bokeh = {Models: {}}")
    page.add_script_tag(content=text_of("plain_scripts.js"))
    page.evaluate("""() => {
        window.Component = class { esm = "plain"; compile() { return "translated" } }
        Bokeh.Models["panel.models.esm.ReactiveESM"] = Component }""")
    page.add_script_tag(content=text_of("plain_scripts.js"))
    assert page.evaluate("new Component().compile()") == "translated"
    known = "Object.assign(new Component(), {sucrase_transforms: ['typescript']})"
    assert page.evaluate(f"{known}.compile()") == "plain"


@pytest.mark.parametrize(
    ("soft", "hard", "granted", "warning"),
    [
        (256, None, 4096, ""),  # macOS, which would refuse an unlimited soft limit
        (256, 1024, 1024, "about 132 visitors"),
        (9000, 9000, 9000, ""),
    ],
)
def test_the_limit_on_open_files_is_only_raised(monkeypatch, caplog, soft, hard, granted, warning):
    resource = pytest.importorskip("resource")
    hard = hard or resource.RLIM_INFINITY
    limits = [(soft, hard)]
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda _, new: limits.append(new))
    allow_many_visitors()
    assert limits[-1] == (granted, hard)
    assert warning in caplog.text if warning else not caplog.text


def test_windows_has_no_such_limit(monkeypatch, caplog):
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setitem(sys.modules, "resource", None)
        allow_many_visitors()
    assert not caplog.text
