"""Repeat an analysis, and hold what was written against it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gswcli.analysis.request.request import Request
from gswcli.analysis.results import Results
from gswcli.analysis.sources.files import Sources, Wave
from gswcli.audit import analysis_plan
from gswcli.audit.results_record import SHAPE, results_record
from gswcli.audit.verify import Check
from gswcli.commands.analyze import carry_out
from gswcli.commands.verify_record import (
    is_todays,
    recorded_messages,
    verify_fields,
    verify_messages,
)
from gswcli.files.copies import Copy
from gswcli.files.options import OPENING
from gswcli.files.read import Source, read_bytes, require_file
from gswcli.messages import InputError, phrase, refusal, warning
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.results import FORMATS, RECORD, Output, drawn_with, outputs
from gswcli.syntax.formula import ENDLINE


def load_results(folder: Path) -> Document:
    if not (folder / RECORD).is_file():
        raise refusal("no-results", folder=folder)
    return documents.load(folder / RECORD, "results", SHAPE)


def verify_results(
    folder: Path,
    record: Document,
    endline: Source,
    files: Mapping[str, Source],
    waves: Sequence[Wave],
    study: str | None,
) -> tuple[list[Check], Results | None]:
    """With the repeat, if its numbers are the recorded ones. ``study`` is a study file's digest."""
    if record["inputs"]["baselines"] and waves[0].baseline is None:
        raise refusal("results-need-baseline")
    failures = []
    for afresh in (False, True) if _names_a_reading(record) else (False,):
        try:
            results, fresh = _repeat(record, {**files, ENDLINE: endline}, waves, afresh)
            if (fields := verify_fields(record, fresh)).passed:
                break
            failures.append(fields)
        except InputError as error:
            failures.append(Check("results", False, error.message))
        except (TypeError, LookupError, AttributeError):
            failures.append(Check("results", False, "results.json is damaged"))
    else:
        return failures[:1], None
    read, recorded = _inputs(fresh), _inputs(record)
    checks = [*_of_inputs(record, read, recorded, study), fields, _standing(results)]
    same = all(read[name]["sha256"] == stored.get("sha256") for name, stored in recorded.items())
    checks.append(verify_messages(record, fresh, same))
    results = replace(results, notes=tuple(recorded_messages(record) or results.notes))
    return [*checks, *_of_files(folder, results, record)], results


def _names_a_reading(record: Document) -> bool:
    """A plan may, and so may the options. Results from a frame name none."""
    analysis = record.get("analysis")
    parts = (
        [analysis.get("endline", {}), *analysis.get("files", ())]
        if isinstance(analysis, dict)
        else []
    )
    return any(name in part for part in parts if isinstance(part, dict) for name in OPENING)


def _repeat(
    record: Document, files: Mapping[str, Source], waves: Sequence[Wave], afresh: bool
) -> tuple[Results, Document]:
    """The results, and the results.json that they would have."""
    inputs = record["inputs"]

    def copy(source: Source, stored: Document, blanks: bool = True) -> Copy:
        labels = {str(name): str(label) for name, label in stored.get("columns", {}).items()}
        return Copy(source, str(stored["name"]), stored["sha256"], labels, afresh, blanks)

    by_digest = {analysis_plan.identity(wave.bank)["digest"]: wave for wave in waves}
    if {bank["digest"] for bank in inputs["banks"]} != by_digest.keys():
        raise refusal("results-of-other-banks", count=len(inputs["banks"]))
    ordered = []
    for place, bank in enumerate(inputs["banks"]):
        wave, stored = by_digest[bank["digest"]], inputs["baselines"][place : place + 1]
        given = (
            None if wave.baseline is None or not stored else copy(wave.baseline, stored[0], False)
        )
        ordered.append(replace(wave, baseline=given))
    further = {name: copy(files[name], stored) for name, stored in inputs.get("files", {}).items()}
    sources = Sources(
        copy(files[ENDLINE], inputs[ENDLINE]), ordered, record["blind"], files=further
    )
    plan = inputs["plan"] and analysis_plan.checked("their plan", inputs["plan"])
    asked, keys = Request.of(record["asked"]), inputs.get("keys", {})
    results = carry_out(sources, asked, plan)
    results = replace(results, notes=tuple(message.with_keys(keys) for message in results.notes))
    return results, documents.as_stored(results_record(results, sources, asked, plan, None, keys))


