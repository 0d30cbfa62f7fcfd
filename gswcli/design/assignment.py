"""The assignment as its user gets it: one row per input row."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gswcli.design.bank import Bank, group_numbers
from gswcli.messages import Note, quoted, warning
from gswcli.survey.baseline import ROW_NUMBER, Baseline

FORMULA = re.compile(r"\s*[=+\-@](?![\d.]+$)|[\t\r]")
"""The start of a text that a spreadsheet would run."""


def assignment_table(baseline: Baseline, bank: Bank) -> pd.DataFrame:
    units, roles = baseline.row_units, baseline.roles
    treatment, groups = bank.treatment[units], group_numbers(bank)[units]
    columns = {
        roles.id or ROW_NUMBER: baseline.row_ids,
        "treatment": treatment,
        "arm": np.array(bank.arms, object)[treatment],
        "group": pd.arrays.IntegerArray(groups, groups == 0),
    }
    if roles.cluster:
        columns.setdefault(roles.cluster, bank.unit_ids.astype(object)[units])
    return pd.DataFrame(columns)


def formula_warning(baseline: Baseline) -> Iterator[Note]:
    clusters = baseline.unit_ids.tolist() if baseline.roles.cluster else []
    if risky := [
        text
        for text in (baseline.roles.id, *baseline.row_ids, *clusters)
        if text and FORMULA.match(text)
    ]:
        yield warning(
            f"A spreadsheet would run these ids as formulas: {quoted(risky, 3)}. They "
            "are kept as given so that they join. For Excel use --format xlsx, which stores text."
        )
