"""A blind analysis takes another of the bank's draws as the implemented one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gswcli.analysis.request.files import split_name
from gswcli.analysis.request.request import Request
from gswcli.analysis.trial import Trial
from gswcli.core.arrays import Bools, Floats
from gswcli.core.streams import Stream
from gswcli.design.bank import Bank, is_free, select_entry
from gswcli.files.table import fold
from gswcli.messages import refusal, warning
from gswcli.options import comma_lists
from gswcli.survey.link.arm_column import TREATMENT_NAMES
from gswcli.syntax.formula import Formula

NOTICE = warning("blind")

_TRIES = 200


def blinded(trial: Trial, request: Request) -> Trial:
    keep = [condition for variant in request.variants for condition in variant.keep]
    for of_specification in request.each():
        _refuse_leaks(trial, of_specification, keep)
    return Trial(tuple(map(_decoy, trial.banks)), real=trial)


def _decoy(bank: Bank) -> Bank:
    """The same in every run. It depends on the real entry only by never grouping units alike."""
    for attempt in range(_TRIES):
        name = f"blind {bank.about.get('fingerprint')} {attempt}"
        draw, relabel = select_entry(name, len(bank.draws), len(bank.slot_arms), is_free(bank))
        other = replace(bank, implemented_draw=draw, implemented_relabel=relabel)
        pairs = np.unique(np.column_stack([bank.treatment, other.treatment]), axis=0)
        if draw != bank.implemented_draw and len(pairs) > len(bank.arms):
            return other
    raise refusal("no-decoy")


def shuffled(values: Floats, rows: Bools) -> Floats:
    """Take-up follows the real arms, so an effect on compliers would show the real effect."""
    mixed = values.copy()
    mixed[rows] = np.sort(values[rows])[np.argsort(Stream("blind").uniforms(int(rows.sum())))]
    return mixed


def _refuse_leaks(trial: Trial, request: Request, keep: Sequence[Formula]) -> None:
    """Splitting or filtering by the real arms would show their means."""
    options = request.analysis
    telling = {fold(name) for name in (*TREATMENT_NAMES, *trial.roster.added, options.takeup or "")}
    telling.add(fold(split_name(options.takeup or "", [f.name for f in request.files], "")[1]))
    readings = [file.reading for file in request.later_files]
    filters = [re.split("[!~]?=", text)[0] for reading in readings for text in reading.where]
    conditions = [condition for reading in readings for condition in reading.keep]
    conditions += [
        *keep,
        *(condition for outcome in request.outcomes for condition in outcome.keep),
    ]
    read = (name for condition in conditions for name in condition.names)
    filters += [text for name in read for text in (name.whole, name.column)]
    splits = comma_lists((*options.by, *options.interact))
    for name in (*splits, *filters, options.round, options.survey_weight):
        if name and telling & {fold(name), fold(name.rpartition(".")[2])}:
            raise refusal("blind-leak", column=name)
