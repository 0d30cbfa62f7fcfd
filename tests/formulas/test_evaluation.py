"""The evaluator, held to pandas' nullable types, to R, and to literal rules."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gswcli import InputError
from gswcli.columns.cells import Reader
from gswcli.columns.numbers import settle
from gswcli.files.options import ReadOptions
from gswcli.files.read import read_table
from gswcli.formulas.steady import steadied
from gswcli.survey.variables.making import Variables
from gswcli.syntax.formula import Formula, definitions

RANDOM = np.random.default_rng(32)
FRAME = pd.DataFrame(
    {name: RANDOM.choice([-2, -0.5, 0, 0, 1, 3, 4.25, np.nan], 60) for name in "abc"}
).assign(g=RANDOM.choice(["x", "y", "z", None], 60), row=range(60))


def scope(source=FRAME, na=(), steady=False, **variables):
    made = Variables(Reader(read_table(source, ReadOptions()), na), definitions(variables))
    made.steady = steady
    return made


SCOPE = scope()


def numbers(text, within=SCOPE):
    return within.evaluate(Formula(text)).numbers


def nullable(values):
    values = pd.Series(values).astype("Float64").to_numpy(float, na_value=np.nan)
    return pd.Series(np.where(np.abs(values) <= 1e100, values, np.nan)).astype("Float64")


def plain(values):
    return values.to_numpy(float, na_value=np.nan)


def by_numpy(function):
    def apply(*columns):
        with np.errstate(all="ignore"):
            result = nullable(function(*map(plain, columns)))
        return result.mask(pd.concat(columns, axis=1).isna().any(axis=1))

    return apply


def across(method, **options):
    return lambda *columns: getattr(pd.concat(columns, axis=1), method)(axis=1, **options)


OPERATIONS = {
    "({} + {})": lambda x, y: x + y,
    "({} - {})": lambda x, y: x - y,
    "({} * {})": lambda x, y: x * y,
    "({} / {})": by_numpy(np.divide),
    "({} ^ {})": by_numpy(np.power),
    "(-{})": lambda x: -x,
    "({} == {})": lambda x, y: x == y,
    "({} != {})": lambda x, y: x != y,
    "({} < {})": lambda x, y: x < y,
    "({} >= {})": lambda x, y: x >= y,
    "({} & {})": lambda x, y: (x != 0) & (y != 0),
    "({} | {})": lambda x, y: (x != 0) | (y != 0),
    "(!{})": lambda x: x == 0,
    **{f"{name}({{}})": by_numpy(getattr(np, name)) for name in ("log", "exp", "sqrt", "floor")},
    "asinh({})": by_numpy(np.arcsinh),
    "abs({})": abs,
    "missing({})": lambda x: x.isna(),
    "inlist({}, 1, {})": lambda x, y: (x == 1) | (x == y),
    "ifelse({}, {}, {})": lambda x, y, z: y.where((x != 0).fillna(False), z).mask(x.isna()),
    "coalesce({}, {})": lambda x, y: x.fillna(y),
    "rowtotal({}, {})": across("sum", min_count=1),
    "rowmean({}, {})": across("mean"),
    "rowmin({}, {}, {})": across("min"),
    "rowmax({}, {})": across("max"),
}
LEAVES = [(name, nullable(FRAME[name])) for name in "abc"]
LEAVES += [(str(number), nullable([number] * 60)) for number in (0, 2, 0.5)]


def applied(form, parts):
    texts, values = zip(*parts, strict=True)
    return form.format(*texts), nullable(OPERATIONS[form](*values))


def calls(parts):
    return st.sampled_from(list(OPERATIONS)).flatmap(
        lambda form: st.tuples(*[parts] * form.count("{}")).map(lambda given: applied(form, given))
    )


@settings(max_examples=250)
@given(st.recursive(st.sampled_from(LEAVES), calls, max_leaves=8))
def test_any_formula_gives_what_pandas_does(case):
    text, expected = case
    np.testing.assert_allclose(numbers(text), plain(expected), rtol=1e-12)
    np.testing.assert_array_equal(numbers(str(Formula(text))), numbers(text))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_precedence_and_gaps_are_those_of_r(tmp_path):
    texts = ["-a^2 + b * c / 2", "!a == b | c > 0 & a", "2^-a", "a - b - c", "!a & !b", "a < -b"]
    texts += ["ifelse(a > b, c, NA)", "abs(a)**2 <= b + 1"]
    FRAME.to_csv(tmp_path / "f.csv")
    columns = ", ".join(f"as.numeric({text})" for text in texts)
    script = f'write.csv(with(read.csv("f.csv"), cbind({columns})), "r.csv", row.names = FALSE)'
    subprocess.run(["Rscript", "-"], input=script, text=True, cwd=tmp_path, check=True)
    np.testing.assert_allclose(
        np.transpose([*map(numbers, texts)]), pd.read_csv(tmp_path / "r.csv")
    )


def stata_xtile(values, parts):
    cuts = np.percentile(
        values.dropna(), 100 * np.arange(1, parts) / parts, method="averaged_inverted_cdf"
    )
    return (1 + (values.to_numpy()[:, None] > cuts).sum(axis=1) + 0 * values).astype(float)


@pytest.mark.parametrize("by", ["", ", by=g", ", by=g, by=row > 29"])
def test_functions_down_a_column(by):
    keys = [FRAME.row * 0, FRAME.g, FRAME.row > 29][: 1 + by.count("=")]
    groups = FRAME.a.groupby(keys)
    expected = {
        f"group_mean(a{by})": groups.transform("mean"),
        f"standardize(a{by})": (FRAME.a - groups.transform("mean")) / groups.transform("std"),
        **{f"xtile(a, {n}{by})": groups.transform(stata_xtile, n) for n in (2, 4, 5)},
    }
    for text, values in expected.items():
        np.testing.assert_allclose(numbers(text), values, atol=1e-12)


def test_a_half_rounds_away_from_zero():
    halves = scope(pd.DataFrame({"x": [0.5, 1.5, 2.5, -2.5, 0.49999999999999994]}))
    assert numbers("round(x)", halves).tolist() == [1, 2, 3, -3, 0]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("1 / a", FRAME.a == 0),
        ("rowtotal(log(a), 1)", FRAME.a <= 0),
        ("ifelse(a > 0, log(a), NA)", FRAME.a > 99),
        ("a > 0 & log(a) > 1", FRAME.a > 99),
        ("coalesce(1 / a, 0)", FRAME.a > 99),
    ],
)
def test_only_what_was_not_guarded_against_counts_as_undefined(text, rows):
    assert scope(x=text).made()[0].undefined == rows.sum()


def test_labels_words_and_dates(tmp_path):
    frame = pd.DataFrame(
        {
            "owns": [1, 2, 2, np.nan],
            "saves": ["Yes", "no", "Y", ""],
            "crop": ["Maize", " maize", "rice", ""],
            "born": ["2020-03-01", "2020-02-27", "", "2019-03-01"],
        }
    )
    labels = {"owns": {1: "Yes", 2: "No"}}
    pyreadstat.write_dta(frame, tmp_path / "f.dta", variable_value_labels=labels)
    within, gap = scope(tmp_path / "f.dta", kind="ifelse(owns == 1, crop, 'none')"), np.nan
    expected = {
        "owns == 2": [0, 1, 1, gap],
        "owns == 'no'": [0, 1, 1, gap],
        "saves + (saves == 'yes')": [2, 0, 2, gap],
        "owns == saves": [1, 0, 0, gap],
        "inlist(crop, 'MAIZE', 'none of these')": [1, 1, 0, gap],
        "kind == crop": [1, 0, 0, gap],
        "date('2020-03-01') - born": [0, 3, gap, 366],
        "rowmax(born + 2, date('2020-01-01')) >= date('2020-02-29')": [1, 1, 0, 0],
    }
    for text, values in expected.items():
        np.testing.assert_array_equal(numbers(text, within), values, text)
    assert [note.code for note in within.reader.notes] == ["text-never-equal"]
    numbers("owns + 1", within)
    assert within.reader.notes[-1].code == "labelled-quantity"
    for text in ("crop * 2", "born * 2", "born > '2020-01-01'", "crop == 1", "coalesce(crop, 0)"):
        with pytest.raises(InputError, match="at character"):
            numbers(text, within)


def test_a_code_is_warned_of_where_it_enters_a_sum():
    frame = pd.DataFrame({"food": [*range(100, 130), -99], "rent": 500})

    def said(na=(), **variables):
        within = scope(frame, na, **variables)
        within.made()
        return [(note.code, note.fields["column"]) for note in within.reader.notes]

    for text in ("food + rent", "food < 110", "standardize(food)", "rowtotal(copy, rent)"):
        assert said(x=text, copy="coalesce(food, 0)") == [("missing-codes", "food")]
    assert not said(x="ifelse(food == -99, NA, food) + rent")
    assert not said(["-99"], x="food + rent")


def test_variables_are_made_in_any_order_but_not_in_a_circle():
    chain = {f"v{step}": f"v{step + 1} + 1" for step in range(2000)} | {"v2000": "row"}
    np.testing.assert_array_equal(scope(**chain).value("v0").numbers, FRAME.row + 2000)
    with pytest.raises(InputError, match=r"x needs y needs x|y needs x needs y"):
        scope(x="y + 1", y="2 * X").made()
    with pytest.raises(InputError, match="has a column 'A' already"):
        scope(A="b")
    with pytest.raises(InputError, match=r"character 5.*Did you mean 'row'"):
        numbers("a + rows")


def test_the_last_bit_of_a_logarithm_decides_nothing():
    """These lie as near the middle of two roundings as a double can."""
    x = np.exp(1 + (np.arange(200) + 0.5) * 1e-9)
    machines = [np.nextafter(np.log(x), toward) for toward in (-np.inf, np.inf)]
    assert (settle(machines[0]) != settle(machines[1])).any()
    np.testing.assert_array_equal(*(steadied("log", result, x) for result in machines))
    np.testing.assert_allclose(steadied("log", machines[0], x), np.log(x), rtol=1e-9)


def test_a_baseline_variable_does_not_depend_on_the_order_of_rows():
    frame = pd.DataFrame({"x": RANDOM.lognormal(0, 3, 500), "g": np.arange(500) % 3})
    text = "standardize(x, by=g) + asinh(x) ^ 1.5 - exp(group_mean(log(x)))"
    forwards, backwards = (numbers(text, scope(rows, steady=True)) for rows in (frame, frame[::-1]))
    np.testing.assert_array_equal(forwards, backwards[::-1])
