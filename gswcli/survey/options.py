"""Options that say which columns of a survey play which part."""

from dataclasses import dataclass, replace
from typing import Any, Self

from gswcli.options import Heading, Options, comma_lists, option, switch, texts


def key_names(value: Any) -> str:
    """One column, or several that identify together."""
    return ",".join(texts(value))


def _places(value: Any) -> tuple[str, ...]:
    return tuple(comma_lists(texts(value)))


def na_option() -> Any:
    return option(
        Heading.COLUMNS,
        "CODES",
        "Extra missing codes, such as -99 or refused; COLUMN=CODES for one column.",
        texts,
        in_prose="missing codes",
        accepts="Codes",
    )


@dataclass(frozen=True)
class ColumnOptions(Options):
    """The roles of a baseline's columns. An ``id`` of "" asks for row numbers."""

    id: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "Unit identifier, or none for row numbers.",
        key_names,
        usually="the study's own",
        accepts="Texts",
    )
    cluster: str | None = option(
        Heading.COLUMNS,
        "COLUMNS",
        "Randomize whole clusters, such as villages.",
        key_names,
        accepts="Texts",
    )
    singletons: bool = option(
        Heading.COLUMNS, "", "A row with a blank cluster is a cluster of its own.", switch
    )
    size: str | None = option(
        Heading.COLUMNS,
        "COLUMN",
        "Each cluster's population.",
        usually="its number of baseline rows",
    )
    strata: tuple[str, ...] = option(
        Heading.COLUMNS, "COLUMNS", "Split each combination of these columns exactly.", texts
    )
    covariates: tuple[str, ...] = option(
        Heading.COLUMNS,
        "COLUMNS",
        "Columns to balance; * and ? are wildcards.",
        texts,
        usually="all but the id",
    )
    exclude: tuple[str, ...] = option(Heading.COLUMNS, "COLUMNS", "Columns not to balance.", texts)
    categorical: tuple[str, ...] = option(
        Heading.COLUMNS, "COLUMNS", "Columns whose numbers are codes for categories.", texts
    )
    ordered: tuple[str, ...] = option(
        Heading.COLUMNS,
        "COLUMN=LEVELS",
        "Levels from low to high, as in school=none,primary,secondary.",
        texts,
    )
    na: tuple[str, ...] = na_option()
    probability: str | None = option(
        Heading.ARMS, "COLUMN", "Each unit's chance of treatment, for two arms."
    )
    places: tuple[str, ...] = option(
        Heading.ARMS,
        "COLUMN|COUNT",
        "How many are treated in each stratum; one for each arm but the reference.",
        _places,
        repeats=True,
        accepts="str | int | Sequence[str | int]",
    )

    def as_recorded(self) -> Self:
        """A record with no covariates used none, whereas giving none means all."""
        return self if self.covariates else replace(self, exclude=("*",))


@dataclass(frozen=True)
class Roles:
    """The columns that a baseline was read with, each by its own name, so that reading with them
    again leaves nothing to guess. An ``id`` of "" means row numbers."""

    id: str
    covariates: tuple[str, ...]
    categorical: tuple[str, ...]
    ordered: tuple[str, ...]
    na: tuple[str, ...]
    strata: tuple[str, ...]
    cluster: str | None
    singletons: bool
    size: str | None
    probability: str | None
    places: tuple[str, ...]
