"""The public part: its files, and the analysis that is run from those files alone."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gswcli.analysis.outcomes.indices import parse_index
from gswcli.analysis.request.options import AnalysisOptions, BaselineOptions, EndlineOptions
from gswcli.analysis.request.request import Request
from gswcli.analysis.results import Results, Standing
from gswcli.analysis.run import run_analysis
from gswcli.analysis.sources.files import Sources, Wave
from gswcli.audit.departures import row_key
from gswcli.deposit.needs import Needs, made_of
from gswcli.deposit.public_data import PublicData, own_codes
from gswcli.deposit.published import Published
from gswcli.design.bank import Bank
from gswcli.design.bank_file import bank_bytes, load_bank
from gswcli.files.read import read_bytes
from gswcli.files.table import fold
from gswcli.messages import Message, Recorded
from gswcli.options import comma_lists
from gswcli.records import documents
from gswcli.records.documents import Document
from gswcli.reports.bundles.results import outputs
from gswcli.reports.formats import shown
from gswcli.reports.prose.departures import in_prose
from gswcli.reports.text import worded
from gswcli.syntax.formula import BASELINE, ENDLINE

ANALYSIS, ASSIGNMENT = "analysis.json", "data/assignment.csv"


def tables_of(results: Results) -> dict[str, bytes]:
    """The files of results that hold the paper's tables and their numbers, and no note on a
    file."""
    listed = outputs(results, ()).items()
    return {
        name: output.write()
        for name, output in listed
        if name.startswith(("results-", "tables/", "results.csv"))
    }


def differing(expected: Mapping[str, bytes], made: Mapping[str, bytes]) -> list[str]:
    def is_same(name: str) -> bool:
        if name.endswith(".csv"):
            return shown.have_same_cells(name, expected[name], made[name])
        return shown.in_whole_text(name, expected[name]) == shown.in_whole_text(name, made[name])

    return [name for name in expected if not (name in made and is_same(name))]


def public_files(results: Results, needs: Needs, data: PublicData) -> dict[str, bytes]:
    files = {f"data/{file.name}": file.data for file in (*data.baselines, *data.later.values())}
    banks = [
        f"data/bank-{n}.npz" if data.banks[1:] else "data/bank.npz"
        for n in range(1, len(data.banks) + 1)
    ]
    files |= dict(zip(banks, map(bank_bytes, data.banks), strict=True))
    files[ASSIGNMENT] = assignment_of(data.banks)

    def entry(file: Published) -> Document:
        return {"path": f"data/{file.name}", "columns": file.columns}

    analysis = {
        "request": _request(results, needs, data).record(),
        "banks": banks,
        "baselines": list(map(entry, data.baselines)),
        "files": {name: entry(file) for name, file in data.later.items()},
        "plan": _marks(results),
    }
    return files | {ANALYSIS: documents.encode(analysis)}


def assignment_of(banks: Sequence[Bank]) -> bytes:
    """For a reader who would rather use Stata or R. gsw itself reads the bank."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([banks[0].about["cluster"] or banks[0].about["id"], "treatment", "arm"])
    for bank in banks:
        pairs = zip(bank.unit_ids.tolist(), bank.treatment.tolist(), strict=True)
        writer.writerows([unit, arm, bank.arms[arm]] for unit, arm in pairs)
    return text.getvalue().encode()


def _request(results: Results, needs: Needs, data: PublicData) -> Request:
    """The analysis with its outcomes named, and with no filter or code that is already applied."""
    asked, endline = results.request, data.requests[ENDLINE]

    def public(options: AnalysisOptions) -> AnalysisOptions:
        by = tuple(name for name in comma_lists(options.by) if name not in needs.without)
        takeup = None if options.takeup in needs.without else options.takeup
        return replace(options, by=by if needs.without else options.by, takeup=takeup)

    indices = {parse_index(entry).name: entry for entry in asked.analysis.index}
    kept = (replace(results.declared(name), name=name) for name in needs.outcomes)
    parts = {part.name for outcome in kept for part in made_of(results, outcome)}
    options = replace(
        public(asked.analysis),
        outcome=tuple(name for name in needs.outcomes if name not in indices),
        index=tuple(entry for name, entry in indices.items() if name in needs.outcomes),
        exclude_outcomes=(),
    )
    names = {fold(item.name) for item in needs.items if item.file == BASELINE}
    return Request(
        options,
        EndlineOptions(size=asked.keys.size),
        endline.reading,
        BaselineOptions.pick(own_codes(asked.baseline.given(), names)),
        tuple(outcome for outcome in asked.outcomes if outcome.name in parts),
        tuple(file for name, file in data.requests.items() if name != ENDLINE),
        tuple(replace(variant, options=public(variant.options)) for variant in asked.variants),
        asked.tables,
    )


def _marks(results: Results) -> Document | None:
    """The departures from the plan, which only the confidential part can find again."""
    if not (plan := results.plan):
        return None

    def stored(messages: Iterable[Message]) -> list[Document]:
        return [{"text": worded(message), "prose": in_prose(message)} for message in messages]

    return {
        "fingerprint": plan.fingerprint,
        "after_draw": plan.after_draw,
        "departures": stored(plan.departures),
        "amendments": stored(plan.amendments),
        "rows": [
            [
                row_key(effect),
                [plan.departures.index(reason) for reason in effect.departures],
                sorted(effect.as_planned),
            ]
            for effect in results.effects
            if effect.departures
        ],
    }


def _marked(results: Results, marks: Document) -> Results:
    departures, amendments = (
        tuple(Recorded("other-numbers", fields) for fields in marks[name])
        for name in ("departures", "amendments")
    )
    rows = {tuple(key): (places, parts) for key, places, parts in marks["rows"]}
    effects = []
    for effect in results.effects:
        places, parts = rows.get(row_key(effect), ((), ()))
        reasons = tuple(departures[place] for place in places)
        effects.append(replace(effect, departures=reasons, as_planned=frozenset(parts)))
    plan = Standing(marks["fingerprint"], marks["after_draw"], departures, amendments)
    return replace(results, effects=effects, plan=plan)


def analyze_public(folder: Path) -> Results:
    analysis = documents.parse(folder / ANALYSIS)

    def published(entry: Document) -> Published:
        return Published(
            Path(entry["path"]).name, read_bytes(folder / entry["path"]), entry["columns"]
        )

    baselines: Sequence[Published | None] = list(map(published, analysis["baselines"]))
    baselines = baselines or [None] * len(analysis["banks"])
    waves = [
        Wave(load_bank(folder / path), path, None, baseline)
        for path, baseline in zip(analysis["banks"], baselines, strict=True)
    ]
    files = {name: published(entry) for name, entry in analysis["files"].items()}
    sources = Sources(files.pop(ENDLINE), waves, files=files)
    request = Request.of(analysis["request"])
    results = run_analysis(
        sources, request, request.specify(sources.trial.setting, sources.has_baseline)
    )
    return _marked(results, analysis["plan"]) if analysis["plan"] else results
