"""An assignment that has happened, as an ordinary study with a bank of those that could have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from gswcli.core.arrays import Floats, Ints, Slots
from gswcli.design.options import DesignOptions
from gswcli.design.resources import choose_workers
from gswcli.design.study import Study, prepare
from gswcli.files.table import Column, Table
from gswcli.messages import Message
from gswcli.survey.options import ColumnOptions


@dataclass(frozen=True, eq=False)
class Adopted:
    """The first of the ``draws`` is what happened. ``record`` says where that came from."""

    study: Study
    draws: Slots
    record: dict[str, Any]
    notes: list[Message]


def read_study(
    table: Table,
    columns: ColumnOptions,
    hidden: Sequence[Column],
    arms: Sequence[str],
    size: int,
    factors: Sequence[str] = (),
) -> Study:
    """As if it were yet to be randomized, with the ``hidden`` columns set aside."""
    options = DesignOptions(
        **columns.given(),
        design="complete",
        arms=tuple(arms),
        factors=tuple(factors),
        bank_size=size,
    )
    study = prepare(table, options, hidden)
    choose_workers(study.settings, study.units, 1)
    return study


def with_chances(study: Study, strata: Ints, chances: Floats) -> Study:
    """Its draws hold arms, and no slots to relabel."""
    baseline = replace(study.baseline, strata=strata, chances=chances)
    return Study(baseline, replace(study.settings, free=True))
