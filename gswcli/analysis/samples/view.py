"""The lines that one row of the results is about."""

from dataclasses import dataclass

from gswcli.analysis.samples.answers import Answers
from gswcli.analysis.samples.scopes import Selection


@dataclass(frozen=True, eq=False)
class View:
    """The lines that one row of results is about: all, or a subgroup's, or a round's.

    A subgroup's are a part of the ``whole``. A ``direct`` view is of the gap within clusters. A
    view that holds only a cluster's treated members, or only its untreated, has a ``selection``.
    """

    answers: Answers
    by: str | None = None
    subgroup: str | None = None
    round: str | None = None
    whole: Answers | None = None
    direct: bool = False
    selection: Selection | None = None
    wider: Answers | None = None
    """With the units that could not have had the contrast's arms, which a regression may keep."""
    moderator: int | None = None
    """Its place among a regression's, if the row is about one."""
