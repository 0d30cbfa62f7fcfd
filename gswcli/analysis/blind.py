"""A blind analysis takes another of the bank's draws as the implemented one."""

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

NOTICE = warning("blind")

_TRIES = 200


def blinded(trial: Trial, request: Request) -> Trial:
    _refuse_leaks(trial, request)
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


def dividing_columns(request: Request) -> list[str]:
    """Those that filter, split or weight the sample, and so would show the real arms' means if they
    held the arms."""
    readings = [file.reading for file in request.later_files]
    names = [name for reading in readings for name in reading.where_columns()]
    keeps = [*(r.keep for r in readings), *(v.keep for v in request.variants)]
    keeps += [outcome.keep for outcome in request.outcomes]
    read = (name for conditions in keeps for condition in conditions for name in condition.names)
    names += [text for name in read for text in (name.whole, name.column)]
    for options in (each.analysis for each in request.each()):
        names += comma_lists((*options.by, *options.interact))
        names += filter(None, (options.round, options.survey_weight))
        if options.gaps == "drop":
            own = (name for outcome in request.outcomes for name in outcome.adjust)
            names += comma_lists((*options.adjust, *options.absorb, *own))
    return list(dict.fromkeys(text for name in names for text in (name, name.rpartition(".")[2])))


def _refuse_leaks(trial: Trial, request: Request) -> None:
    """By their names. Their content is tested once the files are joined."""
    takeups = [each.analysis.takeup or "" for each in request.each()]
    files = [file.name for file in request.files]
    takeups += [split_name(name, files, "")[1] for name in takeups]
    telling = {fold(name) for name in (*TREATMENT_NAMES, *trial.roster.added, *takeups) if name}
    for name in (name for name in dividing_columns(request) if fold(name) in telling):
        raise refusal("blind-leak", column=name)
