"""Freezing an analysis: within a design's plan, or in a plan of its own after the draw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from gswcli import releases
from gswcli.analysis.outcomes.indices import parse_index
from gswcli.analysis.request.contrasts import contrasts, every_contrast
from gswcli.analysis.request.request import Request
from gswcli.analysis.request.specification import Setting
from gswcli.analysis.request.tables import choose
from gswcli.analysis.sources.files import Wave, open_baselines
from gswcli.analysis.sources.same_baseline import recorded_codes, rejoin
from gswcli.analysis.trial import Trial
from gswcli.audit.fixed_columns import about_weak_salt, fix
from gswcli.audit.plan import load_plan
from gswcli.audit.run import stand_in_bank
from gswcli.design.bank import Bank
from gswcli.design.study import Study
from gswcli.files.read import Source
from gswcli.messages import Message, refusal
from gswcli.records import digests, documents
from gswcli.records.documents import Document

KIND = "analysis-plan"
SHAPE: dict[str, Any] = {"fingerprint": str, "banks": list, "analysis": dict}


def before_draw(study: Study, source: Source, request: Request) -> tuple[Document, list[Message]]:
    """The ``analysis`` of a design's plan, which is empty if nothing was asked of one, and what
    there is to say about it."""
    if not replace(request, baseline=Request().baseline, confidential=()).record():
        return {}, []
    settings, bank = study.settings, stand_in_bank(study)
    stratified = settings.blocked and bool(study.baseline.strata.any())
    setting = Setting(
        [settings.design],
        settings.slots == 2 and not settings.within,
        bool(settings.cluster),
        stratified,
        releases.TODAY.defaults,
    )
    frozen = _frozen(request, setting, settings.arms, bank)
    _check_tables(frozen, setting, settings.arms, settings.factors, settings.within)
    adjusts = frozen.specify(setting, baseline=False).adjusts
    fixed = fix(file := rejoin(source, bank, None, frozen), frozen, adjusts)
    return frozen.record() | {"fixed": fixed}, list(about_weak_salt(file, fixed))


def after_draw(waves: Sequence[Wave], request: Request) -> tuple[Document, list[Message]]:
    """With what there is to say about the baselines."""
    trial = Trial(tuple(wave.bank for wave in waves))
    frozen = _frozen(request, trial.setting, trial.arms, trial.banks[0])
    _check_tables(frozen, trial.setting, trial.arms, trial.factors, trial.within)
    if frozen.analysis.waves not in (None, len(waves)):
        raise refusal("wrong-wave-count", waves=frozen.analysis.waves)
    baselines = open_baselines(waves, trial, frozen)
    assert baselines
    adjusts = frozen.specify(trial.setting, baseline=False).adjusts
    banks: list[Document] = [
        identity(wave.bank) | {"fixed": fix(file, frozen, adjusts), "same_baseline": file.is_proven}
        for wave, file in zip(waves, baselines.files, strict=True)
    ]
    plan = documents.heading(KIND) | {"banks": banks, "analysis": frozen.record()}
    each = zip(baselines.files, banks, strict=True)
    doubts = [doubt for file, bank in each for doubt in about_weak_salt(file, bank["fixed"])]
    return documents.as_stored(plan | {"fingerprint": fingerprint(plan)}), baselines.notes + doubts


def _frozen(request: Request, setting: Setting, arms: Sequence[str], bank: Bank) -> Request:
    options = request.analysis
    contrasts(arms, options.contrast, options.pool)
    for text in options.index:
        parse_index(text)
    return beyond_design(request, bank).frozen(setting)


def _check_tables(
    request: Request,
    setting: Setting,
    arms: Sequence[str],
    factors: Sequence[str],
    shares: Sequence[Fraction],
) -> None:
    """A misspelt name should not wait for the endline. Only that can show undeclared outcomes."""
    spec = request.specify(setting, baseline=False)
    declared = {outcome.name: outcome.family for outcome in request.outcomes}
    is_open = not declared or spec.outcome or spec.index
    for table in request.tables:
        offered = every_contrast(arms, spec.each, factors, shares)
        choose(table.without(["outcomes"] if is_open else []), spec, offered, declared)


def beyond_design(request: Request, bank: Bank) -> Request:
    """Without the baseline's codes that the bank has recorded anyway."""
    recorded = recorded_codes(bank.about.get("baseline", {}))
    return replace(request, baseline=request.baseline.beyond(recorded))


def identity(bank: Bank) -> dict[str, Any]:
    """A study's fingerprint does not cover its seed, so the ``digest`` covers what was drawn."""
    arrays = (bank.draws, bank.treatment, bank.groups, bank.strata, bank.sizes, bank.member_units)
    parts = [
        digests.of_bytes(
            np.ascontiguousarray(array, "<i1" if array.dtype == np.int8 else "<i8").tobytes()
        )
        for array in arrays
    ]
    parts.append(digests.of_bytes(np.ascontiguousarray(bank.member_draws).tobytes()))
    drawn = [bank.unit_ids.tolist(), bank.arms, bank.about.get("analysis") or {}, *parts]
    return {"fingerprint": bank.about.get("fingerprint"), "digest": digests.of_json(drawn)}


def fingerprint(plan: Mapping[str, Any]) -> str:
    return digests.of_json({name: plan[name] for name in ("format", "banks", "analysis")})


def is_after_draw(plan: Mapping[str, Any]) -> bool:
    return bool(plan.get("format") == f"gsw-{KIND}")


def load_either(path: Path) -> Document:
    """A plan from before the draw, or from after it."""
    document = documents.parse(path)
    if isinstance(document, dict) and is_after_draw(document):
        return checked(str(path), document)
    return load_plan(path)


def checked(name: str, plan: Document) -> Document:
    documents.check(name, plan, KIND, SHAPE)
    if fingerprint(plan) != plan["fingerprint"]:
        raise refusal("plan-edited", file=name)
    return plan
