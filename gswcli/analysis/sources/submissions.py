"""Submissions that the endline's filters dropped in favour of another of the same household.

A file's filters are its own, but the repeat rows of such a submission would count people twice.
"""

import numpy as np

from gswcli.analysis.sources.links import Placed, has_repeats, link
from gswcli.core.arrays import Bools, Ints
from gswcli.formulas.by_group import crossed
from gswcli.survey.ids.spelling import loose
from gswcli.syntax.formula import ENDLINE


def is_repeat_sheet(placed: Placed) -> bool:
    return any(level.submission and level.file == ENDLINE for level in placed.parents)


def households(endline: Placed) -> Ints | None:
    """A number for each household in each round. None if the endline does not say who is who."""
    linked = link(endline, endline)
    if endline.people is not None:
        return linked.owns
    if not (by_id := endline.joined.by_id):
        return None
    ids = np.array([loose(text) or np.nan for text in by_id.ids], object)
    return crossed([np.where(linked.owns >= 0, linked.owns, np.nan), ids], len(ids))


def has_duplicates(endline: Placed, kept: Bools) -> bool:
    owners = households(endline)
    return owners is not None and has_repeats(owners[kept])


def replaced_rows(repeat: Placed, endline: Placed, kept: Bools) -> Bools:
    """Of a ``repeat`` sheet. ``endline`` has every submission, and ``kept`` marks those that
    count."""
    if (owners := households(endline)) is None:
        return np.zeros(len(repeat.joined.units), bool)
    replaced = ~kept & (owners >= 0) & np.isin(owners, owners[kept])
    linked = link(repeat, endline)
    return np.append(replaced, False)[linked.firsts[linked.owns]]
