"""Repeat an analysis, and hold what was written against it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from gswcli.analysis.request.request import Request
from gswcli.analysis.results import Results
from gswcli.analysis.sources.files import Sources, Wave
from gswcli.audit import analysis_plan
from gswcli.audit.departures import differing_fields
from gswcli.audit.results_record import SHAPE, of_later_files, printed, resolved
from gswcli.audit.verify import Check
from gswcli.commands.analyze import carry_out
from gswcli.files.read import Source, read_bytes, require_file
from gswcli.messages import InputError, counted, listing, phrase, refusal, warning
from gswcli.records import digests, documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.results import FORMATS, Output, drawn_with, outputs
from gswcli.reports.formats.shown import rounded
from gswcli.syntax.formula import ENDLINE
from gswcli.version import __version__

_ACCOUNTS = ("steps", "filters", "joins", "codebook", "who_left", "flow", "analysis")


def load_results(folder: Path) -> Document:
    if not (folder / "results.json").is_file():
        raise refusal("no-results", folder=folder)
    return documents.load(folder / "results.json", "results", SHAPE)


def verify_results(
    folder: Path,
    record: Document,
    endline: Source,
    files: Mapping[str, Source],
    waves: Sequence[Wave],
) -> Iterator[Check]:
    inputs = record["inputs"]
    if inputs["baselines"] and waves[0].baseline is None:
        raise refusal("results-need-baseline")
    files = _found(inputs, endline, files)
    by_digest = {analysis_plan.identity(wave.bank)["digest"]: wave for wave in waves}
    try:
        recorded = [bank["digest"] for bank in inputs["banks"]]
        if set(recorded) != by_digest.keys():
            raise refusal("results-of-other-banks", count=len(recorded))
        sources = Sources(
            endline, [by_digest[digest] for digest in recorded], record["blind"], files=files
        )
        plan = inputs["plan"] and analysis_plan.checked("their plan", inputs["plan"])
        sources = sources if inputs["baselines"] else sources.without_baseline()
        results = carry_out(sources, Request.of(record["asked"]), plan)
    except InputError as error:
        yield Check("results", False, error.message)
        return
    except (TypeError, LookupError, AttributeError):
        yield Check("results", False, "results.json is damaged")
        return
    for name, read in of_later_files(results).items():
        label = name if name == ENDLINE else f"file {name}"
        stored = inputs[ENDLINE] if name == ENDLINE else inputs.get("files", {}).get(name, {})
        if read["sha256"] == stored.get("sha256"):
            yield Check(label, True, "the same file")
        elif name == ENDLINE:
            yield Check(label, True, "another file", (warning("other-endline-bytes"),))
        else:
            yield Check(
                label,
                True,
                "another file",
                (warning("other-file-bytes", file=read["name"], name=name),),
            )
    yield (check := _rows(record, results))
    if not check.passed:
        return
    yield _standing(results)
    formats = [kind for kind in FORMATS if any(n.endswith(f".{kind}") for n in record["files"])]
    for name, output in outputs(results, formats).items():
        if record["version"] == __version__ or name in record["files"]:
            yield _file(folder, name, output, record)


def _found(inputs: Document, endline: Source, given: Mapping[str, Source]) -> dict[str, Source]:
    """A further file that is not ``given`` is looked for beside the endline, under its old name."""
    recorded, files = inputs.get("files", {}), dict(given)
    named = isinstance(recorded, dict) and all(isinstance(item, dict) for item in recorded.values())
    if not named:
        raise refusal("damaged-document", file="results.json", field="inputs")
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


def _rows(record: Document, results: Results) -> Check:
    repeated = documents.as_stored(printed(results) | {"analysis": resolved(results)})
    stored, rows = record["results"], repeated["results"]
    if len(stored) != len(rows) or not all(isinstance(row, dict) for row in stored):
        return Check("results", False, f"a repeat gives {len(rows):,} rows, not {len(stored):,}")
    for old, new in zip(stored, rows, strict=True):
        # A later release may have more fields, but this one's results have them all.
        expected = old if record["version"] != __version__ else dict.fromkeys(new) | old
        if differing := sorted(differing_fields(new, expected)):
            name = differing[0]
            return Check(
                "results",
                False,
                f"a repeat differs in {listing(differing, 4)} of {new['outcome']!r}: {name} is "
                f"{new.get(name)!r}, and not {old.get(name)!r}{_since(record)}",
            )
    rest = [
        "plan",
        *(_ACCOUNTS if record["version"] == __version__ else ()),
    ]
    for name in rest:
        if rounded(record.get(name)) != rounded(repeated[name]):
            return Check("results", False, f"a repeat differs in {name}")
    return Check("results", True, f"a repeat gives all {counted(len(rows), 'row')} of results.json")


def _since(record: Document) -> str:
    if record["version"] == __version__:
        return ""
    return f". gsw {record['version']} wrote these: the changelog lists what was corrected since"


def _standing(results: Results) -> Check:
    plan, doubts = results.plan, []
    if results.trial.blind:
        doubts.append(warning("results-are-blind"))
    elif plan and (plan.departures or plan.amendments):
        amended = (phrase("amended", change=change) for change in plan.amendments)
        doubts.append(warning("results-off-plan", changes=[*plan.departures, *amended]))
    if not plan:
        return Check("analysis", True, "no plan fixed it", tuple(doubts))
    when = "after" if plan.after_draw else "before"
    verb = "departs from" if plan.departures else "follows"
    return Check(
        "analysis", True, f"{verb} the plan {plan.fingerprint}, made {when} the draw", tuple(doubts)
    )


def _file(folder: Path, name: str, output: Output, record: Document) -> Check:
    """Another release may lay its tables out otherwise, and other libraries draw other bytes.
    Then the digest has to do."""
    what = "figure" if output.drawn else "tables"
    try:
        data = read_bytes(folder / name)
        if output.shown(name, data) == output.shown(name, output.write()):
            return Check(name, True, f"has the repeat's {what}")
    except InputError as error:
        return Check(name, False, error.message)
    doubt = None
    if record["version"] != __version__:
        doubt = warning("tables-not-compared", file=name, version=record["version"])
    elif output.drawn and record.get("drawn_with") != drawn_with():
        doubt = warning("figure-not-compared", file=name, libraries=record.get("drawn_with"))
    if doubt and digests.of_bytes(data) == record["files"].get(name):
        return Check(name, True, "matches its digest in results.json", (doubt,))
    return Check(name, False, f"differs from the repeat's {what}")
