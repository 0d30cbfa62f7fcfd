"""Parsing, and the one spelling of a formula."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gswcli import InputError, limits
from gswcli.formulas.by_group import OVER_MEMBERS
from gswcli.formulas.by_row import BY_ROW
from gswcli.study_file.tables import load_study
from gswcli.syntax import functions
from gswcli.syntax.formula import Formula
from gswcli.syntax.tree import Call, Constant

PIECES = [
    "a",
    "b.c",
    "`x",
    "y`",
    "f.`1`",
    "1",
    "2.5",
    "1e3",
    ".",
    "NA",
    "TRUE",
    "'yes'",
    '"it\'s"',
    "+",
    "-",
    "*",
    "/",
    "^",
    "**",
    "==",
    "!=",
    "~=",
    "<",
    ">=",
    "!",
    "~",
    "not",
    "&",
    "&&",
    "and",
    "|",
    "or",
    "(",
    ")",
    "(",
    ")",
    ",",
    "=",
    "by=",
    "log(",
    "ifelse(",
    "xtile(",
    "date(",
    "sum(",
    "rowtotal(",
    "inlist(",
    "'",
    "`",
    "$",
    "%",
    "[",
    "\\",
    "é",
    "٣",
    "\n",
]


def shape(node):
    """The tree without its places."""
    if isinstance(node, Call):
        return node.function, [*map(shape, node.arguments)], [*map(shape, node.by)]
    return node.value if isinstance(node, Constant) else (node.prefix, node.column)


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("-a^2", "-(a ^ 2)"),
        ("a^-b^c", "a ^ (-(b ^ c))"),
        ("a-b-c/d*e", "(a - b) - ((c / d) * e)"),
        ("not a==1 and b or c", "((!(a == 1)) & b) | c"),
        ("a~=1&&b||~c", "((a != 1) & b) | (!c)"),
        ('LOG( `a` )**2.0 == "x"', "log(a) ^ 2 == 'x'"),
        ("ifelse(TRUE,+a,.)", "ifelse(1, a, NA)"),
        ("xtile(a,4,by = b)", "xtile(a, 4, by=b)"),
        ("order+android+notes+NAME+by", "(((`order` + `android`) + `notes`) + `NAME`) + `by`"),
    ],
)
def test_spellings_of_one_meaning_are_one_formula(written, meaning):
    assert Formula(written) == Formula(meaning)
    assert shape(Formula(written).tree) == shape(Formula(meaning).tree)


@pytest.mark.parametrize(
    ("first", "second"),
    [("a - (b - c)", "a - b - c"), ("(a ^ b) ^ c", "a ^ b ^ c"), ("`f.x`", "f.x"), ("'1'", "1")],
)
def test_other_meanings_are_other_formulas(first, second):
    assert Formula(first) != Formula(second)


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_is_refused_at_a_place_or_survives_its_own_spelling(text):
    try:
        formula = Formula(text)
    except InputError as error:
        assert error.code == "bad-formula" and 1 <= error.fields["character"] <= len(text) + 1
    else:
        assert shape(Formula(str(formula)).tree) == shape(formula.tree)


@pytest.mark.parametrize(
    ("text", "character", "advice"),
    [
        ("a = 1", 3, "write =="),
        ("1 < a < 5", 7, "Join two comparisons"),
        ("a %in% c(1, 2)", 3, "inlist"),
        ("2 * lg(a)", 5, "Did you mean 'log'"),
        ("is.na(a)", 1, "Did you mean 'missing'"),
        ("max(a, b)", 1, "rowmax"),
        ("round(a, 2)", 1, "round(10 * x) / 10"),
        ("a != .", 3, "missing(x)"),
        ("count(f.age < 5)", 1, "use sum"),
        ("xtile(a, b)", 1, "xtile(x, 4"),
        ("date('31/01/2026')", 1, "2026-01-31"),
        ("(a + b", 7, "ends too early"),
        ("hh size", 4, "backticks"),
        ("__import__('os').system('x')", 17, "cannot stand here"),
        ("a" + " + a" * (limits.FORMULA_DEPTH + 1), 4 * limits.FORMULA_DEPTH + 3, "200 steps"),
        ("(" * limits.FORMULA_LENGTH + "a", limits.FORMULA_LENGTH + 1, "10,000 characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_has_its_place_and_advice(text, character, advice):
    with pytest.raises(InputError) as stop:
        Formula(text)
    assert stop.value.fields["character"] == character and advice in str(stop.value)


def test_parentheses_alone_add_no_depth():
    assert Formula("(" * 4000 + "a" + ")" * 4000) == "a"


def test_every_function_that_parses_can_be_worked_out():
    worked = {*BY_ROW, *OVER_MEMBERS, *functions.DOWN_A_COLUMN, "date"}
    assert {name for name in worked if name.isidentifier()} - {"negate"} == {*functions.SIGNATURES}


@pytest.mark.parametrize(
    "lines",
    [
        '[endline.variables]\nfine = "a"\nodd = "a +* b"',
        '[files.f]\npath = "f.csv"\nkeep = ["a", "a +* b"]',
        '[outcomes.y]\nlabel = "a +* b"\nrounds = { one = "a +* b" }',
    ],
)
def test_a_study_file_names_the_line(tmp_path, lines):
    (tmp_path / "s.toml").write_text(lines)
    with pytest.raises(InputError, match=r"s.toml, line 3: .* at character 4"):
        load_study(tmp_path / "s.toml")
