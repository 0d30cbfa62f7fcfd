"""A table for the paper as a study file declares it, and the estimates that its names stand for."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gswcli.analysis.request.contrasts import Contrast
from gswcli.analysis.request.specification import Specification
from gswcli.files.table import fold, known_names
from gswcli.messages import InputError, fault, quoted
from gswcli.options import (
    Heading,
    Options,
    Whole,
    comma_lists,
    one_of,
    option,
    suggestion,
    switch,
    texts,
)

FOOTER = (
    *("reference_mean", "n", "clusters", "events", "r_squared"),
    *("model", "controls", "lagged", "fixed_effects", "weights"),
    *("p_value", "randomization_p", "adjusted_p", "q_value", "joint_p", "interaction_p"),
)
OVERALL, SUBGROUPS, ROUNDS, COMPLIERS, RATIOS = (
    "overall",
    "subgroups",
    "rounds",
    "compliers",
    "ratios",
)
"""The kinds of panel."""

_key = partial(option, Heading.ANALYSIS)


def _name(value: Any) -> str:
    """It names a file on any system, and a sheet."""
    device = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", str(value))
    if device or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,24}", str(value)):
        raise ValueError("at most 25 plain letters, digits, - and _, since it names a file.")
    return str(value)


def _label(value: Any) -> str:
    if not re.fullmatch(r"[A-Za-z0-9:._-]+", str(value)):
        raise ValueError("plain letters, digits and the marks : . _ and -, as in tab:main.")
    return str(value)


def _names(value: Any) -> tuple[str, ...]:
    if value == []:
        raise ValueError("at least one name. Leave the key out for all.")
    return texts(value)


def _footer(value: Any) -> tuple[str, ...]:
    listed = ["none"] if value == [] else comma_lists(texts(value))
    return tuple(dict.fromkeys(map(one_of("none", *FOOTER), listed)))


@dataclass(frozen=True)
class TableRequest(Options):
    """The fields but ``name`` are the keys of a table [tables.NAME]."""

    name: str = _key("NAME", "The name of its file and its sheet.", _name)
    title: str | None = _key("TEXT", "Its caption.", default="Treatment effects")
    label: str | None = _key("TEXT", "For LaTeX's ref.", _label, usually="tab:NAME")
    outcomes: tuple[str, ...] = _key(
        "NAMES", "Its columns: outcomes, or families of them.", _names, repeats=True, usually="all"
    )
    specifications: tuple[str, ...] = _key(
        "NAMES", "Each outcome has a column for each.", _names, repeats=True, usually="all"
    )
    rows: tuple[str, ...] = _key(
        "NAMES",
        "Arms, pools and contrasts such as cash:training. For further panels: a column that the "
        "analysis splits by, subgroups, rounds, compliers or ratios.",
        _names,
        repeats=True,
        usually="every overall effect",
    )
    footer: tuple[str, ...] = _key(
        "NAMES",
        f"The lines below the estimates, out of {', '.join(FOOTER)}.",
        _footer,
        repeats=True,
        usually="the reference mean, the counts, the randomization p, and how the columns differ",
    )
    stars: bool = _key("", "Mark p-values below 0.1, 0.05 and 0.01.", switch)
    digits: int | None = _key(
        "COUNT", "Decimal places.", Whole(0, 10), usually="three digits of the standard error"
    )
    note: str | None = _key("TEXT", "Your own words, before gsw's notes.")


@dataclass(frozen=True)
class Panel:
    """A block of a table's rows. One of subgroups is ``by`` one column, or else by each."""

    kind: str
    by: str | None = None

    def splits(self, column: str) -> bool:
        return self.by is None or _same_column(self.by, column)


@dataclass(frozen=True)
class Choice:
    """What a table's names stand for, in its order. No ``contrasts`` means all."""

    outcomes: list[str]
    specifications: list[str | None]
    contrasts: list[Contrast]
    panels: list[Panel]


def choose(
    table: TableRequest,
    spec: Specification,
    contrasts: Sequence[Contrast],
    families: Mapping[str, str | None],
) -> Choice:
    """``families`` has each outcome's. A name that stands for nothing is refused."""
    by_name = {fold(each.name): [each] for each in spec.each if each.name}
    specs = _found(table, "specifications", by_name) or list(spec.each)
    groups = {
        fold(family): [name for name in families if families[name] == family]
        for family in filter(None, families.values())
    }
    outcomes = _found(table, "outcomes", groups | {fold(name): [name] for name in families})
    outcomes = outcomes or list(families)

    offered: dict[str, list[Any]] = {}
    for contrast in contrasts:
        for name in _contrast_names(contrast):
            offered.setdefault(name, []).append(contrast)
    rows = _found(table, "rows", _panels(specs, outcomes) | offered)
    panels = (row if isinstance(row, Panel) else Panel(OVERALL) for row in rows)
    return Choice(
        outcomes,
        [each.name for each in specs],
        [row for row in rows if isinstance(row, Contrast)],
        list(dict.fromkeys(panels)) or [Panel(OVERALL)],
    )


def _found(table: TableRequest, key: str, known: Mapping[str, Iterable[Any]]) -> list[Any]:
    found: list[Any] = []
    for name in known_names(getattr(table, key), known):
        if fold(name) not in known:
            raise _unknown(table, key, name, known)
        found += (item for item in known[fold(name)] if item not in found)
    return found


def _unknown(table: TableRequest, key: str, name: str, known: Collection[str]) -> InputError:
    hint = suggestion(name, known) or f" It has {quoted(known, 20) or 'none'}."
    problem = fault("not-for-table", table=table.name, key=key, name=name, hint=hint)
    return InputError(replace(problem, path=("tables", table.name, key)))


def _contrast_names(contrast: Contrast) -> list[str]:
    """Its own names, and that of its kind."""
    to_reference = contrast.kind == "direct" or contrast.sides[1:] == ((0,),)
    kind = contrast.kind
    if kind == "arms":
        kind = "contrasts" if not to_reference else "arms" if contrast.simple else "pools"
    own = [contrast.arm] if to_reference else []
    return [
        fold(name) for name in (*own, f"{contrast.arm}:{contrast.reference}", contrast.label, kind)
    ]


def _panels(specs: Sequence[Specification], outcomes: Collection[str]) -> dict[str, list[Any]]:
    declared = [outcome for outcome in specs[0].declared if outcome.name in outcomes]
    kinds = {
        SUBGROUPS: any(spec.by for spec in specs),
        ROUNDS: any(spec.round for spec in specs) or any(outcome.rounds for outcome in declared),
        COMPLIERS: any(spec.takeup for spec in specs),
        RATIOS: any(spec.relative for spec in specs),
    }
    columns = {fold(by): [Panel(SUBGROUPS, by)] for spec in specs for by in comma_lists(spec.by)}
    return columns | {kind: [Panel(kind)] for kind, offered in kinds.items() if offered}


def _same_column(named: str, column: str) -> bool:
    """The results name a column of the baseline or the endline without its file."""
    return fold(column) in (fold(named), fold(named).partition(".")[2])
