"""Checking a folder's files against the manifest, each other and, if given, the baseline."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gswcli import compat, releases
from gswcli.audit import beacon
from gswcli.audit.assignment_check import assignment_faults
from gswcli.audit.plan import (
    PLAN_SHAPE,
    about_late_plan,
    departures,
    fingerprint,
    planned_round,
    recorded_options,
    replay_study,
)
from gswcli.audit.run import Run, bank_record
from gswcli.design import seeds
from gswcli.design.arms import slot_arms
from gswcli.design.bank import Bank, is_free, probabilities, queue_of, select_entry
from gswcli.design.bank_file import bank_arrays, load_bank
from gswcli.design.layout import Progress, silent
from gswcli.design.options import DesignOptions
from gswcli.design.randomize import randomize
from gswcli.design.resources import choose_workers
from gswcli.files.options import ReadOptions
from gswcli.files.publish import refuse_unfinished
from gswcli.files.read import Source, read_bytes, require_file
from gswcli.files.table import fold
from gswcli.messages import (
    InputError,
    Message,
    Voice,
    counted,
    fault,
    phrase,
    quoted,
    refusal,
)
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.records.readings import SHAPE

REQUIRED = ("assignment.csv", "seed.txt", "bank.npz", "balance.html", "balance.csv", "balance.tex")
OPTIONAL = ("assignment.dta", "assignment.xlsx", "balance.docx")
MANIFEST_SHAPE = SHAPE | {"seed": str, "plan": dict | None, "files": dict}


@dataclass(frozen=True)
class Check:
    """One line of gsw verify."""

    name: str
    passed: bool
    detail: str | Message
    """What was checked, and what was found."""
    warning: tuple[Message, ...] = ()
    """A check that passed may still have one."""
    unchecked: tuple[str | Message, ...] = ()
    """What it could not cover."""

    def record(self, voice: Voice) -> dict[str, Any]:
        """With its fields in words."""
        detail = self.detail if isinstance(self.detail, str) else self.detail.worded(voice)
        doubts = " ".join(doubt.worded(voice) for doubt in self.warning)
        return {
            "name": self.name,
            "passed": self.passed,
            "detail": detail,
            "warning": doubts or None,
            "unchecked": "; ".join(unchecked([self], voice)) or None,
        }


def unchecked(checks: Iterable[Check], voice: Voice) -> list[str]:
    items = (item for check in checks for item in check.unchecked)
    return list(
        dict.fromkeys(item if isinstance(item, str) else item.worded(voice) for item in items)
    )


Replayed = Callable[[Run], Iterable[Check]]
"""Further checks, of the reports, once the baseline has given the study again."""


@dataclass(frozen=True)
class Claims:
    """What a referee has from elsewhere: the public seed, and the registry's fingerprint."""

    seed: str | None = None
    fingerprint: str | None = None


def verify_folder(
    folder: Path,
    baseline: Source | None,
    reading: ReadOptions,
    claims: Claims,
    reports_of: Replayed,
    workers: int | None = None,
    progress: Progress = silent,
) -> Iterator[Check]:
    """Each check in turn. Those that need a file which failed to open are not made."""
    refuse_unfinished(folder, REQUIRED[0])
    if not any((folder / name).is_file() for name in ("manifest.json", "bank.npz")):
        raise refusal("no-manifest", folder=folder)
    require_file(baseline, "baseline")
    try:
        manifest = documents.load(folder / "manifest.json", "manifest", MANIFEST_SHAPE)
        if manifest["plan"] is not None:
            documents.check("The manifest's plan", manifest["plan"], "plan", PLAN_SHAPE)
    except documents.NewerFormatError:
        raise
    except InputError as error:
        yield Check("manifest.json", False, error.message)
        return
    yield attempt("fingerprint", own_fingerprint, manifest)
    if claims.fingerprint is not None:
        yield attempt("registered fingerprint", claimed_fingerprint, manifest, claims.fingerprint)
    tables, reports = files_to_check(folder, manifest)
    for name in reports:
        yield attempt(name, file_digest, folder / name, manifest)
    yield attempt("seed", seed_file, folder, manifest)
    if claims.seed is not None:
        yield attempt("public seed", claimed_seed, manifest, claims.seed)
    if "beacon" in manifest or "draw_at" in (manifest["plan"] or {}):
        yield attempt("beacon", _beacon, manifest)
    try:
        bank = load_bank(folder / "bank.npz")
    except InputError as error:
        yield Check("bank", False, error.message)
        return
    yield attempt("bank", _bank, bank, manifest)
    yield attempt("implemented entry", _entry, bank, manifest)
    for name in tables:
        yield assignment_file(folder / name, bank, manifest)
    if baseline is None:
        return
    try:
        study = replay_study(manifest, baseline, reading)
        choose_workers(study.settings, study.units, workers)
    except InputError as error:
        yield Check("baseline", False, error.message)
        return
    same = study.baseline.sha256 and study.baseline.sha256 == manifest["source"]["sha256"]
    detail = "the same file" if same else "the same content (note: other bytes)"
    yield Check("baseline", True, detail, tuple(study.baseline.interchangeable()))
    replayed = randomize(study, manifest["seed"], bank_record(manifest), workers, progress)
    yield (check := attempt("replay", replayed_bank, bank, replayed))
    if check.passed:
        yield from reports_of(Run(study, bank, manifest))


