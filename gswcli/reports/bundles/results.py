"""The files of gsw analyze. To add a format, write it in ``formats/`` and list it in
``outputs``."""

import platform
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from itertools import product
from typing import Any

from gswcli.analysis.effects.fields import FIELDS, GROUPS, TEXT_FIELDS
from gswcli.analysis.further.leavers import Leaving
from gswcli.analysis.outcomes.outcome import Step
from gswcli.analysis.results import Results
from gswcli.design.bank import not_drawn
from gswcli.messages import gravest_first
from gswcli.records import digests, documents
from gswcli.reports.bundles.assignment import asked_formats
from gswcli.reports.formats import shown
from gswcli.reports.formats.latex import latex_tables
from gswcli.reports.formats.sheets import records_csv, records_stata
from gswcli.reports.pages.results import results_page
from gswcli.reports.prose.analysis import methods_paragraphs
from gswcli.reports.tables.effects import all_grids, effect_grids
from gswcli.reports.tables.exhibits import ATTRITION, USUAL, Exhibits, exhibits_of
from gswcli.reports.tables.grid import Records
from gswcli.reports.tables.participants import flow_grid, leaver_grids
from gswcli.reports.text import DEPARTS, worded
from gswcli.survey.variables.codebook import Entry

RECORD = "results.json"
FORMATS = ("dta", "docx", "pdf", "png")
"""Those that are written only with --format."""
OWN_NAME = re.compile(r"results(-[a-z]+)?\.[a-z]+|tables/[\w-]+\.tex|figures/[a-z]+\.(pdf|png)")
"""Every name that a file of results can have."""
_ALWAYS = ("results.html", "results.csv", "results.tex", "results-table.tex", "results.xlsx")


@dataclass(frozen=True)
class Output:
    """``shown`` gives what verify compares. A file that is ``drawn`` depends on the libraries."""

    write: Callable[[], bytes]
    shown: Callable[[str, bytes], object]
    drawn: bool = False


def _records(results: Results) -> Records:
    return Records(list(FIELDS), results.rows, TEXT_FIELDS)


def _labels() -> dict[str, str]:
    return {name: meaning.replace("`", "") for meaning, fields in GROUPS for name in fields}


def _all_tables(results: Results) -> bytes:
    notes = [message for message in gravest_first(results.notes) if message.is_warning]
    lines = list(map(worded, filter(None, [*notes, not_drawn(results.trial.banks)])))
    if any(effect.departures for effect in results.effects):
        lines.insert(0, f"{DEPARTS} departs from the plan.")
    grids = [*all_grids(effect_grids(results)), flow_grid(results), *leaver_grids(results)]
    return latex_tables(grids, lines)


def _word(results: Results, exhibits: Exhibits) -> bytes:
    from gswcli.reports.formats.word import word_document

    grids = [*exhibits.main, *([] if exhibits.declared else exhibits.others)]
    return word_document("Methods", methods_paragraphs(results), grids + exhibits.usual[ATTRITION])


def _workbook(results: Results, exhibits: Exhibits) -> bytes:
    from gswcli.reports.formats.workbooks import results_workbook

    records = {
        "results": _records(results),
        "who left": Records.of(Leaving, results.leavers),
        "steps": Records.of(Step, results.steps),
        "codebook": Records.of(Entry, results.codebook),
    }
    taken = {*USUAL, *records, "history"}  # Excel keeps the last for itself
    declared = {
        f"table {name}" if name.lower() in taken else name: [grid]
        for name, grid in exhibits.declared.items()
    }
    return results_workbook(declared | exhibits.usual, records)


def outputs(results: Results, formats: Sequence[str]) -> dict[str, Output]:
    """By name, short of results.json."""
    exhibits = exhibits_of(results)
    tables = {f"results-{name}.tex": grids for name, grids in exhibits.usual.items()}
    tables |= {f"tables/{name}.tex": [grid] for name, grid in exhibits.declared.items()}
    files = {
        "results.html": Output(partial(results_page, results, exhibits), shown.in_whole_text),
        "results.csv": Output(lambda: records_csv(_records(results)), shown.in_csv),
        "results.tex": Output(partial(_all_tables, results), shown.in_whole_text),
        **{
            name: Output(partial(latex_tables, grids), shown.in_whole_text)
            for name, grids in tables.items()
        },
        "results.xlsx": Output(partial(_workbook, results, exhibits), shown.in_workbook),
    }
    if "dta" in formats:
        stata = partial(records_stata, _records(results), _labels())
        files["results.dta"] = Output(stata, shown.in_stata)
    if "docx" in formats:
        files["results.docx"] = Output(partial(_word, results, exhibits), shown.in_word)
    for name, kind in product(("effects", "flow"), ("pdf", "png")):
        if kind in formats:
            drawing = partial(_figure, results, name, kind)
            files[f"figures/{name}.{kind}"] = Output(drawing, shown.in_figure, drawn=True)
    return files


def _figure(results: Results, name: str, kind: str) -> bytes:
    from gswcli.reports.pages import canvas, effects_figure, flow_figure  # imports matplotlib

    draw = {"effects": effects_figure.draw, "flow": flow_figure.draw}[name]
    return canvas.figure_file(partial(draw, results), kind)


def drawn_with() -> str:
    """What a figure's bytes depend on, besides its numbers."""
    from matplotlib import ft2font

    libraries = (f"{name} {version(name)}" for name in ("matplotlib", "fonttools", "pillow"))
    system = f"{platform.system()} {platform.machine()}"
    return ", ".join(
        [
            *libraries,
            f"FreeType {ft2font.__freetype_version__}",
            f"zlib {zlib.ZLIB_RUNTIME_VERSION}",
            system,
        ]
    )


def result_formats(asked: Sequence[str]) -> list[str]:
    return asked_formats(asked, [*FORMATS, "xlsx"])


def first_names(formats: Sequence[str]) -> list[str]:
    """Those that are known before the analysis."""
    optional = (f"results.{kind}" for kind in result_formats(formats) if kind in ("dta", "docx"))
    return [*_ALWAYS, *optional, RECORD]


def result_files(
    results: Results, record: Mapping[str, Any], formats: Sequence[str]
) -> dict[str, bytes]:
    """``record`` is results.json, short of the digests of the other files."""
    wanted = outputs(results, result_formats(formats))
    files = {name: output.write() for name, output in wanted.items()}
    if any(output.drawn for output in wanted.values()):
        record = {**record, "drawn_with": drawn_with()}
    listed = {name: digests.of_bytes(data) for name, data in files.items()}
    return files | {RECORD: documents.encode({**record, "files": listed})}
