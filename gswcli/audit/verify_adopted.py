"""Checking the folder of a schedule, or of a trial that gsw did not draw."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gswcli.adoption.enrolment import on_slots
from gswcli.adoption.lottery import shuffles
from gswcli.adoption.options import AdoptOptions
from gswcli.adoption.probabilities import coin_draws
from gswcli.adoption.schedule import Schedule
from gswcli.audit import verify
from gswcli.audit.adopting import (
    SCHEDULE_SHAPE,
    adopt,
    adopted_run,
    assignment_digest,
    holds,
    replay_schedule,
)
from gswcli.audit.run import Run, bank_record
from gswcli.audit.verify import Check, Claims, attempt
from gswcli.design.bank import Bank, not_drawn
from gswcli.design.bank_file import load_bank
from gswcli.design.study import Study
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.messages import InputError, refusal, warning
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.records.readings import readings
from gswcli.releases import defaults_of
from gswcli.survey.options import ColumnOptions
from gswcli.survey.variables.baseline import read_baseline_table

_ORIGIN: dict[str, object] = {
    "adopted": {"about": {"vouched": bool, "scheduled": bool}, "assignment": str}
}


def verify_schedule(folder: Path, claims: Claims) -> Iterator[Check]:
    try:
        manifest = documents.load(folder / "manifest.json", "schedule", SCHEDULE_SHAPE)
        schedule = replay_schedule("manifest.json", manifest)
    except documents.NewerFormatError:
        raise
    except InputError as error:
        yield Check("manifest.json", False, error.message)
        return
    yield Check("fingerprint", True, manifest["fingerprint"])
    yield from _claims(manifest, manifest, claims)
    yield attempt("seed", verify.seed_file, folder, manifest)
    by_position = schedule.tables(by_position=True)
    for name, table in schedule.tables().items():
        check = attempt(name, _list, folder / name, table)
        if not check.passed and not defaults_of(manifest).gives_redcap_own_codes:
            doubt = warning("redcap-positions", arms=schedule.arms)
            old = attempt(name, _list, folder / name, by_position[name])
            check = replace(old, warning=(doubt,)) if old.passed else check
        yield check


def _list(path: Path, table: pd.DataFrame) -> str:
    if not holds(path, table):
        raise refusal("other-list")
    return f"the seed replays all {len(table):,} slots"


def _claims(manifest: Document, seeded: Document | None, claims: Claims) -> Iterator[Check]:
    if claims.fingerprint is not None:
        whose = seeded if seeded and seeded["fingerprint"] == claims.fingerprint else manifest
        yield attempt(
            "registered fingerprint", verify.claimed_fingerprint, whose, claims.fingerprint
        )
    if claims.seed is not None and seeded:
        yield attempt("public seed", verify.claimed_seed, seeded, claims.seed)
    elif claims.seed is not None:
        yield Check("public seed", False, "gsw did not draw this assignment, so it has no seed")


def verify_adopted(
    folder: Path,
    source: Source | None,
    reading: ReadOptions,
    claims: Claims,
    reports_of: verify.Replayed,
) -> Iterator[Check]:
    try:
        manifest = documents.load(
            folder / "manifest.json", "manifest", verify.MANIFEST_SHAPE | _ORIGIN
        )
        listed, schedule = manifest.get("schedule") or {}, None
        if manifest["adopted"]["about"]["scheduled"]:
            schedule = replay_schedule("its schedule", listed)
        bank = load_bank(folder / "bank.npz")
    except documents.NewerFormatError:
        raise
    except InputError as error:
        yield Check("bank", False, error.message)
        return
    yield attempt("fingerprint", verify.own_fingerprint, manifest)
    yield from _claims(manifest, listed if schedule else None, claims)
    tables, reports = verify.files_to_check(folder, manifest)
    for name in (name for name in reports if name != "seed.txt"):
        yield attempt(name, verify.file_digest, folder / name, manifest)
    yield attempt("bank", _bank, bank, manifest, schedule)
    for name in tables:
        yield verify.assignment_file(folder / name, bank, manifest)
    if source is not None:
        try:
            study = _again(source, reading, manifest, schedule, bank)
        except InputError as error:
            yield Check("baseline", False, error.message)
        else:
            yield Check("baseline", True, "has the adopted content and arms")
            yield from reports_of(Run(study, bank, manifest))
    origin = not_drawn([bank])
    if schedule:
        doubt = warning("log-unproven", origin=origin)
    else:
        doubt = warning("lottery-unproven", origin=origin)
    yield Check("origin", True, "adopted", (doubt,))


def _bank(bank: Bank, manifest: Document, schedule: Schedule | None) -> str:
    origin = manifest["adopted"]
    described = bank_record(manifest).items() <= bank.about.items()
    if (
        not described
        or "entries_key" in bank.about
        or list(bank.arms) != manifest["settings"]["arms"]
    ):
        raise refusal("adopted-settings-differ")
    if manifest["seed"] or manifest["plan"]:
        raise refusal("adopted-claims-seed")
    if assignment_digest(bank.unit_ids, bank.treatment, bank.strata) != origin["assignment"]:
        raise refusal("adopted-assignment-differs")
    count = manifest["settings"]["bank_size"] // 2
    if schedule:
        slots = pd.Index(schedule.table["slot"]).get_indexer(origin.get("slots", []))
        draws = on_slots(schedule, slots, count)
    elif manifest["settings"].get("probability"):
        draws = coin_draws(bank.treatment, bank.probabilities[:, 1], count)
    else:
        draws = shuffles(bank.treatment, bank.strata, count)
    if not np.array_equal(draws, bank.draws):
        raise refusal("adopted-draws-differ")
    return "has the adopted assignment, and the draws that go with it"


def _again(
    source: Source, reading: ReadOptions, manifest: Document, schedule: Schedule | None, bank: Bank
) -> Study:
    """The file is adopted once more, with the settings that were recorded."""
    origin, settings = manifest["adopted"], manifest["settings"]
    options = AdoptOptions(bank_size=settings["bank_size"], slot=origin.get("slot"))
    if not schedule:
        options = AdoptOptions.pick(settings | origin)
    columns, failures = ColumnOptions.pick(settings).as_recorded(), []
    for way in readings(reading, [manifest["source"]["reading"]]):
        try:
            adopted = adopt(
                read_baseline_table(source, way, columns.na), options, columns, schedule
            )
            if differences := digests.data_differences(manifest["data"], adopted.study.baseline):
                raise refusal("other-adopted-data", differences=differences)
            again = adopted_run(
                adopted, schedule, origin["about"]["vouched"], defaults_of(manifest)
            )
            verify.replayed_bank(bank, again.bank)
            return again.study
        except InputError as error:
            failures.append(error)
    raise failures[0]
