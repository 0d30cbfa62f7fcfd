"""One randomization and its manifest."""

import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

from gswcli import compat, releases
from gswcli.analysis.sources.same_baseline import baseline_record
from gswcli.audit import beacon
from gswcli.audit.plan import describe, fingerprint, follow, planned_round
from gswcli.design.bank import Bank, Provenance
from gswcli.design.layout import Progress, silent
from gswcli.design.options import DesignOptions
from gswcli.design.randomize import randomize
from gswcli.design.seeds import settle_seed
from gswcli.design.study import Study, complete, prepare
from gswcli.files.options import ReadOptions
from gswcli.files.read import Source
from gswcli.messages import InputError, refusal
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.survey.variables.baseline import read_baseline_table
from gswcli.version import __version__

_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "rustworkx", "networkx")


@dataclass(frozen=True, eq=False)
class Run:
    """``record`` is the manifest, short of the digests of the files."""

    study: Study
    bank: Bank
    record: Document

    @property
    def seed(self) -> str:
        return self.record["seed"]


def open_study(
    source: Source, reading: ReadOptions, options: DesignOptions, plan: Document | None
) -> Study:
    if plan:
        try:
            return follow(plan, source, reading, options)
        except InputError as error:
            raise refusal("off-plan", cause=error) from None
    options.check()
    table = read_baseline_table(source, reading, options.na)
    study = prepare(table, options)
    notes = (*study.baseline.notes, *compat.about_earlier_reading(source, table, options, study))
    return replace(study, baseline=replace(study.baseline, notes=notes))


def carry_out(
    study: Study,
    plan: Document | None,
    seed: object,
    workers: int | None = None,
    progress: Progress = silent,
    served: Any = None,
) -> Run:
    """``served`` is the beacon's round, for a plan that takes its seed from one."""
    signed = signed_round(plan, served, seed)
    if plan and plan["seed_source"] and seed is None:
        raise refusal("seed-needed", source=plan["seed_source"])
    text = settle_seed(signed["randomness"] if signed else seed)
    record = documents.heading("manifest") | describe(study)
    # The data's digest is the plan's. An older plan's digests of single columns are left behind.
    record |= {"seed": text, "plan": plan and plan | {"data": record["data"]}}
    record |= {"beacon": signed} if signed else {}
    record["defaults"] = releases.defaults_number(plan or record)
    record["fingerprint"] = fingerprint(plan or record)
    record["unused_columns"] = list(study.baseline.left_out)
    bank = randomize(study, text, bank_record(record), workers, progress)
    return Run(study, bank, record | {"columns": column_readings(study), "versions": versions()})


def signed_round(plan: Document | None, served: Any, seed: object) -> Document | None:
    if not (planned := planned_round(plan)):
        if served is not None:
            raise refusal("beacon-needs-plan")
        return None
    signed = None if served is None else beacon.proven(planned, served)
    if not signed or seed not in (None, signed["randomness"]):
        time, address = beacon.shown_time(planned), beacon.address(planned)
        raise refusal("beacon-needed", round=planned["round"], time=time, address=address)
    return signed


def versions() -> dict[str, str]:
    own = {"python": platform.python_version(), "gswcli": __version__}
    return own | {name: version(name) for name in _PACKAGES}


def stand_in_bank(study: Study) -> Bank:
    """A throwaway draw, with which the study's files can be read as an analysis will read them."""
    settings = study.settings
    options = DesignOptions(
        design="complete", bank_size=2, probability=settings.probability, places=settings.places
    )
    return carry_out(complete(study.baseline, options), None, "stand-in", workers=1).bank


def bank_record(manifest: Document) -> Provenance:
    """What the bank carries of the manifest."""
    plan = manifest["plan"]
    analysis = plan["analysis"] if plan else {}
    record = Provenance(fingerprint=manifest["fingerprint"], planned=bool(plan), analysis=analysis)
    if "defaults" in manifest:
        record["defaults"] = manifest["defaults"]
        record["baseline"] = baseline_record(manifest)
    if "unused_columns" in manifest:
        record["unused_columns"] = manifest["unused_columns"]
    if "adopted" in manifest:
        record["adopted"] = manifest["adopted"]["about"]
    stored: Provenance = json.loads(json.dumps(record))
    return stored


def column_readings(study: Study) -> list[dict[str, Any]]:
    """How each column was read."""
    settings, baseline = study.settings, study.baseline
    roles = [
        (settings.id, "id"),
        (settings.cluster, "cluster"),
        (settings.size, "size"),
        (settings.probability, "probability"),
    ]
    roles += [(name, "places") for name in settings.places if baseline.headers.find(name)]
    roles += [(name, "stratum") for name in settings.strata]
    readings: list[dict[str, Any]] = [{"name": name, "role": role} for name, role in roles if name]
    columns = {variable.name: variable for variable in baseline.content}
    for variable in baseline.variables:
        read = columns.get(variable.name, variable)
        readings.append(
            {
                "name": variable.name,
                "role": "priority" if variable.name in (settings.priority) else "covariate",
                "kind": read.kind,
                "scaling": variable.scaling(settings.scale),
                "distinct": read.distinct(),
                "missing": read.missing(),
            }
        )
    named = {name for name, _ in roles}
    skipped = [(name, why) for name, why in baseline.left_out.items() if name not in named]
    return readings + [{"name": name, "role": "left out", "reason": why} for name, why in skipped]


def manifest_bytes(run: Run, files: Mapping[str, bytes]) -> bytes:
    listed = {}
    for name, data in files.items():
        listed[name] = {"sha256": digests.of_bytes(data)}
        if name.startswith(("balance", "seed")) and not name.endswith(".docx"):
            listed[name]["content"] = digests.of_text(name, data)
    return documents.encode(run.record | {"files": listed})
