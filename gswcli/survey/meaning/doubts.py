"""Warnings about columns that were read, but perhaps not as their owner means them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gswcli.columns.cells import Cells
from gswcli.columns.conversions import NO_ANSWER
from gswcli.columns.variables import Variable
from gswcli.core.arrays import Floats
from gswcli.files.table import fold
from gswcli.messages import Message, warning
from gswcli.survey.meaning.codes import large_codes, small_codes
from gswcli.survey.names import named

_PLACES = (
    "village|district|region|county|province|state|ward|school|community|cluster|block|zone"
    "|stratum|strata|enumerator|interviewer|ethnicity|religion|caste|occupation|sector|zip|psu"
)
_CODES = rf"({_PLACES}) ?(id|code|no|num|number)?|.* (id|code|type|category)|(id|code) .*"
_TREATMENT = r"(.* )?(treat|treated|treatment|trt|arm|assigned|assignment|intervention)( .*)?"


def about_covariate(cells: Cells, variable: Variable, stratum: bool = False) -> Iterator[Message]:
    name = variable.name
    if named(name, _TREATMENT) and variable.distinct() <= 10 and not stratum:
        yield warning("covariate-like-treatment", column=name)
    if variable.kind == "categorical":
        yield from near_twins(variable)
        yield from _amounts(variable)
    if variable.kind == "numeric":
        yield from () if cells.column.computed else about_quantity(cells, variable)
        if looks_like_codes(cells, variable):
            yield warning("covariate-like-codes", column=name)


def looks_like_codes(cells: Cells, variable: Variable) -> bool:
    """Whether whole numbers seem to stand for categories, by their header or their zeros."""
    whole = not np.nan_to_num(variable.values % 1).any()
    marked = named(variable.name, _CODES) or cells.matching(r"^0\d+$").any()
    return bool(whole and variable.distinct() > 2 and marked)


def about_amounts(cells: Cells, values: Floats) -> Iterator[Message]:
    """For a column whose every value moves a result: an outcome, a subgroup or a weight."""
    if cells.column.computed:
        return
    name = cells.column.name
    yield from about_quantity(cells, Variable(name, "numeric", values))
    unlabelled = [code for code in small_codes(values) if code not in cells.labels]
    if codes := [f"{code:g}" for code in unlabelled]:
        yield warning("small-missing-codes", column=name, codes=codes)


def about_quantity(cells: Cells, variable: Variable) -> Iterator[Message]:
    """Values such as -99 that lie beyond the others or pile up, and values with a label."""
    suspects = [code for code, label in cells.labels.items() if re.search(NO_ANSWER, fold(label))]
    suspects += large_codes(variable.values)
    if suspects:
        codes = [f"{code:.10g}" for code in sorted(set(suspects))]
        yield warning("missing-codes", column=variable.name, codes=codes)
    labels = [f"{code:g} = {text}" for code, text in cells.labels.items() if code not in suspects]
    if labels:
        yield warning("labelled-quantity", column=variable.name, labels=labels)


def near_twins(variable: Variable) -> Iterator[Message]:
    """Levels that differ only in accents, inner spacing, leading zeros or a final stop."""
    spellings = defaultdict(list)
    for level in variable.levels:
        letters = unicodedata.normalize("NFKD", level).casefold().rstrip(".")
        key = re.sub(r"[\u0300-\u036f]|(?<=[a-z])[ _-](?=\w)|(?<![\d.])0+(?=\d)", "", letters)
        spellings[key].append(level)
    if twins := [" and ".join(map(repr, same)) for same in spellings.values() if same[1:]]:
        yield warning("similar-levels", column=variable.name, twins=twins)


def _amounts(variable: Variable) -> Iterator[Message]:
    """R1500 or 12m. Codes such as V01 differ in that they are padded, or count up."""
    found = [re.fullmatch(r"(\D{0,3})([1-9][\d,.]*)(\D{0,3})", level) for level in variable.levels]
    amounts = [match for match in found if match and (match[1] or match[3])]
    if len(amounts) >= max(15, 0.8 * len(found)) and len({m.group(1, 3) for m in amounts}) == 1:
        digits = [len(match[2]) for match in amounts]
        if 10 ** max(digits) > 40 * len(amounts) or amounts[0][3]:
            yield warning(
                "amounts-as-categories",
                column=variable.name,
                example=amounts[0][0],
                count=len(found),
            )