def find_files(record: Document, endline: Source, given: Mapping[str, Source]) -> dict[str, Source]:
    """A further file that is not ``given`` is looked for beside the endline, under its old name."""
    inputs = record["inputs"]
    recorded, files = inputs.get("files", {}), dict(given)
    named = isinstance(recorded, dict) and all(isinstance(item, dict) for item in recorded.values())
    if not named:
        raise refusal("damaged-document", file=RECORD, field="inputs")
    for name in files.keys() - recorded.keys():
        raise refusal("file-not-in-results", name=name)
    for name in recorded.keys() - files.keys():
        stored = recorded[name]
        beside = (
            endline.parent / Path(str(stored.get("name"))).name
            if isinstance(endline, Path)
            else None
        )
        if stored.get("sha256") == inputs[ENDLINE]["sha256"]:
            files[name] = endline
        elif beside and beside.is_file():
            files[name] = beside
        else:
            raise refusal("file-needs-path", name=name)
    for source in files.values():
        require_file(source, "file")
    return files


def _inputs(record: Document) -> dict[str, Document]:
    """By the names of their checks."""
    inputs = record["inputs"]
    return {
        ENDLINE: inputs[ENDLINE],
        **{f"file {name}": stored for name, stored in inputs.get("files", {}).items()},
        **{f"baseline {place + 1}": stored for place, stored in enumerate(inputs["baselines"])},
    }


def _of_inputs(
    record: Document,
    read: Mapping[str, Document],
    recorded: Mapping[str, Document],
    study: str | None,
) -> Iterator[Check]:
    for name, stored in recorded.items():
        if read[name]["sha256"] == stored.get("sha256"):
            if is_todays(record) and read[name] != stored:
                yield Check(name, False, "results.json has other headers or labels than the file")
            elif not name.startswith("baseline"):
                yield Check(name, True, "the same file")
            continue
        doubts = {
            ENDLINE: (warning("other-endline-bytes"),),
            "file": (
                warning("other-file-bytes", file=stored["name"], name=name.partition(" ")[2]),
            ),
        }.get(name.partition(" ")[0], ())
        left_out = "the digests and variable labels of files that were given as copies"
        yield Check(name, True, "another file", doubts, (left_out,))
    if stored_study := record["inputs"].get("study"):
        if stored_study == {"sha256": study}:
            yield Check("study file", True, "the same file")
        else:
            detail = "results.json has the analysis that it asked for"
            yield Check("study file", True, detail, unchecked=("the study file's digest",))


def _standing(results: Results) -> Check:
    plan = results.plan
    doubts = [
        warning("label-changed", change=m) for m in results.notes if m.code == "label-reworded"
    ]
    if results.trial.blind:
        doubts.append(warning("results-are-blind"))
    elif plan and (plan.departures or plan.amendments):
        amended = (phrase("amended", change=change) for change in plan.amendments)
        doubts.append(warning("results-off-plan", changes=[*plan.departures, *amended]))
    has_words = any(table.title or table.note for table in results.request.tables)
    words = ("whether the author's titles and notes describe their tables",) if has_words else ()
    if not plan:
        return Check("analysis", True, "no plan fixed it", tuple(doubts), words)
    when = "after" if plan.after_draw else "before"
    verb = "departs from" if plan.departures else "follows"
    return Check(
        "analysis",
        True,
        f"{verb} the plan {plan.fingerprint}, made {when} the draw",
        tuple(doubts),
        words,
    )


def _of_files(folder: Path, results: Results, record: Document) -> Iterator[Check]:
    """Each file that the repeat writes, in every format that is listed or lies in the folder."""
    lying = (path for pattern in ("results.*", "figures/*") for path in folder.glob(pattern))
    names = {*record["files"], *(path.relative_to(folder).as_posix() for path in lying)}
    fresh = outputs(results, FORMATS)
    for name, output in fresh.items():
        is_usual = is_todays(record) and name.rpartition(".")[2] not in FORMATS
        if is_usual or name in names:
            yield _file(folder, name, output, record)
    for name in record["files"]:
        if name not in fresh and is_todays(record):
            yield Check(name, False, "is listed in results.json, and a repeat does not write it")


def _file(folder: Path, name: str, output: Output, record: Document) -> Check:
    """Another release may lay its tables out otherwise, and other libraries draw other bytes.
    Then the digest has to do."""
    try:
        data = read_bytes(folder / name)
        if output.shown(name, data) == output.shown(name, output.write()):
            return Check(name, True, "is the repeat's")
    except InputError as error:
        return Check(name, False, error.message)
    doubt = None
    if not is_todays(record):
        doubt = warning("tables-not-compared", file=name, version=record["version"])
    elif output.drawn and record.get("drawn_with") != drawn_with():
        doubt = warning("figure-not-compared", file=name, libraries=record.get("drawn_with"))
    if doubt and digests.of_bytes(data) == record["files"].get(name):
        return Check(name, True, "matches its digest in results.json", (doubt,), (name,))
    return Check(name, False, "differs from the repeat's")
