"""The options of gsw lists."""

from dataclasses import dataclass

from gswcli.options import Heading, Options, option, switch, texts


@dataclass(frozen=True)
class ListOptions(Options):
    columns: tuple[str, ...] = option(
        Heading.COLUMNS,
        "COLUMNS",
        "The baseline's columns to show beside the id, such as names and addresses.",
        texts,
    )
    by: str | None = option(
        Heading.COLUMNS, "COLUMN", "Write a workbook for each of its values.", usually="one for all"
    )
    arms: tuple[str, ...] = option(Heading.COLUMNS, "NAMES", "List only these arms.", texts)
    masked: bool = option(
        Heading.COLUMNS, "", "List everyone, with nothing that gives the arm away.", switch
    )
    trust_ids: bool = option(
        Heading.COLUMNS,
        "",
        "Take a file that is not the baseline, such as one of contacts, and join it by the id.",
        switch,
    )
