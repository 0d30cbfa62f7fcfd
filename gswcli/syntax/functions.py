"""The functions that a formula may call, and what each takes."""

from dataclasses import dataclass
from datetime import date

from gswcli.messages import Message, fault, listing
from gswcli.options import suggestion
from gswcli.syntax.tree import COMPARISONS, Call, Constant, Node


@dataclass(frozen=True)
class Signature:
    """The ``example`` is shown where a call does not fit. ``most`` is None for any number."""

    example: str
    fewest: int = 1
    most: int | None = 1


OF_A_VALUE = {
    **{name: Signature(f"{name}(x)") for name in ("log", "exp", "sqrt", "abs", "floor", "asinh")},
    "round": Signature("round(x), or round(10 * x) / 10 for one decimal"),
    "missing": Signature("missing(x, y)", most=None),
    "inlist": Signature("inlist(x, 1, 2)", 2, None),
    "ifelse": Signature("ifelse(x > 0, y, z)", 3, 3),
    "coalesce": Signature("coalesce(x, y)", most=None),
    "date": Signature("date('2026-01-31')"),
}
ACROSS_COLUMNS = {
    name: Signature(f"{name}(x, y)", most=None)
    for name in ("rowtotal", "rowmean", "rowmin", "rowmax")
}
DOWN_A_COLUMN = {
    "standardize": Signature("standardize(x, by=grade)"),
    "group_mean": Signature("group_mean(x, by=village)"),
    "xtile": Signature("xtile(x, 4, by=district)", 2, 2),
}
OVER_MEMBERS = {
    "sum": Signature("sum(children.enrolled), or rowtotal(x, y) across columns"),
    "mean": Signature("mean(children.score), or rowmean(x, y) across columns"),
    "min": Signature("min(children.age), or rowmin(x, y) across columns"),
    "max": Signature("max(children.age), or rowmax(x, y) across columns"),
    "count": Signature("count(children.age)"),
    "any": Signature("any(children.age < 5)"),
}
SIGNATURES = OF_A_VALUE | ACROSS_COLUMNS | DOWN_A_COLUMN | OVER_MEMBERS

MOST_GROUPS = 1_000
_ELSEWHERE = {
    "ln": "log",
    "cond": "ifelse",
    "if_else": "ifelse",
    "mi": "missing",
    "is.na": "missing",
    "std": "standardize",
    "scale": "standardize",
    "ntile": "xtile",
    "total": "sum",
    "pmin": "rowmin",
    "pmax": "rowmax",
    "rowsums": "rowtotal",
    "as.date": "date",
}
"""What Stata and R call them."""


def misfit(call: Call) -> Message | None:
    """Why a function cannot be called so."""
    name, count = call.function, len(call.arguments)
    if name not in SIGNATURES:
        hint = suggestion(_ELSEWHERE.get(name, name), SIGNATURES)
        hint = hint or f" The functions are {listing(SIGNATURES, len(SIGNATURES))}."
        return fault("unknown-function", name=name, hint=hint)
    signature = SIGNATURES[name]
    fits = signature.fewest <= count <= (signature.most or count)
    if not (fits and (name in DOWN_A_COLUMN or not call.by) and _constants_fit(call)):
        return fault("bad-arguments", name=name, example=signature.example)
    if name == "count" and _is_condition(call.arguments[0]):
        return fault("count-of-condition")
    return gap_compared(call) if name == "inlist" else None


def gap_compared(call: Call) -> Message | None:
    """Stata's x == . and x != '' would be gaps in every row."""
    if any(isinstance(node, Constant) and node.value in (None, "") for node in call.arguments):
        return fault("gap-compared")
    return None


def _constants_fit(call: Call) -> bool:
    last = call.arguments[-1]
    value = last.value if isinstance(last, Constant) else None
    if call.function == "xtile":
        return isinstance(value, float) and value.is_integer() and 2 <= value <= MOST_GROUPS
    if call.function == "date":
        try:
            return date.fromisoformat(str(value)).isoformat() == value
        except ValueError:
            return False
    return True


def _is_condition(node: Node) -> bool:
    conditions = (*COMPARISONS, "&", "|", "!", "missing", "inlist")
    return isinstance(node, Call) and node.function in conditions
