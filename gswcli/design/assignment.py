"""The assignment as its user gets it: one row per input row."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gswcli.core.arrays import Array
from gswcli.design.arms import factor_levels
from gswcli.design.bank import Bank, group_numbers, key_columns, member_treatment, waitlist, within
from gswcli.files.table import split_key
from gswcli.messages import Message, note, warning
from gswcli.survey.baseline.reading import Baseline
from gswcli.survey.link.arm_column import MEMBER_TREATMENT
from gswcli.survey.names import PROBABILITY, WAITLIST

FORMULA = re.compile(r"\s*[=+\-@](?![\d.]+$)|[\t\r]")
"""The start of a text that a spreadsheet would run."""


def assignment_table(baseline: Baseline, bank: Bank) -> pd.DataFrame:
    units, (id_names, cluster_names) = baseline.row_units, key_columns(bank)
    treatment, groups = bank.treatment[units], group_numbers(bank)[units]
    columns: dict[str, Any] = {
        **key_table(id_names, baseline.row_ids),
        "treatment": treatment,
        "arm": np.array(bank.arms, object)[treatment],
        "group": pd.arrays.IntegerArray(groups, groups == 0),
    }
    people = np.argsort(baseline.row_order)
    columns |= {name: values[people] for name, values in added_columns(bank).items()}
    for name, values in key_table(cluster_names, bank.unit_ids.tolist()).items():
        columns.setdefault(name, values[units])
    return pd.DataFrame(columns)


def added_columns(bank: Bank) -> dict[str, Any]:
    """Those that only some designs have, with a value for each baseline row in canonical order."""
    factors = bank.about.get("factors", [])
    levels = np.array(factor_levels(len(factors)), np.int64)
    by_unit: dict[str, Any] = {
        name: own[bank.treatment] for name, own in zip(factors, levels, strict=True)
    }
    if bank.probabilities.size and np.ptp(bank.probabilities, axis=0).any():
        by_unit[PROBABILITY] = bank.probabilities[:, 1:].sum(axis=1)
    if bank.queue.size:
        places = waitlist(bank)
        by_unit[WAITLIST] = pd.arrays.IntegerArray(places, places == 0)
    units = bank.member_units if bank.about["cluster"] else np.arange(len(bank.unit_ids))
    columns = {name: values[units] for name, values in by_unit.items()}
    if within(bank):
        columns[MEMBER_TREATMENT] = member_treatment(bank).astype(np.int64)
    return columns


def key_table(names: Sequence[str], keys: Sequence[str]) -> dict[str, Array]:
    """Keys under their column's name, or split into their several columns."""
    parts = zip(*map(split_key, keys), strict=True) if names[1:] else [keys] * len(names)
    return {name: np.array(part, object) for name, part in zip(names, parts, strict=True)}


def formula_warning(baseline: Baseline) -> Iterator[Message]:
    """Each part of a key gets a cell of its own, and so does each part's header."""
    ids = key_table(baseline.id_parts or [baseline.roles.id], baseline.row_ids)
    if cluster := baseline.roles.cluster:
        ids |= key_table(baseline.cluster_parts or [cluster], baseline.unit_ids.tolist())
    cells = dict.fromkeys(text for name, texts in ids.items() for text in (name, *texts))
    if risky := list(filter(FORMULA.match, cells)):
        yield warning("ids-like-formulas", ids=risky)


def numbered_arms(arms: Sequence[str]) -> Iterator[Message]:
    """A note if an arm's name is a number that the column ``treatment`` gives to another arm."""
    positions = list(map(str, range(len(arms))))
    if any(arm in positions and arm != place for arm, place in zip(arms, positions, strict=True)):
        yield note("arms-are-numbers", reference=arms[0])