def files_to_check(folder: Path, manifest: Document) -> tuple[list[str], list[str]]:
    """Those that hold the assignment, and the others."""
    present = (name for name in OPTIONAL if name in manifest["files"] or (folder / name).exists())
    names = [*REQUIRED, *present]
    tables = [name for name in names if name.startswith("assignment")]
    return tables, [name for name in names if name not in tables]


def attempt(
    name: str, check: Callable[..., str | tuple[str, tuple[Message, ...]]], *arguments: object
) -> Check:
    """A check returns what it found in order, with any warning, or raises InputError."""
    try:
        finding = check(*arguments)
    except InputError as error:
        return Check(name, False, error.message)
    return Check(name, True, finding) if isinstance(finding, str) else Check(name, True, *finding)


def own_fingerprint(manifest: Document) -> str:
    plan = manifest["plan"]
    if plan is not None:
        changed: list[str | Message] = [
            *departures(plan, manifest["settings"], DesignOptions.names())
        ]
        if plan["data"] != manifest["data"]:
            changed.append("its data differs")
        if releases.defaults_number(plan) != releases.defaults_number(manifest):
            changed.append("its defaults differ")
        if changed:
            raise refusal("run-departs", differences=changed)
    committed = plan or manifest | {"analysis": None, "seed_source": None}
    if fingerprint(committed) != manifest["fingerprint"]:
        raise refusal("fingerprint-mismatch")
    if not plan:
        return f"{manifest['fingerprint']} (no plan)"
    source = f"; seed source: {plan['seed_source']}" if plan["seed_source"] else ""
    return f"{manifest['fingerprint']} (planned{source})"


def claimed_fingerprint(manifest: Document, claimed: str) -> str:
    if claimed != manifest["fingerprint"]:
        raise refusal("other-fingerprint", claimed=claimed)
    return "is the study's"


def claimed_seed(manifest: Document, claimed: str) -> str:
    if seeds.as_recorded(claimed) != manifest["seed"]:
        raise refusal("other-seed", seed=manifest["seed"], claimed=claimed)
    return "is the study's"


def _beacon(manifest: Document) -> tuple[str, tuple[Message, ...]]:
    plan = manifest["plan"]
    if not (planned := planned_round(plan)):
        raise refusal("beacon-not-planned")
    if beacon.proven(planned, manifest.get("beacon"))["randomness"] != manifest["seed"]:
        raise refusal("seed-not-beacons", round=planned["round"])
    return (
        f"the seed is drand's signed round {planned['round']}. That shows a fair draw if the "
        f"fingerprint was registered before {beacon.shown_time(planned)}",
        tuple(about_late_plan(plan)),
    )


def _listed(manifest: Document, name: str) -> Document:
    if not isinstance(entry := manifest["files"].get(name), dict):
        raise refusal("file-not-listed")
    return entry


def file_digest(path: Path, manifest: Document) -> str:
    data, entry = read_bytes(path), _listed(manifest, path.name)
    if digests.of_bytes(data) == entry.get("sha256"):
        return "matches the manifest"
    if "content" in entry and digests.of_text(path.name, data) == entry["content"]:
        return "matches the manifest in content (note: re-saved)"
    raise refusal("digest-differs")


def seed_file(folder: Path, manifest: Document) -> tuple[str, tuple[Message, ...]]:

    stored, seed = (
        read_bytes(folder / "seed.txt").decode("utf-8-sig", "replace").strip(),
        manifest["seed"],
    )
    if stored != seed:
        raise refusal("seed-file-differs", stored=stored, seed=seed)
    hidden = seeds.invisible(seed) and not compat.took_any_seed(manifest)
    if seed != seeds.as_recorded(seed) or hidden:
        raise refusal("seed-not-allowed", seed=seed)
    return f"{stored!a} in both seed.txt and the manifest", tuple(seeds.seed_warning(seed))


