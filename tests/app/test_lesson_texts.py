"""Formulas in a lesson's texts, and the escapes that would spoil them."""

import pytest

from dashboard._state.lessons import lesson
from dashboard._text.formulas_in_text import with_formulas


@pytest.fixture
def question(tmp_path, monkeypatch):
    def read(typed):
        (tmp_path / "mine.toml").write_text(f"[[step]]\nquestion = {typed}\n", encoding="utf-8")
        monkeypatch.setenv("SOC_LESSONS", str(tmp_path / "mine.toml"))
        return lesson("mine").steps[0].question

    return read


@pytest.mark.parametrize(
    "command", ["tau", "beta", "nu", "rho", "frac12", "alpha", "sigma", "upsilon", "tilde x"]
)
def test_a_command_in_double_quotes_is_refused(question, command):
    for quotes in ('"', '"""'):
        with pytest.raises(ValueError, match="single quotes"):
            question(f"{quotes}Is $\\{command}$ large?{quotes}")
    assert question(f"'Is $\\{command}$ large?'") == f"Is $\\{command}$ large?"
    assert question(f'"Is $\\\\{command}$ large?"') == f"Is $\\{command}$ large?"


def test_an_apostrophe_gets_advice_too(question):
    with pytest.raises(ValueError, match="put ''' at both its ends"):
        question("'What's $x$?'")


def test_also_without_dollar_signs(question):
    with pytest.raises(ValueError, match=r"question of step 1 has a control character, at \\tau"):
        question(r'"Raise \tau."')


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        (r'"One line,\nand another."', "One line,\nand another."),
        (r'"First:\tThink."', "First:\tThink."),
        ('"""Think,\n\tthen try $a +\nb$."""', "Think,\n\tthen try $a +\nb$."),
    ],
)
def test_line_breaks_and_tabs_that_are_meant_stay(question, typed, text):
    assert question(typed) == text


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("It costs $5, or $10 with <b>tax.", "It costs $5, or $10 with &lt;b&gt;tax."),
        (r"\$a\$", "$a$"),
        ('$a<"b"$', '<span data-tex="a&lt;&quot;b&quot;">$a&lt;&quot;b&quot;$</span>'),
        ("$$ a $$.", '<span data-tex=" a ">$$ a $$</span>.'),
    ],
)
def test_only_formulas_are_marked_for_typesetting(text, html):
    assert with_formulas(text) == html
