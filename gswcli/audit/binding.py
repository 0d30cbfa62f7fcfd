"""An analysis under a plan, which gives its defaults. Each row that differs is marked."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from gswcli.analysis.request.files import FileRequest, split_name, unknown_file
from gswcli.analysis.request.request import Request, settle_analysis
from gswcli.analysis.request.specification import Specification
from gswcli.analysis.results import Results, Standing
from gswcli.analysis.run import run_analysis
from gswcli.analysis.samples.subgroups import BY_BANK
from gswcli.analysis.sources.files import Sources
from gswcli.analysis.trial import Trial
from gswcli.audit.analysis_plan import beyond_design, identity, is_after_draw
from gswcli.audit.departures import (
    Difference,
    differences,
    left_out,
    reasons,
    reworded_labels,
    sound_parts,
    swapped_labels,
)
from gswcli.audit.fixed_columns import Fixed, changed_columns, key_names
from gswcli.design.bank import Bank
from gswcli.files.table import fold
from gswcli.messages import (
    InputError,
    Message,
    Option,
    listing,
    note,
    phrase,
    refusal,
    warning,
)
from gswcli.options import comma_lists
from gswcli.records.documents import Document
from gswcli.syntax.formula import BASELINE

_OPENING = ("encoding", "delimiter", "decimal", "date_order")
"""With the id and the cluster, what a file may need in order to be read at all."""

_ANOTHER_WAVE = 0.1
"""Unknown ids that are this share of the randomized ones may be a wave that was left out."""


@dataclass(frozen=True, eq=False)
class Binding:
    """``fixed`` is for each bank that was given. ``faults`` are departures of every row."""

    request: Request
    fingerprint: str
    fixed: list[Fixed | None]
    faults: list[Message]
    after_draw: bool = False
    amendments: tuple[Message, ...] = ()


def analyze_as_planned(sources: Sources, asked: Request, document: Document | None) -> Results:
    """``document`` is a plan that the user named. Otherwise it is the banks', if they have one."""
    if document and is_after_draw(document):
        sources = _in_planned_order(sources, document)
        plan: Binding | None = _after_draw(sources.trial, document)
    else:
        plan = banks_plan(sources.trial, document)
    trial = sources.trial
    asked = beyond_design(asked, trial.banks[0])
    planned = plan.request if plan else Request()
    asked = _with_files(asked, planned, list(sources.files))
    request, spec = settle_analysis(trial.setting, planned, asked, sources.has_baseline)
    if asked.analysis.waves not in (None, len(trial.banks), planned.analysis.waves):
        raise refusal("wrong-wave-count", waves=asked.analysis.waves)
    results = run_analysis(sources, request, spec)
    return _held(results, sources, plan) if plan else results


def _with_files(asked: Request, planned: Request, given: Sequence[str]) -> Request:
    """Where no further file is declared, each that is ``given`` is read by the defaults."""
    if not (declared := [file.name for file in asked.files or planned.files]):
        return replace(asked, files=tuple(map(FileRequest, sorted(given))))
    for name in (name for name in given if name not in declared):
        raise unknown_file(name, declared)
    return asked


def banks_plan(trial: Trial, document: Document | None = None) -> Binding | None:
    if document and document["fingerprint"] not in (
        b.about.get("fingerprint") for b in trial.banks
    ):
        raise refusal("plan-not-followed-by-bank")
    if not (planned := [bank for bank in trial.banks if bank.about.get("analysis")]):
        return None
    requests = [Request.of(bank.about["analysis"]) for bank in planned]
    faults = []
    if len(set(requests)) > 1:
        faults.append(phrase("plans-differ"))
    if len(planned) < len(trial.banks):
        faults.append(phrase("wave-not-planned"))
    if (count := requests[0].analysis.waves) not in (None, len(trial.banks)):
        faults.append(phrase("other-wave-count", planned=count, count=len(trial.banks)))
    fixed = [(bank.about.get("analysis") or {}).get("fixed") for bank in trial.banks]
    prints = listing((bank.about["fingerprint"] for bank in planned), len(planned))
    return Binding(requests[0], prints, fixed, faults)


def _places(banks: Sequence[Bank], document: Document) -> list[int | None]:
    """Each bank's place among the plan's."""
    digests = [entry["digest"] for entry in document["banks"]]
    given = (identity(bank)["digest"] for bank in banks)
    return [digests.index(digest) if digest in digests else None for digest in given]


def _in_planned_order(sources: Sources, document: Document) -> Sources:
    places = _places(sources.trial.banks, document)
    if all(place is None for place in places):
        raise refusal("plan-of-another-draw")
    order = sorted(range(len(places)), key=lambda wave: (places[wave] is None, places[wave] or 0))
    return replace(sources, waves=[sources.waves[wave] for wave in order])


def _after_draw(trial: Trial, document: Document) -> Binding:
    places, entries = _places(trial.banks, document), document["banks"]
    faults = [
        phrase("planned-left-out", what=f"wave {wave + 1}")
        for wave in range(len(entries))
        if wave not in places
    ]
    if None in places:
        faults.append(phrase("bank-not-planned"))
    fixed = [None if place is None else entries[place]["fixed"] for place in places]
    changes = tuple(amendments(trial, document))
    return Binding(
        Request.of(document["analysis"]), document["fingerprint"], fixed, faults, True, changes
    )


