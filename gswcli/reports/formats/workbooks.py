"""Workbooks for people to read and print: the results, and lists for the field."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, Side
from openpyxl.utils import get_column_letter

from gswcli.reports.formats.sheets import in_one_cell, text_cell, workbook_bytes
from gswcli.reports.tables.grid import RULE, Grid, Records
from gswcli.reports.text import printable

_LABELS, _FIGURES, _WIDEST, _PORTRAIT = 34, 18, 45, 90
"""Widths, in letters."""
_THIN = Side("thin")


def results_workbook(tables: Mapping[str, Sequence[Grid]], records: Mapping[str, Records]) -> bytes:
    """A sheet for each of the ``tables`` as printed, and for the ``records`` that have rows."""
    return workbook_bytes(partial(_fill_results, tables, records))


def _fill_results(
    tables: Mapping[str, Sequence[Grid]], records: Mapping[str, Records], book: Any
) -> None:
    styles = {look: _style(*look) for look in product((False, True), repeat=3)}
    for style in styles.values():
        book.add_named_style(style)
    for name, grids in tables.items():
        _printed(book.create_sheet(name), grids, styles)
    for name, listed in ((name, listed) for name, listed in records.items() if listed.rows):
        sheet = book.create_sheet(name)
        for values in (listed.names, *(row.values() for row in listed.rows)):
            sheet.append([_shown(sheet, in_one_cell(value)) for value in values])


def _shown(sheet: Any, value: Any) -> Any:
    return text_cell(sheet, printable(value) if isinstance(value, str) else value)


def _style(centred: bool, ruled: bool, italic: bool) -> NamedStyle:
    """A cell takes a named style several times faster than it takes each of its parts."""
    return NamedStyle(
        f"Table {centred:d}{ruled:d}{italic:d}",
        font=Font("Calibri", 11, italic=italic),
        border=Border(top=_THIN if ruled else None),
        alignment=Alignment("center" if centred else "left", "top", wrap_text=True),
        number_format="@",
        hidden=True,
    )


def _printed(
    sheet: Any, grids: Sequence[Grid], styles: Mapping[tuple[bool, ...], NamedStyle]
) -> None:
    for place in range(max(len(grid.header) for grid in grids)):
        sheet.column_dimensions[get_column_letter(place + 1)].width = _FIGURES if place else _LABELS
    _fit_to_paper(sheet, wide=max(len(grid.header) for grid in grids) > 4)

    written = 0
    for grid in grids:
        count, is_ruled = len(grid.header), True
        note = [grid.note, *[""] * (count - 1)]
        for row in ([grid.title, *grid.header[1:]], *grid.under, RULE, *grid.rows, RULE, note):
            if not row:
                is_ruled = True
                continue
            cells, written = [_shown(sheet, text) for text in row], written + 1
            is_heading = row is not note and grid.is_heading(row)
            for place, cell in enumerate(cells):
                cell.style = styles[place > 0, is_ruled, bool(is_heading)].name
            lines = max(
                1 + len(text) // (_FIGURES if place else _LABELS) for place, text in enumerate(row)
            )
            if row is note:
                sheet.merged_cells.add(f"A{written}:{get_column_letter(count)}{written}")
                lines = len(grid.note) // (_LABELS + _FIGURES * (count - 1)) + 2
            sheet.row_dimensions[written].height = min(15 * lines, 409)
            sheet.append(cells)
            is_ruled = False
        sheet.append([])
        written += 1


def _fit_to_paper(sheet: Any, wide: bool) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "landscape" if wide else "portrait"


def field_workbook(title: str, sheets: Mapping[str, Records]) -> bytes:
    """Every printed page has the ``title``, the columns' names and its number."""
    return workbook_bytes(partial(_fill_lists, title, sheets))


def _fill_lists(title: str, sheets: Mapping[str, Records], book: Any) -> None:
    box, wrapped = Border(_THIN, _THIN, _THIN, _THIN), Alignment("left", "top", wrap_text=True)
    for name, listed in sheets.items():
        sheet = book.create_sheet(name)
        rows = [listed.names, *([row[column] for column in listed.names] for row in listed.rows)]
        longest = (max(len(str(value)) for value in column) for column in zip(*rows, strict=True))
        widths = [min(letters + 3, _WIDEST) for letters in longest]
        for place, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        _fit_to_paper(sheet, wide=sum(widths) > _PORTRAIT)
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.oddHeader.center.text = f"{printable(title)[:80].replace('&', '&&')} (&A)"
        sheet.oddFooter.center.text = "Personal data. Page &P of &N"
        for values in rows:
            cells = [
                _shown(sheet, v) if isinstance(v, str) else WriteOnlyCell(sheet, v) for v in values
            ]
            for cell in cells:
                cell.border, cell.alignment = box, wrapped
                if values is listed.names:
                    cell.font = Font("Calibri", 11, bold=True)
            sheet.append(cells)
