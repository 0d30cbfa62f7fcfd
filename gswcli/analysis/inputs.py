"""All that an analysis takes from the endline, joined to the randomized units and checked."""

from dataclasses import dataclass

import numpy as np

from gswcli.analysis.baselines import Baselines
from gswcli.analysis.indices import Index, read_index
from gswcli.analysis.options import EndlineOptions
from gswcli.analysis.specification import Specification
from gswcli.analysis.subgroups import Subgroup, subgroups
from gswcli.analysis.takeup import read_takeup
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Floats
from gswcli.files.table import Column, Table, fold
from gswcli.messages import InputError, warning
from gswcli.survey import clusters
from gswcli.survey.endline import Endline, check_treatment, read_outcomes
from gswcli.survey.locate import locate_rows
from gswcli.survey.rejoined import codes_for
from gswcli.survey.rounds import locate_rounds, read_rounds


@dataclass(frozen=True, eq=False)
class Inputs:
    """The ``reader`` holds the notes. The endline's outcomes include the ``indices``."""

    reader: Reader
    endline: Endline
    indices: dict[str, Index]
    weights: Floats
    takeup: Floats | None
    subgroups: list[Subgroup]


def read_inputs(
    table: Table,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    keys: EndlineOptions,
) -> Inputs:
    roster, others = trial.roster, [file.table for file in baselines.files] if baselines else []
    reader = Reader(table, codes_for(table, keys.na or (), others))
    rounds = read_rounds(reader, table.require(spec.round, "--round")) if spec.round else {}
    if rounds:
        rows = locate_rounds(reader, roster, rounds, keys.id, keys.cluster)
    else:
        rows = locate_rows(reader, roster, keys.id, keys.cluster)
    excluded = table.select(spec.exclude_outcomes, "--exclude")
    excluded += table.with_answers(excluded)
    if baselines:
        baselines.check_join(reader, rows, excluded)
    known = set(map(fold, roster.baseline_columns))

    def repeats(column: Column) -> bool:
        if baselines and baselines.headers.find(column.name):
            return not baselines.differs(reader.cells(column), rows)
        return fold(column.name) in known

    reference = (rows.units >= 0) & (trial.treatment[rows.units] == 0)
    indices = {
        one.name: one
        for one in (read_index(reader, text, reference, rounds) for text in spec.index)
    }
    if len(set(map(fold, indices))) < len(spec.index):
        raise InputError("Each --index needs a name of its own.")
    outcomes = {name: one.values for name, one in indices.items()}
    asked = [
        name
        for entry in spec.outcome
        for name in table.split_names(entry)
        if fold(name) not in map(fold, indices)
    ]
    if asked or not indices:
        roles = (*roster.added, *filter(None, (spec.by, spec.takeup, spec.round, keys.size)))
        outcomes = (
            read_outcomes(
                reader,
                asked,
                excluded,
                [*rows.keys, *filter(None, map(table.find, roles))],
                repeats,
            )
            | outcomes
        )
    endline = Endline(roster, rows, outcomes, check_treatment(reader, roster, rows.units), rounds)
    return Inputs(
        reader,
        endline,
        indices,
        _weights(reader, endline, trial, baselines, spec, keys.size),
        read_takeup(reader, spec.takeup, endline, reference) if spec.takeup else None,
        subgroups(spec.by, reader, endline, trial, baselines) if spec.by else [],
    )


def _weights(
    reader: Reader,
    endline: Endline,
    trial: Trial,
    baselines: Baselines | None,
    spec: Specification,
    size: str | None,
) -> Floats:
    if not size:
        return trial.sizes if spec.weight == "size" else np.ones(len(trial))
    if baselines and baselines.headers.find(size):
        sizes = baselines.sizes(size)
    else:
        cells = reader.cells(reader.table.require(size, "--size"))
        sizes = clusters.read_sizes(cells, endline.rows.units, len(trial))
        reader.notes.append(
            warning(f"Sizes come from the endline. Treatment must not have changed {size!r}.")
        )
    clusters.require_sizes(sizes, size, trial.roster.unit_ids)
    return sizes
