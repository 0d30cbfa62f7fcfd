"""An outcome as a study file declares it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from gswcli.analysis.request.options import model_name
from gswcli.messages import Message, fault
from gswcli.options import Heading, Number, Options, Rows, one_of, option, texts

_key = partial(option, Heading.ANALYSIS)
_OF_COLUMNS = ("column", "missing", "recode", "winsorize", "transform")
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
    label: str | None = _key("TEXT", "Its heading in the paper's table.", changes=Rows.NONE)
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

    def misfits(self) -> dict[str, Message]:
        """Each key that does not go with the others, and why."""
        given, faults = self.given().keys(), {}
        for key in given & _OF_COLUMNS if self.index else ():
            faults[key] = fault("key-not-for-index", key=key)
        for key in () if self.index else given & _OF_INDICES:
            faults[key] = fault("key-needs-index", key=key)
        for key in given & ("lagged", "adjust") if self.model == "none" else ():
            faults[key] = fault("key-needs-model", key=key)
        return dict(sorted(faults.items()))
