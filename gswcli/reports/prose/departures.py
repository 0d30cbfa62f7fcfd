"""Departures from a plan, and filters, in an author's words: with no flag and no operator."""

import re
from collections.abc import Iterable

from gswcli.messages import Message, Option, Recorded

NOUNS = {
    "absorb": "fixed effects",
    "adjust": "covariates",
    "alpha": "significance level",
    "alternative": "one-sided alternative",
    "attrition": "rule for attrition",
    "baseline": "adjustment for the baseline",
    "by": "subgroups",
    "cluster": "column of clusters",
    "contrast": "contrasts",
    "date_order": "order of dates",
    "decimal": "decimal mark",
    "errors": "kind of standard error",
    "exclude": "excluded outcomes",
    "exclude_outcomes": "excluded outcomes",
    "gaps": "rule for missing covariates",
    "id": "column of ids",
    "index": "indices",
    "interact": "moderators",
    "keep": "sample restrictions",
    "lagged": "baseline values",
    "lists": "multiple-choice columns",
    "members": "several rows for each unit",
    "missing": "missing codes",
    "na": "missing codes",
    "newcomers": "rule for newcomers",
    "outcome": "outcomes",
    "pool": "pooled arms",
    "recode": "recodes",
    "relative": "ratios of means",
    "round": "rounds",
    "rules": "rules for reading",
    "size": "column of sizes",
    "standardize": "standardization",
    "survey_weight": "survey weights",
    "takeup": "effects on compliers",
    "transform": "transformation",
    "variance": "variance estimator",
    "waves": "number of waves",
    "weight": "weights of clusters",
    "where": "sample restrictions",
    "winsorize": "winsorizing",
}
"""For each option whose own name would not do."""

_OPERATORS = {
    "==": "is",
    "=": "is",
    "!=": "is not",
    "~=": "is not",
    ">=": "is at least",
    "<=": "is at most",
    ">": "is above",
    "<": "is below",
    "&": "and",
    "|": "or",
    "!": "not",
}
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\s*([=!~<>]=|[<>&|!]|(?<!by)=)\s*""")


def condition_in_words(condition: str) -> str:
    """
    >>> condition_in_words("consent == 'a & b' & !(age<=7)")
    "consent is 'a & b' and not (age is at most 7)"
    """
    spelt = _TOKEN.sub(
        lambda token: f"\0{_OPERATORS[token[1]]}\0" if token[1] else token[0], condition
    )
    return re.sub("\0+", " ", spelt).strip()


def filters_in_words(where: Iterable[str], keep: Iterable[str]) -> str:
    """All of them together. The value of a ``where`` is plain text, whatever marks it has."""
    equalities = (
        re.sub(r"\s*([!~]?=)=?\s*", lambda s: f" {_OPERATORS[s[1]]} ", w, count=1) for w in where
    )
    conditions = [*equalities, *map(condition_in_words, keep)]
    return " and ".join(f"({c})" if conditions[1:] and " or " in c else c for c in conditions)


def in_prose(departure: Message) -> str:
    """A clause, such as "we added subgroups (district)"."""
    if isinstance(departure, Recorded):
        return str(departure.fields["prose"])
    if departure.code != "option-changed":
        return departure.worded(lambda option: _noun(option.name))
    what, now, then = (departure.fields[name] for name in ("what", "now", "then"))
    key = what.name if isinstance(what, Option) else what.fields.get("key")
    noun = _noun(key) if key else str(what).removeprefix("the ")
    if isinstance(what, Message) and key:
        noun += f" of {what.fields.get('owner', 'the baseline')}"
    verb = "added" if then == "none" else "dropped" if now == "none" else None
    if not verb or key == "model":
        return f"we changed the {noun} from {_value(key, then)} to {_value(key, now)}"
    value = now if then == "none" else then
    named = noun if verb == "added" and isinstance(what, Option) else f"the {noun}"
    return f"we {verb} {named}" + ("" if value == "given" else f" ({_value(key, value)})")


def _noun(name: str) -> str:
    return NOUNS.get(name, name.replace("_", " "))


def _value(key: str | None, value: str) -> str:
    if key == "takeup":
        return f"take-up in {value}"
    return condition_in_words(value) if key in ("keep", "where") else value
