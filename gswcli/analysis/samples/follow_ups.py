"""Which rounds of a long file came after treatment. The baseline would dilute a pooled effect."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa

from gswcli.analysis.adjust.covariates import declared_lags
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.sources.baselines import Baselines
from gswcli.analysis.sources.endline import Endline
from gswcli.analysis.sources.same_baseline import is_baseline
from gswcli.analysis.trial import Trial
from gswcli.columns.cells import Reader
from gswcli.core.arrays import Bools, Floats
from gswcli.files.table import Column, Table, fold
from gswcli.messages import Message, Option, phrase, refusal, warning
from gswcli.survey.exports.where import shown
from gswcli.survey.link.carried import MANY_VALUES, numbers_if_any
from gswcli.survey.link.checks.same_people import shared_columns
from gswcli.survey.link.joined import Joined
from gswcli.survey.meaning.lagged import lagged_name

Verdict = Callable[[str, Floats, Bools], bool | None]
"""Whether an outcome's values are the baseline's again in these rows. None if that is unknown."""

_EDITED = 0.05


def follow_up_rounds(
    endline: Endline, columns: Mapping[str, Floats], trial: Trial, baselines: Baselines | None
) -> dict[str, Bools]:
    """The joined rows of each round that came after treatment.

    ``columns`` are those that the outcomes are made of, with a value for each row.
    """
    reader, joined, spec, name = endline.reader, endline.joined, endline.spec, endline.spec.round
    rounds = {level: rows & (joined.units >= 0) for level, rows in endline.rounds.items()}
    if not baselines:
        return _without_baseline(
            reader, name, rounds, columns, _by_digest(endline.table, trial, joined)
        )
    rounds = _without_baseline(reader, name, rounds, columns, _by_baseline(baselines, spec, joined))
    reader.notes += _about_other_columns(reader, name, rounds, baselines, joined, columns)
    return rounds


def _without_baseline(
    reader: Reader,
    name: str | None,
    rounds: Mapping[str, Bools],
    columns: Mapping[str, Floats],
    repeats: Verdict,
) -> dict[str, Bools]:
    """The rounds, less one that is the baseline again. ``name`` is the column of rounds."""
    verdicts = {
        level: {
            outcome: repeats(outcome, values, rows)
            for outcome, values in columns.items()
            if not np.isnan(values[rows]).all()
        }
        for level, rows in rounds.items()
    }
    # An outcome that is the same in every round says nothing about any of them.
    fixed = {
        outcome
        for outcome in columns
        if all(of_round.get(outcome, True) for of_round in verdicts.values())
    }
    fixed -= {
        outcome
        for outcome in columns
        if sum(outcome in of_round for of_round in verdicts.values()) < 2
    }
    kept = {}
    for level, of_round in verdicts.items():
        telling = {
            outcome: verdict for outcome, verdict in of_round.items() if outcome not in fixed
        }
        same = [outcome for outcome, verdict in telling.items() if verdict]
        changed = [outcome for outcome, verdict in telling.items() if verdict is False]
        leave_out = _leaving_out(reader, name, level, rounds[level])
        sign = phrase("round-has-baseline-values", round=level, outcomes=same)
        if same and len(same) == len(telling) and len(rounds) > 1:
            reader.notes.append(warning("baseline-round-left-out", sign=sign, remedy=leave_out))
            continue
        if len(same) > len(changed) and len(rounds) > 1:
            raise refusal("round-may-be-baseline", sign=sign, remedy=leave_out)
        if same:
            reader.notes.append(warning("round-repeats-baseline", sign=sign, remedy=leave_out))
        elif re.fullmatch(r"(?i)0|pre|bl|base.*", level):
            reader.notes.append(warning("round-named-baseline", round=level, remedy=leave_out))
        kept[level] = rounds[level]
    if not kept:
        raise refusal("only-baseline-rounds", file=reader.table.name)
    return kept


def _leaving_out(reader: Reader, name: str | None, level: str, rows: Bools) -> Option | Message:
    """A round may have several spellings in the column ``name``. Declared rounds have none."""
    if not name:
        return phrase("rounds-without", round=level)
    values = sorted(set(compress(shown(reader.table.require(name, "round")).to_pylist(), rows)))
    return Option("where", f"{name}!={','.join(values) or level}", quote='"')


def _about_other_columns(
    reader: Reader,
    name: str | None,
    rounds: Mapping[str, Bools],
    baselines: Baselines,
    joined: Joined,
    outcomes: Collection[str],
) -> Iterator[Message]:
    """An outcome that the baseline lacks, such as a logarithm, cannot show which round that is.

    Another column does, if it has the baseline's values in one round and new ones in all others.
    It needs many values, since a year or a consent may well be the baseline's in a follow-up.
    """
    if len(rounds) < 2 or all(map(baselines.headers.find, outcomes)):
        return
    for column, _ in shared_columns(reader.table, baselines.headers, ()):
        if column.name in outcomes:
            continue
        if (values := numbers_if_any(reader.cells(column))) is None:
            continue
        verdicts = {
            level: baselines.copies(column.name, values, joined.within(rows), _EDITED)
            for level, rows in rounds.items()
        }
        same = [level for level, verdict in verdicts.items() if verdict]
        if len(same) != 1 or None in verdicts.values():
            continue
        if len(np.unique(values[rounds[same[0]]])) >= MANY_VALUES:
            remedy = _leaving_out(reader, name, same[0], rounds[same[0]])
            yield warning("round-repeats-column", round=same[0], column=column.name, remedy=remedy)
            return


def _by_baseline(baselines: Baselines, spec: Specification, joined: Joined) -> Verdict:
    names = [column.name for column in baselines.headers.columns]
    declared = {fold(outcome.column or outcome.name): outcome.lagged for outcome in spec.declared}
    declared |= declared_lags(spec, baselines)

    def repeats(outcome: str, values: Floats, rows: Bools) -> bool | None:
        name = declared.get(fold(outcome)) or lagged_name(outcome, names)
        return baselines.copies(name, values, joined.within(rows), _EDITED) if name else None

    return repeats


def _by_digest(table: Table, trial: Trial, joined: Joined) -> Verdict:
    """With no baseline file, a round can still be seen to hold all that the design used."""
    used = set(map(fold, trial.roster.baseline_columns))
    banks = np.where(joined.units >= 0, trial.unit_banks[joined.units], -1)
    if (who := joined.by_id) and trial.roster.id and not who.column.parts:
        # The digest holds the ids as the baseline spelt them.
        ids = np.array([*trial.roster.person_ids, ""])[joined.people].tolist()
        others = (column for column in table.columns if fold(column.name) != fold(trial.roster.id))
        respelt = Column(trial.roster.id, pa.array(ids, pa.large_string()))
        table = replace(table, columns=(respelt, *others))
    known: dict[bytes, bool] = {}

    def repeats(outcome: str, _: Floats, rows: Bools) -> bool | None:
        if fold(outcome) not in used:
            return None
        if (key := rows.tobytes()) not in known:
            known[key] = all(
                (of_bank := rows & (banks == place)).any()
                and is_baseline(table.keep(of_bank), bank)
                for place, bank in enumerate(trial.banks)
            )
        return known[key] or None

    return repeats
