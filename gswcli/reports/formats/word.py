"""Paragraphs and tables as a Word document. The tables are Word's own, and can be edited."""

import io
from collections.abc import Sequence
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from gswcli.reports.formats.layout import headings, is_short, label_share, on_pages
from gswcli.reports.tables.grid import Grid
from gswcli.reports.text import printable

_LINE = 6.25
"""Inches that fit both A4 and letter paper."""
_CELL = "Table Text"


def word_document(heading: str, paragraphs: Sequence[str], grids: Sequence[Grid]) -> bytes:
    document = _blank()
    document.add_heading(heading, 1)
    for text in paragraphs:
        document.add_paragraph(printable(text))
    for number, grid in enumerate(grids, 1):
        for part in on_pages(grid):
            _caption(document, part, number)
            _table(document, part)
            document.add_paragraph(printable(part.note), _CELL)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _blank() -> Any:
    document: Any = Document()
    document.core_properties.author = document.core_properties.comments = ""
    for section in document.sections:
        section.left_margin = section.right_margin = Inches(1)
    cells = document.styles.add_style(_CELL, document.styles["Normal"].type)
    cells.base_style = document.styles["Normal"]
    cells.paragraph_format.space_before = cells.paragraph_format.space_after = Pt(1)
    cells.paragraph_format.line_spacing = 1
    for name, size in (("Normal", 11), ("Heading 1", 13), ("Caption", 10), (_CELL, 9)):
        font = document.styles[name].font
        font.size, font.color.rgb = Pt(size), RGBColor(0, 0, 0)
    document.styles["Normal"].font.name = "Times New Roman"
    return document


def _element(parent: Any, tag: str, **attributes: str) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): text for name, text in attributes.items()})
    parent.append(element)
    return element


def _caption(document: Any, grid: Grid, number: int) -> None:
    """Its number is a field, so that Word renumbers it in the paper."""
    caption = document.add_paragraph("Table ", "Caption")
    caption.paragraph_format.keep_with_next, caption.paragraph_format.space_before = True, Pt(18)
    field = _element(caption._p, "fldSimple", instr="SEQ Table" + r" \c" * grid.continued)
    field.append(caption.add_run(str(number))._r)
    caption.add_run(f". {printable(grid.caption)}")


def _table(document: Any, grid: Grid) -> None:
    table = document.add_table(0, len(grid.header))
    table.autofit = False
    for column, inches in zip(table.columns, _widths(grid), strict=True):
        column.width = Inches(inches)
    head, body = [grid.header, *grid.under], [row for row in grid.rows if row]
    ruled_above, place = {0, len(head)}, len(head)
    for row in grid.rows:
        ruled_above |= set() if row else {place}
        place += bool(row)
    style, is_whole = document.styles[_CELL].style_id, is_short(grid)
    figures = WD_ALIGN_PARAGRAPH.CENTER if grid.centred else WD_ALIGN_PARAGRAPH.RIGHT
    for place, (texts, following) in enumerate(
        zip([*head, *body], [*head[1:], *body, []], strict=True)
    ):
        row = table.add_row()
        for tag in ("cantSplit", "tblHeader") if place < len(head) else ("cantSplit",):
            _element(row._tr.get_or_add_trPr(), tag)
        is_tied = is_whole or following[:1] == [""] or grid.is_heading(texts)
        cells, shown = list(row.cells), list(enumerate(texts))
        for span in (span for span in grid.spans() if span[1:] and not place):
            cells[span[0]].merge(cells[span[-1]])
            shown = [(column, text) for column, text in shown if column not in span[1:]]
        for column, text in shown:
            paragraph = cells[column].paragraphs[0]
            paragraph._p.style = style
            paragraph.add_run(printable(text)).italic = grid.is_heading(texts) or None
            paragraph.alignment = figures if column >= grid.labels else None
            paragraph.paragraph_format.keep_with_next = is_tied
            _rule(cells[column], top=place in ruled_above, bottom=not following)


def _widths(grid: Grid) -> list[float]:
    digits = [head.digits / len(head.columns) + 3 for head in headings(grid) for _ in head.columns]
    labels = _LINE * label_share(grid)
    inch = (_LINE - labels * grid.labels) / (sum(digits) or 1)
    return [labels] * grid.labels + [inch * width for width in digits]


def _rule(cell: Any, **sides: bool) -> None:
    if ruled := [side for side, has_line in sides.items() if has_line]:
        borders = _element(cell._tc.get_or_add_tcPr(), "tcBorders")
        for side in ruled:
            _element(borders, side, val="single", sz="4", space="0", color="000000")
