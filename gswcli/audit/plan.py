"""Freezing a design before any draw, and holding a later run to it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gswcli.analysis.effects import contrasts
from gswcli.analysis.options import AnalysisOptions
from gswcli.audit import digests, documents
from gswcli.design.settings import Settings
from gswcli.design.study import Study, prepare
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source, read_table
from gswcli.files.table import Table, fold
from gswcli.messages import InputError
from gswcli.options import flag, texts
from gswcli.survey.options import ColumnOptions

Document = dict[str, Any]

SHAPE: dict[str, Any] = {
    "fingerprint": str,
    "settings": {"design": str, "arms": list, "ratio": str, "bank_size": int, "id": str},
    "data": {"digest": str, "rows": int, "ids": str, "columns": dict},
    "source": {"name": str, "sha256": str | None, "reading": dict},
}
PLAN_SHAPE = SHAPE | {"analysis": dict, "seed_source": str | None}

NAMING_COLUMNS = {*ColumnOptions.names(), "priority"}
"""The settings that hold column names."""

_JUDGED_BY_CONTENT = set(ColumnOptions.names()) - {"id", "strata", "cluster"}


def describe(study: Study) -> Document:
    """What a plan and a manifest both say about a study."""
    baseline = study.baseline
    source = {"name": baseline.name, "sha256": baseline.sha256, "reading": baseline.reading.given()}
    return {"settings": study.settings.given(), "data": digests.of_data(baseline), "source": source}


def fingerprint(document: Mapping[str, Any]) -> str:
    """A digest of all that is committed to.

    File names, formats, dates and the letter case of column names are no part of it.
    """
    settings = {
        name: [fold(text) for text in texts(value)] if name in NAMING_COLUMNS else value
        for name, value in document["settings"].items()
    }
    return digests.of_json(
        {
            "algorithm_version": document["algorithm_version"],
            "settings": settings,
            "data": document["data"]["digest"],
            "analysis": document.get("analysis") or {},
            "seed_source": document.get("seed_source"),
        }
    )


def make_plan(study: Study, analysis: AnalysisOptions, seed_source: str | None) -> Document:
    settings = study.settings
    if analysis.given():
        contrasts(settings.arms or (), analysis.contrast)
        analysis = analysis.with_defaults(settings.declared, settings.slots, bool(settings.cluster))
    plan = documents.heading("plan") | describe(study)
    plan |= {"analysis": analysis.given(), "seed_source": (seed_source or "").strip() or None}
    return plan | {"fingerprint": fingerprint(plan)}


def load_plan(path: Path) -> Document:
    plan = documents.load(path, "plan", PLAN_SHAPE)
    if fingerprint(plan) != plan["fingerprint"]:
        raise InputError(
            f"{path} was edited after it was made: it does not fit its own fingerprint. "
            "Restore it, or make a new plan."
        )
    return plan


def recorded_settings(document: Document) -> Settings:
    if unknown := document["settings"].keys() - set(Settings.names()):
        raise InputError(f"The setting {min(unknown)!r} is unknown to this gsw. Upgrade gswcli.")
    settings = Settings.pick(document["settings"])
    # A record with no covariates used none, whereas giving none means all.
    return settings if settings.covariates else replace(settings, exclude=("*",))


def read_again(
    source: Source, reading: ReadOptions, document: Document, make: Callable[[Table], Study]
) -> Study:
    """A study whose data is that of ``document``.

    The file may be the original, which needs the recorded reading options, or a copy saved in
    another form, which those would misread. The content digest tells which.
    """
    recorded = reading.over(ReadOptions.pick(document["source"]["reading"]))
    failures = []
    for options in dict.fromkeys((reading, recorded)):
        try:
            study = make(read_table(source, options))
            if found := digests.data_differences(document["data"], digests.of_data(study.baseline)):
                name = study.baseline.name
                raise InputError(f"{name} is not the data that was recorded: {'; '.join(found)}.")
            return study
        except InputError as error:
            failures.append(error)
    raise max(failures, key=lambda error: "was recorded" in str(error))


def follow(plan: Document, source: Source, reading: ReadOptions, asked: Settings) -> Study:
    """The planned study. Options may repeat the plan but not change it."""
    planned = recorded_settings(plan)

    def refuse(settings: Settings, names: set[str]) -> None:
        changed = [
            f"{flag(name)} is {_show(value)}, planned {_show(getattr(planned, name))}"
            for name, value in settings.given().items()
            if name in names and fold(_show(value)) != fold(_show(getattr(planned, name)))
        ]
        if changed:
            raise InputError(f"The options differ from the plan: {'; '.join(changed)}.")

    def make(table: Table) -> Study:
        # Names compare without regard to case, so the plan's spelling must be the one that stays.
        study = prepare(table, replace(asked, arms=None).over(planned))
        refuse(study.settings, set(Settings.names()) - _JUDGED_BY_CONTENT)
        return study

    plain = set(Settings.names()) - NAMING_COLUMNS
    refuse(asked, plain - ({"phi"} if asked.phi == "theory" else set()))
    try:
        return read_again(source, reading, plan, make)
    except InputError as error:
        raise InputError(f"{error} Keep to the plan, or make a new one.") from None


def _show(value: Any) -> str:
    return ",".join(value) if isinstance(value, tuple) else str(value or "none")
