"""The files of gsw assign and gsw adopt."""

from collections.abc import Iterator, Sequence

from gswcli.audit.run import Run, manifest_bytes
from gswcli.audit.verify import OPTIONAL, REQUIRED
from gswcli.design.assignment import assignment_table
from gswcli.design.bank import not_drawn
from gswcli.design.bank_file import bank_bytes
from gswcli.design.randomize import remarks
from gswcli.messages import Message, refusal
from gswcli.options import comma_lists
from gswcli.planning.balance import Balance, BalanceRow
from gswcli.reports.formats.latex import latex_tables
from gswcli.reports.formats.sheets import EXCEL_ROWS, records_csv, table_bytes
from gswcli.reports.formats.stata import about_stata
from gswcli.reports.prose.design import adopted_methods, methods
from gswcli.reports.tables.grid import Records
from gswcli.reports.tables.table_one import balance_tables, strata_grid

ASSIGNMENT_FILES = (*REQUIRED, "manifest.json", *OPTIONAL)


def asked_formats(asked: Sequence[str] | None, choices: Sequence[str]) -> list[str]:
    """Those that --format names. CSV is always written, and may be named too."""
    formats = [name.lower().lstrip(".") for name in comma_lists(asked)]
    if unknown := set(formats) - {"csv", *choices}:
        raise refusal("unknown-format", value=min(unknown), choices=choices)
    return formats


def assignment_formats(asked: Sequence[str] | None, rows: int) -> list[str]:
    formats = asked_formats(asked, ("dta", "xlsx", "docx"))
    if "xlsx" in formats and rows > EXCEL_ROWS:
        raise refusal("too-many-rows-for-excel", limit=EXCEL_ROWS)
    return list(dict.fromkeys(["csv", *formats]))


def assignment_names(run: Run, formats: Sequence[str]) -> list[str]:
    """The files that ``assignment_files`` gives, in its order."""
    others = [name for name in REQUIRED[1:] if run.seed or name != "seed.txt"]
    tables = [f"assignment.{kind}" for kind in formats if kind != "docx"]
    return [*tables, *others, *["balance.docx"] * ("docx" in formats), "manifest.json"]


def about_formats(run: Run, formats: Sequence[str]) -> Iterator[Message]:
    if "dta" in assignment_formats(formats, len(run.study.baseline.row_ids)):
        columns = assignment_table(run.study.baseline, run.bank).columns
        yield from about_stata("assignment.dta", list(columns))


def assignment_files(
    run: Run, balance: Balance, formats: Sequence[str], notes: Sequence[Message]
) -> dict[str, bytes]:
    """An adopted trial has no seed, and its report keeps the ``notes`` on its design."""
    from gswcli.reports.pages.design import balance_page  # imports matplotlib

    table, origin = assignment_table(run.study.baseline, run.bank), not_drawn([run.bank])
    kinds = (kind for kind in formats if kind != "docx")
    files = {f"assignment.{kind}": table_bytes(table, kind, run.bank.arms) for kind in kinds} | {
        "seed.txt": f"{run.seed}\n".encode(),
        "bank.npz": bank_bytes(run.bank),
        "balance.html": balance_page(run, balance, notes if origin else list(remarks(run.bank))),
        **balance_files(run, balance, "docx" in formats),
    }
    if origin:
        del files["seed.txt"]
    return files | {"manifest.json": manifest_bytes(run, files)}


def balance_files(run: Run, balance: Balance, for_word: bool) -> dict[str, bytes]:
    """Short of the page."""
    grids, rows = balance_tables(run.study, run.bank, balance), [*balance.rows, *balance.members]
    files = {
        "balance.csv": records_csv(Records.of(BalanceRow, rows), digits=6),
        "balance.tex": latex_tables(grids),
    }
    if for_word:
        from gswcli.reports.formats.word import word_document

        grids += filter(None, [strata_grid(run.study, run.bank)])
        paragraph = adopted_methods(run.bank) if not_drawn([run.bank]) else methods(run.study)
        files["balance.docx"] = word_document("Randomization", [paragraph], grids)
    return files
