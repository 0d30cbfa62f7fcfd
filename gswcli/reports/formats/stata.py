"""Tables as Stata files, with legal names and with labels."""

import io
import re
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence

import pandas as pd

from gswcli.messages import Message, refusal, warning

MOST_VARIABLES, USUAL_MAXVAR, MOST_IN_BE = 32_767, 5_000, 2_048
_LABEL_LENGTH = 80
_MEANINGS = {
    "treatment": "Assigned arm, counted from 0, which is the reference",
    "arm": "Name of the assigned arm",
    "group": "Matched group",
    "probability": "Chance of an arm other than the reference",
    "waitlist": "Place on the stratum's waitlist",
    "member_treatment": "Whether this member is treated",
}
"""Of the columns that gsw adds to an assignment."""


def stata_bytes(
    frame: pd.DataFrame, labels: Mapping[str, str] = _MEANINGS, arms: Sequence[str] = ()
) -> bytes:
    """A variable that is renamed has its own name as its label. ``arms`` label ``treatment``."""
    if frame.shape[1] > MOST_VARIABLES:
        raise refusal("too-many-for-stata", limit=MOST_VARIABLES)
    renamed = new_names(list(frame.columns))
    titles = {name: labels[name] for name in frame.columns if name in labels}
    titles |= {new: old for old, new in renamed.items()}
    # A number as another number's label would be taken for the value.
    confusing = any(arm.isdecimal() and int(arm) != place for place, arm in enumerate(arms))
    nullable = {name: "float64" for name, kind in frame.dtypes.items() if kind == "Int64"}
    return _written(
        frame.astype(nullable).rename(columns=renamed),
        variable_labels={name: title[:_LABEL_LENGTH] for name, title in titles.items()},
        value_labels={"treatment": dict(enumerate(arms))} if arms and not confusing else None,
    )


def new_names(names: Sequence[str]) -> dict[str, str]:
    """For those that Stata forbids. pandas mends most, but lets symbols and str10 through.

    >>> new_names(["hh id", "año", "2nd", "cost€", "str10", "in"])
    {'hh id': 'hh_id', '2nd': '_2nd', 'cost€': 'cost_', 'str10': '_str10', 'in': '_in'}
    """
    doubtful = [name for name in names if not re.fullmatch(r"[a-z]{1,20}_\d{1,9}", name)]
    mended: list[str] = []
    for name in doubtful:
        plain = "".join(c if c.isascii() or c.isalpha() else "_" for c in name)
        plain = f"_{plain}" if re.fullmatch(r"str\d+", plain) else plain
        while plain != name and plain in (*names, *mended):
            plain = f"_{plain}"
        mended.append(plain)
    empty = pd.DataFrame(columns=mended, dtype=float)
    legal = list(pd.read_stata(io.BytesIO(_written(empty)))) if mended else []
    return {old: str(new) for old, new in zip(doubtful, legal, strict=True) if old != new}


def about_stata(file: str, names: Sequence[str]) -> Iterator[Message]:
    if renamed := new_names(names):
        yield warning(
            "stata-names", file=file, pairs=[f"{old!r} is {new}" for old, new in renamed.items()]
        )
    if len(names) > USUAL_MAXVAR:
        yield warning(
            "past-stata-maxvar", file=file, count=len(names), usual=USUAL_MAXVAR, least=MOST_IN_BE
        )


def _written(
    frame: pd.DataFrame,
    variable_labels: dict[Hashable, str] | None = None,
    value_labels: dict[Hashable, dict[float, str]] | None = None,
) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame.to_stata(
            buffer,
            write_index=False,
            version=118,
            variable_labels=variable_labels,
            value_labels=value_labels,
        )
    return buffer.getvalue()
