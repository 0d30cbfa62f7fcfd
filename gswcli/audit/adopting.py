"""The manifests of a schedule and of an adopted trial."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gswcli.adoption.adopted import Adopted
from gswcli.adoption.enrolment import adopt_log
from gswcli.adoption.lottery import adopt_lottery
from gswcli.adoption.options import AdoptOptions, ScheduleOptions
from gswcli.adoption.schedule import Schedule
from gswcli.audit.plan import describe, fingerprint
from gswcli.audit.run import Run, bank_record, column_readings, versions
from gswcli.core.arrays import Array
from gswcli.design.bank import Adoption
from gswcli.design.layout import Layout
from gswcli.design.randomize import bank_of
from gswcli.files.read import read_bytes
from gswcli.files.table import Table
from gswcli.messages import refusal
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.releases import TODAY, Defaults
from gswcli.survey.options import ColumnOptions

SCHEDULE_SHAPE: dict[str, Any] = {"fingerprint": str, "settings": dict, "seed": str, "list": str}


def schedule_record(schedule: Schedule) -> Document:
    """The fingerprint is of the settings, so that it can be registered before the seed is known."""
    record = documents.heading("schedule") | {"settings": schedule.record(), "seed": schedule.seed}
    return record | {
        "fingerprint": digests.of_json(
            {name: record[name] for name in ("format", "algorithm_version", "settings")}
        ),
        "list": digests.of_json(schedule.table[["slot", "treatment"]].to_numpy().tolist()),
    }


def replay_schedule(name: str, record: Document) -> Schedule:
    documents.check(name, record, "schedule", SCHEDULE_SHAPE)
    schedule = Schedule.of(ScheduleOptions.pick(record["settings"]), record["seed"])
    fresh = schedule_record(schedule)
    if fresh["fingerprint"] != record["fingerprint"]:
        raise refusal("schedule-settings-edited", file=name)
    if fresh["list"] != record["list"]:
        raise refusal("schedule-seed-edited", file=name)
    return schedule


def load_schedule(folder: Path) -> Schedule:
    path = (folder if folder.is_dir() else folder.parent) / "manifest.json"
    if not path.is_file():
        raise refusal("no-schedule", file=path)
    schedule, listed = (
        replay_schedule(str(path), documents.parse(path)),
        path.parent / "schedule.csv",
    )
    if listed.is_file() and not holds(listed, schedule.table):
        raise refusal("schedule-list-edited", file=listed)
    return schedule


def holds(path: Path, table: pd.DataFrame) -> bool:
    fresh = table.to_csv(index=False).encode()
    return digests.of_text(path.name, read_bytes(path)) == digests.of_text(path.name, fresh)


def adopt(
    table: Table, options: AdoptOptions, columns: ColumnOptions, schedule: Schedule | None
) -> Adopted:
    if schedule:
        return adopt_log(table, schedule, options, columns)
    return adopt_lottery(table, options, columns)


def assignment_digest(unit_ids: Array, treatment: Array, strata: Array) -> str:
    return digests.of_json([np.char.lower(unit_ids).tolist(), treatment.tolist(), strata.tolist()])


def adopted_run(
    adopted: Adopted, schedule: Schedule | None, vouched: bool, defaults: Defaults = TODAY.defaults
) -> Run:
    """Its fingerprint covers the assignment too, since no seed gives that."""
    study, source = adopted.study, adopted.record
    pairs = source["pairs"].split(",") if source.get("pairs") else []
    arm_columns = [] if schedule else list(source.get("indicators") or [source["arm"]])
    slot = [source["slot"]] if "slot" in source else []
    about = Adoption(
        scheduled=bool(schedule),
        vouched=vouched,
        arm_columns=[] if schedule else [*arm_columns, *source["copies"]],
        arm_codes=source.get("codes", {}),
        keys=["slot", "position", *slot, *source["copies"]] if schedule else pairs,
        paired=bool(pairs),
        list_code=schedule.code if schedule else None,
    )
    if "indicators" in source:
        about["indicators"] = source["indicators"]
    assignment = assignment_digest(study.baseline.unit_ids, adopted.draws[0], study.baseline.strata)
    origin = source | {"about": about, "assignment": assignment}
    record = (
        documents.heading("manifest")
        | describe(study)
        | {"defaults": defaults.number, "seed": "", "plan": None, "adopted": origin}
    )
    record["fingerprint"] = fingerprint(record)
    record["schedule"] = schedule and schedule_record(schedule)
    record["unused_columns"] = list(study.baseline.left_out)
    none = np.empty(0, np.int64)
    layout = Layout(none.reshape(0, study.settings.slots), none, none, [], none)
    bank = bank_of(study, "", bank_record(record), layout, adopted.draws)
    return Run(study, bank, record | {"columns": column_readings(study), "versions": versions()})
