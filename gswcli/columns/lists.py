"""Lists of answers in one cell, such as "1 4" or "Bank;Savings group"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_MOST_ANSWERS = 100


@dataclass(frozen=True)
class Lists:
    """``answers`` holds each distinct cell's. Unless ``sure``, the cells may be something else."""

    answers: dict[str, list[str]]
    sure: bool

    @property
    def vocabulary(self) -> set[str]:
        return {answer for own in self.answers.values() for answer in own}


def split_lists(texts: Sequence[str], mark: str | None = None) -> Lists:
    """At ``mark``, or else at the first of semicolons, bars, commas and spaces that occurs."""
    mark = mark or next((one for one in ";|, " if any(one in text for text in texts)), " ")
    answers = {text: [part.strip() for part in text.split(mark) if part.strip()] for text in texts}
    return Lists(answers, True)


def find_lists(texts: Sequence[str], spaced_words: bool, commas: bool = True) -> Lists | None:
    """The column's distinct cells as lists, if they are combinations from one small vocabulary.

    Words between spaces are taken for a list only if ``spaced_words``, since labels have them too.
    Cells that could all be decimals are surely lists only if the file uses ``commas`` as
    separators, or every answer also occurs alone.

    >>> find_lists(["1,2", "1,3", "2,3", "1,2,3", "3"], False).sure
    True
    >>> find_lists(["0,5", "1,5", "2,25", "3"], False) is None
    True
    """
    for mark in ";|, ":
        found = split_lists(texts, mark)
        several = [own for own in found.answers.values() if own[1:]]
        vocabulary = found.vocabulary
        if len(several) < 2 or len(vocabulary) > _MOST_ANSWERS:
            continue
        later = {answer for own in several for answer in own[1:]}
        mobile = later & {own[0] for own in found.answers.values() if own}
        repeats = any(len(set(own)) < len(own) for own in several)
        if repeats or len(mobile) < max(2, len(later) / 2):
            continue
        if all(re.fullmatch(r"-?(0|[1-9]\d*)", answer) for answer in vocabulary):
            return _numbers(found, several, mark, commas) or _maybe(texts)
        coded = all(re.fullmatch(r"[a-z0-9_-]+", answer) for answer in vocabulary)
        if mark != " " or (spaced_words and coded):
            worded = not all(re.fullmatch(r"[\W\d]+", answer) for answer in vocabulary)
            return found if worded else None
    return _maybe(texts)


def _numbers(found: Lists, several: list[list[str]], mark: str, commas: bool) -> Lists | None:
    """Decimals would fall as often as they rise, where a list keeps its order."""
    joined = [mark.join(own) for own in several]
    groups = rf"-?[1-9]\d{{0,2}}(\{mark}\d{{3}})+"
    if not all(re.fullmatch(groups + r"|-?\d+,\d+", text) for text in joined):
        return found
    rising = all(int(a) < int(b) for own in several for a, b in pairwise(own))
    codes = {len(answer) for answer in found.vocabulary} == {3}
    if not rising or (all(re.fullmatch(groups, text) for text in joined) and not codes):
        return None
    alone = found.vocabulary <= found.answers.keys()
    return Lists(found.answers, (commas or alone) and len(several) >= 5)


def _maybe(texts: Sequence[str]) -> Lists | None:
    """Cells such as 3,1 whose different parts each occur alone too."""
    found = split_lists(texts, ",")
    several = [own for own in found.answers.values() if own[1:]]
    alone = found.vocabulary <= set(texts) and all(map(str.isdigit, found.vocabulary))
    distinct = all(len(set(own)) == len(own) for own in several)
    return Lists(found.answers, False) if several and alone and distinct else None
