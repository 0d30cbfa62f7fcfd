"""The endline, with its rows joined to the randomized units."""

from dataclasses import dataclass

from gswcli.analysis.request.options import EndlineOptions
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools
from gswcli.files.table import Column, Table
from gswcli.survey.link.checks.evidence import Evidence
from gswcli.survey.link.checks.weighing import weigh
from gswcli.survey.link.join import join_rows
from gswcli.survey.link.joined import Joined, Keys
from gswcli.survey.link.rejoined import codes_for
from gswcli.survey.link.rounds import read_rounds


@dataclass(frozen=True, eq=False)
class Endline:
    """The ``reader`` has the table, and gathers all that there is to say about it.

    ``rounds`` has each one's rows if the file is long, and ``excluded`` the columns that the user
    has set aside.
    """

    reader: Reader
    joined: Joined
    rounds: dict[str, Bools]
    excluded: list[Column]

    @property
    def table(self) -> Table:
        return self.reader.table


def join_endline(
    table: Table,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    keys: EndlineOptions,
) -> Endline:
    """Join the rows, and stop or warn if the checks put that join in doubt."""
    earlier = baselines.rows if baselines else []
    reader = Reader(table, codes_for(table, keys.na, [rows.table for rows in earlier]))
    rounds = read_rounds(reader, table.require(spec.round, "round")) if spec.round else {}
    excluded = table.select(spec.exclude_outcomes, "exclude")
    excluded += table.with_answers(excluded)
    asked, each_round = Keys(keys.id, keys.cluster, spec.members), list(rounds.values())
    joined = join_rows(table, trial.roster, asked, each_round, earlier)
    evidence = Evidence(
        reader, trial.roster, asked, joined, each_round, earlier, excluded, later=True
    )
    reader.notes += weigh(evidence)
    return Endline(reader, joined, rounds, excluded)
