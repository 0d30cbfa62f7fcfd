"""results.json: the results, with all that it takes to repeat them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from gswcli.analysis.request.options import AnalysisOptions
from gswcli.analysis.request.request import Request
from gswcli.analysis.results import Results, Standing
from gswcli.analysis.sources.files import Sources
from gswcli.audit.analysis_plan import identity, is_after_draw
from gswcli.files.table import Table
from gswcli.messages import as_flag, as_json
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.syntax.formula import ENDLINE
from gswcli.version import __version__

SHAPE: dict[str, Any] = {
    "results": list,
    "asked": dict,
    "blind": bool,
    "version": str,
    "files": dict,
    "plan": dict | None,
    "inputs": {"endline": {"sha256": str}, "baselines": list, "banks": list, "plan": dict | None},
}


def printed(results: Results) -> Document:
    """What analyze --json prints, short of the notes."""
    banks = results.trial.banks
    return {
        "results": results.rows,
        "design": banks[0].design,
        "fingerprint": banks[0].about.get("fingerprint"),
        "banks": [
            {
                "design": bank.design,
                "fingerprint": bank.about.get("fingerprint"),
                "units": len(bank.unit_ids),
            }
            for bank in banks
        ],
        "who_left": [asdict(row) for row in results.leavers],
        "arms": list(results.trial.arms),
        "flow": [asdict(stage) for stage in results.flow],
        "steps": [asdict(step) for step in results.steps],
        "filters": [asdict(applied) for applied in results.filters],
        "joins": [asdict(match) for match in results.joins],
        "codebook": [asdict(entry) for entry in results.codebook],
        "unknown_ids": results.endline.placed.joined.unknown,
        "treatment_disagreements": results.disagreements,
        "blind": results.trial.blind,
        "plan": results.plan and _standing(results.plan),
    }


def _standing(plan: Standing) -> Document:
    return {
        "fingerprint": plan.fingerprint,
        "after_draw": plan.after_draw,
        "departures": tuple(reason.worded(as_flag) for reason in plan.departures),
        "amendments": tuple(change.worded(as_flag) for change in plan.amendments),
    }


def resolved(results: Results) -> Document:
    """The analysis, with the plan's choices and the defaults filled in."""
    options = {name: getattr(results.spec, name) for name in AnalysisOptions.names()}
    return results.request.record() | options


def results_record(
    results: Results,
    sources: Sources,
    asked: Request,
    plan: Document | None,
    study: str | None,
    keys: Mapping[str, str],
) -> Document:
    """``study`` is the study file's digest, and ``keys`` the places in it that messages name."""
    files = results.baselines.files if results.baselines else []
    later = of_later_files(results)

    return {
        **documents.heading("results"),
        "defaults": results.spec.defaults.number,
        "version": __version__,
        **printed(results),
        **as_json(results.notes),
        "asked": asked.record(),
        "analysis": resolved(results),
        "inputs": {
            "endline": later.pop(ENDLINE),
            "files": later,
            "baselines": [of_survey(file.table) for file in files],
            "banks": [identity(bank) for bank in sources.trial.banks],
            "study": study and {"sha256": study},
            "keys": dict(keys),
            "plan": plan if plan and is_after_draw(plan) else None,
        },
    }


def of_later_files(results: Results) -> dict[str, Document]:
    files = results.samples.surveys.files
    return {name: of_survey(file.table) | {"name": file.source} for name, file in files.items()}


def of_survey(table: Table) -> Document:
    """With its headers and their labels. A frame has no bytes, so its digest is of its cells."""
    own = [column for column in table.columns if not (column.made or column.answer_to)]
    digest = table.sha256 or digests.of_json(
        [
            [column.name, digests.of_json(column.text.to_pylist())]
            for column in own
            if not column.fault
        ]
    )
    return {"name": table.name, "sha256": digest, "columns": {c.name: c.title for c in own}}
