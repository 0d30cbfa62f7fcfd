"""An outcome as a study file declares it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from gswcli.analysis.request.options import model_name
from gswcli.files.options import ReadOptions
from gswcli.messages import Message, fault
from gswcli.options import Heading, Number, Options, Rows, as_in, one_of, option, texts
from gswcli.syntax.formula import Definition, Formula, named_formulas
from gswcli.syntax.tree import Name

_key = partial(option, Heading.ANALYSIS)
_SOURCES = ("column", "formula", "rounds")
_OF_COLUMNS = (*_SOURCES, "missing", "recode", "winsorize", "transform")
_OF_INDICES = ("weighting", "scale")


def _changes(value: Any) -> tuple[tuple[str, str], ...]:
    """A plan stores them as pairs. None, or an empty text, is no answer."""
    pairs = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(pairs, list | tuple) or not all(map(_is_pair, pairs)):
        raise ValueError('old and new values, as in { None = 0, "1.5" = 2 }.')
    return tuple(sorted((str(old), "" if new is None else str(new)) for old, new in pairs))


def _is_pair(value: Any) -> bool:
    listed = isinstance(value, list | tuple) and len(value) == 2
    return listed and all(isinstance(item, str | int | float | None) for item in value)


def _percentiles(value: Any) -> tuple[float, float]:
    if _is_pair(value):
        low, high = map(Number(0, 100), value)
        if low < 50 < high:
            return low, high
    raise ValueError("two percentiles on either side of 50, as in [0, 99] or [1, 99].")


@dataclass(frozen=True)
class Declared(Options):
    """The fields but ``name`` are the keys of a table [outcomes.NAME]."""

    name: str = _key("NAME", "The outcome's name in the results.")
    column: str | None = _key("COLUMN", "The endline's column.", usually="the outcome's name")
    formula: Formula | None = option(Heading.ANALYSIS, "FORMULA", "In place of a column.", Formula)
    rounds: tuple[Definition, ...] = _key(
        "{ ROUND = FORMULA }",
        "In place of a column: each round's own, for an effect in each and one over all.",
        named_formulas,
        repeats=True,
    )
    file: str | None = _key(
        "NAME",
        "The further file whose rows and columns it takes.",
        usually="the endline, or the one file that it reads",
        in_prose="on the rows of",
    )
    keep: tuple[Formula, ...] = as_in(ReadOptions, "keep")
    label: str | None = _key("TEXT", "Its heading in your tables.", changes=Rows.NONE)
    family: str | None = _key(
        "NAME", "A family has its own table, and its own corrections for multiple tests."
    )
    missing: tuple[str, ...] = _key(
        "CODES", "Values that mean no answer.", texts, in_prose="missing codes"
    )
    recode: tuple[tuple[str, str], ...] | None = _key(
        "{ OLD = NEW }", 'Values to replace, all at once. "" is a blank.', _changes
    )
    winsorize: tuple[float, float] | None = _key(
        "[LOW, HIGH]",
        "Percentiles at which to cap values, over all arms in each round.",
        _percentiles,
    )
    transform: str | None = _key(
        "log|asinh|positive",
        "positive gives 1 above zero, and else 0.",
        one_of("log", "asinh", "positive"),
    )
    standardize: str | None = _key(
        "reference|all",
        "Report it in standard deviations of the reference arm, or of all arms.",
        one_of("reference", "all"),
        in_prose="in standard deviations of",
    )
    lagged: str | None = _key(
        "COLUMN", "Its baseline value, which gets the same steps.", in_prose="baseline value"
    )
    model: str | None = _key("NAME", "In place of the analysis's model.", model_name)
    adjust: tuple[str, ...] = _key(
        "COLUMNS", "In place of the analysis's covariates.", texts, in_prose="adjusted for"
    )
    index: tuple[str, ...] = _key(
        "NAMES", "The outcomes or columns of an index; - reverses one.", texts, in_prose="index of"
    )
    weighting: str | None = _key(
        "equal|inverse-covariance",
        "Of an index's components.",
        one_of("equal", "inverse-covariance"),
        default="equal",
    )
    scale: str | None = _key(
        "all|reference",
        "Whose mean and deviation an index uses.",
        one_of("all", "reference"),
        usually="all",
    )

    @property
    def by_round(self) -> dict[str, Formula]:
        """The formulas that give its values. One that is of no round has an empty name."""
        return {"": self.formula} if self.formula else {r.name: r.formula for r in self.rounds}

    def misfits(self) -> dict[str, Message]:
        """Each key that does not go with the others, and why."""
        given, faults = self.given().keys(), {}
        for key in given & _OF_COLUMNS if self.index else ():
            faults[key] = fault("key-not-for-index", key=key)
        for key in () if self.index else given & _OF_INDICES:
            faults[key] = fault("key-needs-index", key=key)
        for key in given & ("lagged", "adjust") if self.model == "none" else ():
            faults[key] = fault("key-needs-model", key=key)
        sources = [key for key in _SOURCES if key in given]
        for key in sources[1:]:
            faults[key] = fault("two-sources", first=sources[0], key=key)
        computed = any(not isinstance(formula.tree, Name) for formula in self.by_round.values())
        for key in given & ("missing", "recode") if computed else ():
            faults[key] = fault(
                "codes-after-formula", key=key, instead="na" if key == "missing" else key
            )
        return dict(sorted(faults.items()))