def amendments(trial: Trial, document: Document) -> Iterator[Message]:
    """How a plan after the draw differs from each bank's own."""
    new = Request.of(document["analysis"])
    now = new, new.specify(trial.setting, baseline=False)
    changes: list[Message] = []
    for bank, place in zip(trial.banks, _places(trial.banks, document), strict=True):
        if place is None or not bank.about.get("planned"):
            continue
        entry, record = document["banks"][place], bank.about.get("analysis") or {}
        if not record:
            changes.append(phrase("no-first-analysis"))
            continue
        old = Request.of(record)
        then = old, old.specify(Trial((bank,)).setting, baseline=False)
        changes += [difference.reason for difference in differences(now, then, "was")]
        if not entry["same_baseline"]:
            changes.append(phrase("baseline-not-randomized"))
            continue
        before, after = record.get("fixed", {}).get("columns", {}), entry["fixed"]["columns"]
        changes += [
            phrase("column-changed", column=name)
            for name in before
            if after.get(name, before[name]) != before[name]
        ]
    yield from dict.fromkeys(changes)


def _held(results: Results, sources: Sources, plan: Binding) -> Results:
    """The results, with each row's departures and a verdict on them all."""
    request, spec = Request().over(plan.request), plan.request.specify(sources.trial.setting, False)
    changed = list(differences((results.request, results.spec), (request, spec)))
    if sources.has_baseline and not _needs_baseline(plan, spec):
        unplanned = phrase("not-planned", what=Option("baseline"))
        changed.append(Difference(unplanned, lambda effect: not effect.account.terms.model))
    marks = [*map(Difference, plan.faults), *swapped_labels(results, request)]
    if results.spec.name != spec.name and spec.name:
        marks.append(
            Difference(phrase("other-primary", now=results.spec.name or "unnamed", then=spec.name))
        )
    if sources.blind:
        marks.append(Difference(phrase("is-blind")))
    if planned := _as_planned(results, sources, plan, request, spec):
        causes = list(reasons(results.effects, planned.effects, changed))
        sound = list(sound_parts(results.effects, planned.effects))
        missing = list(left_out(results.effects, planned.effects))
        marks += changed_columns(planned, plan.fixed)
    else:
        lacking = phrase("plan-needs-baseline")
        causes = [[difference.reason for difference in changed] or [lacking]] * len(results.effects)
        missing, sound = [], [frozenset()] * len(results.effects)
    effects = []
    for effect, of_effect, parts in zip(results.effects, causes, sound, strict=True):
        marked = [mark.reason for mark in marks if mark.touches(effect)]
        departures = tuple(dict.fromkeys([*of_effect, *marked]))
        effects.append(
            replace(effect, departures=departures, as_planned=frozenset() if marked else parts)
        )
    departures = tuple(
        dict.fromkeys([*(reason for effect in effects for reason in effect.departures), *missing])
    )
    standing = Standing(plan.fingerprint, plan.after_draw, departures, plan.amendments)
    notes = (
        *results.notes,
        *_verdict(results, plan, departures, changed),
        *reworded_labels(results.request, request),
    )
    return replace(results, effects=effects, notes=notes, plan=standing)


def _needs_baseline(plan: Binding, spec: Specification) -> bool:
    fixed = {name for digests in plan.fixed if digests for name in digests["columns"]}
    weights = filter(None, (plan.request.keys.size, *(each.survey_weight for each in spec.each)))
    if spec.regresses and any(digests and digests["named"] for digests in plan.fixed):
        return True
    by = comma_lists(entry for each in spec.each for entry in each.by)
    names = (name for name in by if not plan.request.is_elsewhere(name))
    splits = [name for name in names if fold(name) != BY_BANK]
    inputs = list(plan.request.baseline_inputs())
    own = (split_name(name, (), BASELINE)[1] for name in (*weights, *key_names(plan.request)))
    return bool(spec.adjusts or splits or inputs or fixed.intersection(map(fold, own)))


def _as_planned(
    results: Results, sources: Sources, plan: Binding, request: Request, spec: Specification
) -> Results | None:
    """The plan's own results from these files. None if it cannot be carried out on them."""
    needed = _needs_baseline(plan, spec)
    if needed and not sources.has_baseline:
        return None
    asked = results.request
    theirs = {file.name: file for file in asked.files}
    further = tuple(_opened_as(file, theirs.get(file.name, file)) for file in request.files)
    strict = sources if needed or not sources.has_baseline else sources.without_baseline()
    for files, attempt in (
        (strict, request),
        (sources, replace(_opened_as(request, asked), files=further)),
    ):
        if (files, attempt, spec) == (sources, asked, results.spec):
            return results
        with suppress(InputError):
            return run_analysis(files, attempt, spec)
    return None


Opened = TypeVar("Opened", Request, FileRequest)


def _opened_as(planned: Opened, asked: Opened) -> Opened:
    opening = replace(planned.reading, **{name: getattr(asked.reading, name) for name in _OPENING})
    keys = replace(planned.keys, id=asked.keys.id, cluster=asked.keys.cluster)
    return replace(planned, reading=opening, keys=keys)


def _verdict(
    results: Results, plan: Binding, departures: Sequence[Message], changed: Sequence[Difference]
) -> Iterator[Message]:
    for text in plan.amendments:
        yield warning("plan-amended", change=text)
    if departures:
        yield from (warning("departure", change=text) for text in departures)
        return
    if changed:
        yield note("same-numbers", changes=[difference.reason for difference in changed])
    open_ended = not plan.after_draw and not plan.request.analysis.waves
    unknown = len(results.endline.placed.joined.unknown)
    remedy = phrase("fix-the-waves")
    if open_ended and unknown > _ANOTHER_WAVE * len(results.trial):
        yield warning("perhaps-another-wave", count=unknown, remedy=remedy)
        return
    yield note("follows-plan")
    if plan.after_draw:
        yield note("plan-after-draw", fingerprint=plan.fingerprint)
    elif open_ended and len(results.trial.banks) > 1:
        yield note("waves-not-planned", remedy=remedy)
