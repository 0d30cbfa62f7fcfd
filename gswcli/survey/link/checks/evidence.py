"""What a check of a join looks at, and what it can find."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools
from gswcli.files.table import Column, Table
from gswcli.messages import Message
from gswcli.survey.link.joined import BaselineRows, Joined, Keys
from gswcli.survey.link.matching import Matcher
from gswcli.survey.link.roster import Roster


@dataclass(frozen=True, eq=False)
class Evidence:
    """A file as it was ``joined``, with what the user ``asked`` for.

    ``rounds`` has each one's rows if the file is long. ``excluded`` columns say nothing. Only an
    endline is ``later``, and may have ``baselines`` to be held against.
    """

    reader: Reader
    roster: Roster
    asked: Keys
    joined: Joined
    rounds: Sequence[Bools] = ()
    baselines: Sequence[BaselineRows] = ()
    excluded: Sequence[Column] = ()
    later: bool = False

    @property
    def table(self) -> Table:
        return self.reader.table

    @property
    def matcher(self) -> Matcher:
        return Matcher(self.table, self.roster, self.baselines)

    @property
    def each_round(self) -> Sequence[Bools]:
        return self.rounds or [np.ones(len(self.table.rows), bool)]

    def each_baseline(self) -> Iterator[tuple[BaselineRows, Joined]]:
        """With this file's rows numbered as in that baseline's bank."""
        return ((baseline, baseline.renumbered(self.joined)) for baseline in self.baselines)


@dataclass(frozen=True)
class Unclear:
    """A join that may well be wrong, with the words for a ``stop`` and those for a ``warning``."""

    stop: Message
    warning: Message


Sign = Message | Unclear
"""An error if the files contradict the join, and a warning if they put it in doubt."""