def _bank(bank: Bank, manifest: Document) -> str:
    options = recorded_options(manifest)
    if len(options.shares) != len(bank.arms):
        raise refusal("bank-arms-differ")
    expected = {
        **dict.fromkeys(("defaults", "baseline", "unused_columns", "adopted", "entries_key")),
        **bank_record(manifest),
        "algorithm_version": manifest["algorithm_version"],
        "design": options.design,
        "arms": list(options.arms),
        "id": options.id,
        "cluster": options.cluster,
        "bank size": options.bank_size,
        "slots": slot_arms(options.shares, options.free),
        "factors": list(options.factors) or None,
        "within": [entry.rpartition("=")[2] for entry in options.within] or None,
        "places": True if options.places else None,
        "waitlist": bool(options.waitlist),
        "probabilities": True,
        "rows": manifest["data"]["rows"],
    }
    sizes = {
        "bank size": 2 * len(bank.draws),
        "slots": bank.slot_arms.tolist(),
        "waitlist": bool(bank.queue.size),
        "probabilities": is_free(bank) == options.free
        and (
            bool(options.probability or options.places)
            or np.allclose(probabilities(bank), np.divide(options.shares, sum(options.shares)))
        ),
        "rows": len(bank.member_ids) or len(bank.unit_ids),
    }
    if changed := [
        key for key, value in expected.items() if {**bank.about, **sizes}.get(key) != value
    ]:
        raise refusal("bank-differs", settings=changed)
    return f"sound, and made with the manifest's settings ({bank.design})"


def _entry(bank: Bank, manifest: Document) -> str:
    draw, relabel = select_entry(
        manifest["seed"], len(bank.draws), len(bank.slot_arms), is_free(bank)
    )
    selected = f"draw {draw}" + ("" if is_free(bank) else f" with relabelling {relabel.tolist()}")
    if draw != bank.implemented_draw or (relabel != bank.implemented_relabel).any():
        raise refusal(
            "other-entry",
            selected=selected,
            draw=bank.implemented_draw,
            relabelling=str(bank.implemented_relabel.tolist()),
        )
    if (bank.queue != queue_of(manifest["seed"], len(bank.queue))).any():
        raise refusal("other-waitlist")
    return f"the seed selects {selected}, as in the bank"


def assignment_file(path: Path, bank: Bank, manifest: Document) -> Check:
    try:
        faults, messages = assignment_faults(path, bank)
        resaved = digests.of_bytes(read_bytes(path)) != _listed(manifest, path.name).get("sha256")
    except InputError as error:
        return Check(path.name, False, error.message)
    doubts = tuple(message for message in messages if message.is_warning)
    if faults:
        return Check(path.name, False, fault("assignment-differs", faults=[*faults, *doubts]))
    remarks: list[str | Message] = [*messages]
    if resaved:
        remarks.insert(0, "re-saved." if doubts else "re-saved, with the same content.")
    if not remarks:
        return Check(path.name, True, "is the bank's implemented entry")
    return Check(path.name, True, phrase("is-implemented-entry", remarks=remarks), doubts)


def replayed_bank(bank: Bank, replayed: Bank) -> str:
    stored, fresh = bank_arrays(bank), bank_arrays(replayed)
    for arrays in (stored, fresh) if bank.about["cluster"] else ():
        arrays["unit_ids"] = np.char.lower(arrays["unit_ids"])  # a cluster's case does not count
    changed = [
        name
        for name in stored | fresh
        if name not in ("about", "format_version", "other_ids")
        and not np.array_equal(stored.get(name, ()), fresh.get(name, ()))
    ]
    # A copy of the baseline may lack the other ids, but those that it has must be the bank's.
    known = [
        dict(
            zip(
                (fold(a["name"]) for a in version.about.get("other_ids", ())),
                version.other_ids.tolist(),
                strict=True,
            )
        )
        for version in (bank, replayed)
    ]
    changed += [
        f"the id {name}"
        for name, digest in known[0].items()
        if known[1].get(name, digest) != digest
    ]
    columns = [list(map(fold, version.about["baseline_columns"])) for version in (bank, replayed)]
    if columns[0] != columns[1]:
        changed.append("the columns used")
    if not changed:
        return f"the seed and the baseline give all {len(bank.draws):,} draws and the assignment"
    extent = ""
    if bank.draws.shape == replayed.draws.shape:
        units = bank.unit_ids[bank.treatment != replayed.treatment]
        draws = int((bank.draws != replayed.draws).any(axis=1).sum())
        extent = f" ({counted(draws, 'draw')}); treatment differs for {quoted(units) or 'no unit'}"
    raise refusal("replay-differs", arrays=changed, extent=extent)
