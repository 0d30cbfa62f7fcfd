"""Make a list of slots for enrolment on arrival."""

from dataclasses import dataclass
from pathlib import Path

from gswcli.adoption.options import ScheduleOptions
from gswcli.adoption.schedule import Schedule
from gswcli.audit.adopting import schedule_record
from gswcli.audit.run import versions
from gswcli.commands.shared import Given
from gswcli.design.assignment import numbered_arms
from gswcli.design.seeds import seed_warning, settle_seed
from gswcli.files.publish import publish
from gswcli.messages import Message, note, warning
from gswcli.records import documents
from gswcli.records.documents import Document
from gswcli.reports.formats.sheets import table_bytes


@dataclass(frozen=True, eq=False)
class Scheduled:
    schedule: Schedule
    record: Document
    notes: tuple[Message, ...]

    def files(self) -> dict[str, bytes]:
        lists = {name: table_bytes(table, "csv") for name, table in self.schedule.tables().items()}
        return lists | {
            "seed.txt": f"{self.schedule.seed}\n".encode(),
            "manifest.json": documents.encode(self.record | {"versions": versions()}),
        }

    def save(self, out: Path, force: bool) -> None:
        publish(out, self.files(), force)


def schedule(given: Given, *, seed: object, out: Path | None, force: bool) -> Scheduled:
    made = Schedule.of(ScheduleOptions.pick(given), settle_seed(seed))
    notes = [
        *seed_warning(made.seed),
        note("conceal-schedule"),
        *numbered_arms(made.arms),
    ]
    if made.arm_codes != made.arms:
        codes = (f"{code} is {arm}" for code, arm in zip(made.arm_codes, made.arms, strict=True))
        notes.append(note("redcap-codes", codes=codes))
    if len(made.block_sizes) == 1:
        notes.append(warning("one-block-size"))
    scheduled = Scheduled(made, schedule_record(made), tuple(notes))
    if out:
        scheduled.save(out, force)
    return scheduled
