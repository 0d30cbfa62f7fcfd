"""Reading who took the treatment, from a column that surveys often code or leave partly blank."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from gswcli.analysis.samples.answers import Answers
from gswcli.columns.cells import Cells, Reader
from gswcli.columns.conversions import recode_option
from gswcli.core.arrays import Bools, Floats, Ints
from gswcli.files.table import fold
from gswcli.messages import Message, Option, note, phrase, refusal, warning
from gswcli.survey.meaning.codes import is_one_and_two, without_codes
from gswcli.survey.meaning.outcomes import is_explained, is_measurable, read_quantity

_NEGATIVE = r"\b(no|not|non|none|never|didn.?t|absent|refused|declined)\b"


def read_takeup(
    reader: Reader, name: str, answers: Answers, rounds: Sequence[str], treatment: Ints
) -> Floats:
    """A value for each row. ``answers`` has a value wherever some outcome has one."""
    cells = reader.cells(reader.table.require(name, "takeup"))
    present = answers.only(answers.rows >= 0)
    arms = treatment[present.units]
    reference, offered = present.rows[arms == 0], present.rows[arms > 0]
    if not is_measurable(cells) and not cells.labelled and len(cells.texts) == 2:
        _refuse_codes(cells, np.ones(2, bool), reference)
    values = read_quantity(cells, "takeup")
    telling = values[offered] if without_codes(values[offered]) == {1, 2} else values
    if is_one_and_two(telling) and not is_explained(cells.column, telling):
        _refuse_codes(cells, np.isin(cells.numbers.point, (1, 2)), reference)
    given = present.of(values)
    if len(asked := np.unique(given.rounds[given.answered])) == 1 < len(rounds):
        values = _in_every_round(reader, name, values, given, rounds[asked[0]])
    blank = np.isnan(values)
    if blank[reference].all() and set(values[~blank]) != {1}:
        values[reference] = 0
        reader.notes.append(warning("takeup-blank-in-reference", column=name))
    elif blank.any() and set(values[~blank]) == {1}:
        values[blank] = 0
        reader.notes.append(warning("takeup-ones-and-blanks", column=name))
    if unknown := int((answers.answered & ~answers.of(values).answered).sum()):
        remedy: Option | Message = recode_option(name, {"": 0})
        if cells.column.made:
            remedy = phrase("takeup-coalesced", column=name)
        reader.notes.append(
            warning(
                "takeup-missing", count=unknown, file=reader.table.name, column=name, remedy=remedy
            )
        )
    if not np.isin(values[~np.isnan(values)], (0, 1)).all():
        reader.notes.append(warning("takeup-is-amount", column=name))
    return values


def about_direction(
    reader: Reader, name: str, takeup: Answers, treatment: Ints
) -> Iterator[Message]:
    """Whatever its codes are, take-up should not be highest where nothing was offered."""
    given = takeup.only(takeup.answered)
    if is_explained(reader.table.require(name, "takeup"), given.values):
        return
    arms = treatment[given.units]
    means = {arm: given.values[arms == arm].mean() for arm in np.unique(arms).tolist()}
    reference = means.pop(0, -np.inf)
    if means and reference > max(means.values()):
        yield warning("takeup-reversed", column=name)


def _refuse_codes(cells: Cells, codes: Bools, reference: Ints) -> None:
    """Stop with the --recode that says which of two values means no.

    The likelier one comes first: a negative word, or else the reference arm's usual value.
    """
    texts, spellings = cells.texts.to_pylist(), cells.spellings()
    in_reference = np.bincount(cells.index[reference] + 1, minlength=len(texts) + 1)[1:]

    def evidence_of_no(code: int) -> tuple[bool, int, str]:
        return bool(re.search(_NEGATIVE, fold(spellings[code]))), in_reference[code], texts[code]

    ranked = sorted(np.flatnonzero(codes).tolist(), key=evidence_of_no)
    yes, no, name = ranked[0], ranked[-1], cells.column.name
    changes: dict[str, object] = {texts[no]: 0, texts[yes]: 1}
    held, amounts = [spellings[yes], spellings[no]], {"1": 1, "2": 2}
    for code in np.flatnonzero(cells.numbers.point == 3).tolist():
        # A third code is for "not offered" if only the reference arm has it, and else for "unsure".
        changes[texts[code]] = 0 if in_reference[code] == cells.counts[code] else ""
        held.append(spellings[code])
        amounts["3"] = 3
    option = recode_option(name, changes)
    remedy = [phrase("recode-or-reverse", yes=spellings[yes], recode=option)]
    if cells.kind == "numeric":
        remedy.append(phrase("recode-if-amounts", recode=recode_option(name, amounts)))
    raise refusal("takeup-codes", column=name, values=sorted(held), remedy=remedy)


def _in_every_round(
    reader: Reader, name: str, values: Floats, given: Answers, asked: str
) -> Floats:
    """Each blank takes its person's value, or with no ids its unit's, if that is one value."""
    keys = given.people if given.linked else given.units
    if (by_key := given.shared_by(keys)) is None:
        return values
    blanks, filled = ~given.answered & (keys >= 0), values.copy()
    filled[given.rows[blanks]] = by_key[keys[blanks]]
    reader.notes.append(note("takeup-from-one-round", column=name, round=asked))
    return filled
