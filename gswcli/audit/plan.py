"""Freezing a design before any draw, and holding a later run to it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from gswcli import releases
from gswcli.audit import beacon
from gswcli.columns.variables import Variable
from gswcli.design.options import DesignOptions
from gswcli.design.study import Study, prepare
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.files.table import Table, fold, tidy
from gswcli.messages import InputError, Message, Option, phrase, refusal, warning
from gswcli.options import texts
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.records.readings import SHAPE, readings
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.baseline import read_baseline_table

PLAN_SHAPE = SHAPE | {"analysis": dict, "seed_source": str | None}

NAMING_COLUMNS = {*ColumnOptions.names(), "priority"}
"""The settings that hold column names."""

_HOW_TO_READ = ("categorical", "ordered", "na")
"""Settings that say how to read values, which the data's digest then holds to the plan."""


_BOUND = ("where", "keep", "variables")
"""The options of reading that a plan commits to."""


def describe(study: Study) -> Document:
    """What a plan and a manifest both say about a study."""
    baseline = study.baseline
    reading = baseline.reading.over(ReadOptions(rules=releases.TODAY.rules.name))
    source = {"name": baseline.name, "sha256": baseline.sha256, "reading": reading.given()}
    return {
        "settings": study.settings.record(),
        "data": digests.of_data(baseline),
        "source": source,
    }


def fingerprint(document: Mapping[str, Any]) -> str:
    """A digest of all that is committed to.

    File names, formats, dates and the letter case of column names are no part of it.
    """
    plain = _plain(document)
    settings = {
        name: [plain(text) for text in texts(value)] if name in NAMING_COLUMNS else value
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
        | ({"defaults": document["defaults"]} if "defaults" in document else {})
        | {name: document[name] for name in ("adopted", "draw_at") if name in document}
        | {name: value for name in _BOUND if (value := document["source"]["reading"].get(name))}
    )


def _plain(document: Mapping[str, Any]) -> Callable[[str], str]:
    return tidy if document["data"].get("exact_names") else fold


def make_plan(
    study: Study, analysis: Document, seed_source: str | None, draw_at: str | None = None
) -> Document:
    plan = documents.heading("plan") | describe(study)
    plan |= {"analysis": analysis, "seed_source": (seed_source or "").strip() or None}
    if draw_at is not None:
        if plan["seed_source"]:
            raise refusal("two-seed-sources")
        plan["draw_at"] = beacon.round_at(draw_at)
    return plan | {"fingerprint": fingerprint(plan)}


def planned_round(plan: Mapping[str, Any] | None) -> beacon.Round | None:
    return beacon.checked_round(plan["draw_at"]) if plan and "draw_at" in plan else None


def about_late_plan(plan: Mapping[str, Any]) -> Iterator[Message]:
    """By the plan's own date, which can show that it was late, and never that it was in time."""
    planned = planned_round(plan)
    if planned and str(plan.get("created")) >= beacon.time_of(planned).isoformat():
        yield warning("draw-has-passed", round=planned["round"], time=beacon.shown_time(planned))


def about_guessing(variables: Sequence[Variable]) -> Iterator[Message]:
    if names := digests.guessable(variables):
        yield warning("guessable-digest", columns=names)


def load_plan(path: Path) -> Document:
    plan = documents.load(path, "plan", PLAN_SHAPE)
    if fingerprint(plan) != plan["fingerprint"]:
        raise refusal("plan-edited", file=path)
    return plan


def recorded_options(document: Document) -> DesignOptions:
    if unknown := document["settings"].keys() - set(DesignOptions.names()):
        raise refusal("unknown-setting", setting=min(unknown))
    return DesignOptions.pick(document["settings"]).as_recorded()


def read_again(
    source: Source,
    reading: ReadOptions,
    records: Sequence[Document],
    na: Sequence[str],
    make: Callable[[Table], Study],
) -> Study:
    """A study whose data is that of the first of the ``records``."""
    failures = []
    for options in readings(reading, [record["source"]["reading"] for record in records]):
        try:
            study = make(read_baseline_table(source, options, na))
            if differences := digests.data_differences(records[0]["data"], study.baseline):
                name = study.baseline.name
                raise refusal("other-data", file=name, differences=differences)
            return study
        except InputError as error:
            failures.append(error)
    raise max(failures, key=lambda error: error.code == "other-data")


def departures(plan: Document, settings: Mapping[str, Any], names: Iterable[str]) -> list[Message]:
    """How ``settings`` differ from the plan's in these ``names``. Letter case does not count."""
    changes = []
    for name in (name for name in names if name not in (*_HOW_TO_READ, "exclude")):
        value, planned = (texts(source.get(name) or ()) for source in (settings, plan["settings"]))
        if list(map(_plain(plan), value)) == list(map(_plain(plan), planned)):
            continue
        dropped = [column for column in planned if fold(column) not in map(fold, value)]
        if name == "covariates" and dropped:
            changes.append(phrase("covariate-dropped", columns=dropped))
        else:
            shown = [",".join(items) or "none" for items in (value, planned)]
            changes.append(
                phrase(
                    "option-changed", what=Option(name), now=shown[0], word="planned", then=shown[1]
                )
            )
    return changes


def follow(
    plan: Document,
    source: Source,
    reading: ReadOptions,
    asked: DesignOptions,
    manifest: Document | None = None,
) -> Study:
    """The planned study, from the plan's settings and the data alone.

    Options may repeat the plan, and may say how to read the values of a copy. They reach the draw
    only through those values, which must have the plan's digest.
    """
    planned = recorded_options(plan)
    spelling = DesignOptions.pick({name: getattr(asked, name) for name in _HOW_TO_READ})

    def refuse(settings: Mapping[str, Any], names: Iterable[str]) -> None:
        if changes := departures(plan, settings, names):
            raise refusal("options-differ-from-plan", differences=changes)

    def make(table: Table) -> Study:
        study = prepare(table, spelling.over(planned), recorded=True)
        refuse(study.settings.record(), DesignOptions.names())
        if asked != spelling:
            restated = prepare(table, asked.over(planned), recorded=True)
            refuse(restated.settings.record(), DesignOptions.names())
        return study

    rows = tuple(plan["source"]["reading"].get("where") or ())
    if rows and reading.where and reading.where != rows:
        raise refusal("where-differs-from-plan", conditions=" and ".join(rows))
    bound = ReadOptions.pick(plan["source"]["reading"])
    for name in ("keep", "variables"):
        if (now := getattr(reading, name)) and now != (then := getattr(bound, name)):
            change = phrase(
                "option-changed",
                what=Option(name),
                now="; ".join(now),
                word="planned",
                then="; ".join(then) or "none",
            )
            raise refusal("options-differ-from-plan", differences=[change])
    # Column names and --phi theory can be compared only once the file has been read.
    later = NAMING_COLUMNS | ({"phi"} if asked.phi == "theory" else set())
    refuse(asked.given(), (name for name in asked.given() if name not in later))
    records = [plan, *([manifest] if manifest else [])]
    return read_again(source, reading, records, spelling.over(planned).na, make)


def replay_study(manifest: Document, source: Source, reading: ReadOptions) -> Study:
    """The study of a manifest: its plan's, or else that of the settings in its fingerprint."""
    plan, recorded = manifest["plan"] or manifest, recorded_options(manifest)
    spelling = DesignOptions.pick({name: getattr(recorded, name) for name in _HOW_TO_READ})
    try:
        return follow(plan, source, reading, DesignOptions(), manifest)
    except InputError:
        if spelling.over(recorded_options(plan)) == recorded_options(plan):
            raise
    return follow(plan, source, reading, spelling, manifest)
