"""A first study file, which spells out what gsw would otherwise guess."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gswcli.design.options import DesignOptions
from gswcli.design.study import Study
from gswcli.messages import as_key, listing
from gswcli.survey.baseline.reading import NO_ID
from gswcli.survey.options import ColumnOptions
from gswcli.syntax.formula import Definition

_WIDTH = 96


@dataclass(frozen=True)
class EndlineGuesses:
    """``outcomes`` has each one's keys, and ``remarks`` what the reading had to say.

    The ``id`` is only shown. As a key it would be the user's word, which waives checks of the join.
    """

    id: str | None = None
    outcomes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class FileGuesses:
    keys: Mapping[str, Any]
    remark: str


def template(
    study: Study, given: DesignOptions, endline: EndlineGuesses, files: Mapping[str, FileGuesses]
) -> str:
    parts = [
        _comment(
            "Correct what gsw guessed, and pass this file as --study to plan, assign, compare and "
            "analyze. Keys are the options' names, with _ for -. Remove a # to use a line."
        ),
        _baseline(study),
        _variables(
            "baseline", study.baseline.reading.variables, age="coalesce(age_card, age_said)"
        ),
        _design(study, given),
        [
            "[endline]",
            *(line for text in endline.remarks for line in _comment(text)),
            *_comment(f"Rows join by {endline.id}, which gsw checks." if endline.id else ""),
            *_keys({}, na=["-99"], keep="consent == 1 & minutes > 5", survey_weight="weight"),
        ],
        _variables(
            "endline",
            (),
            per_head="(food + fuel) / hh_size",
            gain="per_head - baseline.per_head",
            pupils="sum(children.enrolled)",
        ),
        *(_file(name, guesses) for name, guesses in files.items()),
        *([] if files else [["# [files.children]", *_keys({}, path="children.dta", members=True)]]),
        _analysis(study),
        _outcomes(endline.outcomes),
    ]
    return "\n\n".join("\n".join(part) for part in parts) + "\n"


def _baseline(study: Study) -> Iterator[str]:
    baseline, roles = study.baseline, study.baseline.roles
    yield "[baseline]"
    for note in baseline.notes:
        if note.is_warning:
            yield from _comment(f"Check: {note.worded(as_key)}")
    keys = baseline.reading.without(["variables"]).given() | {
        "id": roles.id or NO_ID,
        "na": roles.na,
        "covariates": roles.covariates,
        "exclude": () if roles.covariates else ("*",),
        "categorical": roles.categorical,
        "ordered": roles.ordered,
    }
    yield from _keys(keys, na=["-99"])
    if baseline.left_out:
        reasons = (f"{name} ({why})" for name, why in baseline.left_out.items())
        yield from _comment(f"Not covariates: {listing(reasons, 30)}.")


def _variables(file: str, given: Sequence[Definition], **examples: str) -> Iterator[str]:
    yield f"{'' if given else '# '}[{file}.variables]"
    yield from _keys(
        {_key(item.name): item.formula for item in given}, **({} if given else examples)
    )


def _file(name: str, guesses: FileGuesses) -> Iterator[str]:
    yield f"[files.{_key(name)}]"
    yield from _comment(guesses.remark)
    yield from _keys(guesses.keys, keep="endline.consent == 1")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _design(study: Study, given: DesignOptions) -> Iterator[str]:
    of_design = ("strata", "cluster", "singletons", "size", "probability", "places")
    keys = {
        k: v for k, v in given.given().items() if k in of_design or k not in ColumnOptions.names()
    }
    yield "[design]"
    if "design" not in keys:
        yield f"# The design is {study.settings.design.name}, as long as it suits the arms."
    yield from _keys(
        keys, arms=["control", "treatment"], ratio="1:1", strata=["district"], cluster="village"
    )


def _analysis(study: Study) -> Iterator[str]:
    yield "[analysis]"
    if study.settings.cluster:
        yield from _comment(
            'Recommended: "size" estimates the effect on the average person, and is usually the '
            'more precise. "equal" estimates the effect on the average cluster.'
        )
        # With clusters of one size the two are the same, until sizes are declared.
        yield from _keys(
            {"weight": "size" if np.ptp(study.baseline.sizes) else None}, weight="size"
        )
    model = "ridge" if study.baseline.variables else "none"
    yield from _keys({"model": model}, by=["sex"], takeup="attended")


def _outcomes(outcomes: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    yield from _comment(
        "A table for each outcome, in the order of the paper's. It may also have label, family, "
        'missing = [-1], recode = { None = 0 }, winsorize = [0, 99] and transform = "log". '
        'In place of a column it may have formula = "income / hh_size", and for a roster\'s rows '
        'file = "children".'
    )
    if not outcomes:
        yield from ("# [outcomes.profit]", '# column = "q12"', '# lagged = "profit_2024"')
    for place, (name, keys) in enumerate(outcomes.items()):
        if place:
            yield ""
        yield f"[outcomes.{_key(name)}]"
        yield from _keys(keys)


def _keys(keys: Mapping[str, Any], **examples: Any) -> Iterator[str]:
    """Those with a value, and as comments the ``examples`` for the others."""
    for name, value in keys.items():
        if value:
            yield _entry(name, value)
    yield from (
        f"# {_entry(name, value)}" for name, value in examples.items() if not keys.get(name)
    )


def _entry(name: str, value: Any) -> str:
    line = f"{name} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list | tuple):
        return line
    rows = [""]
    for item in map(_value, value):
        if rows[-1] and len(rows[-1]) + len(item) > _WIDTH - 6:
            rows.append("")
        rows[-1] += f" {item},"
    return "\n".join([f"{name} = [", *(f"   {row}" for row in rows), "]"])


def _value(value: Any) -> str:
    """JSON's texts, numbers and lists are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> Iterable[str]:
    plain = re.sub(r"[\x00-\x1f\x7f]", " ", text)
    return textwrap.wrap(plain, _WIDTH, initial_indent="# ", subsequent_indent="# ")
