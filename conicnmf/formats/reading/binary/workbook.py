"""Excel's .xlsx. A formula gives the value that Excel saved with it, and is never computed."""

import io
import re
import unicodedata
import warnings
import zipfile
from typing import Any
from xml.etree import ElementTree

from conicnmf.formats.reading.binary.cell_values import Uncomputed, corrections
from conicnmf.formats.reading.dialects import gct
from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.source import Source, damaged_as, fault, quote
from conicnmf.formats.reading.tables.labels import is_entry
from conicnmf.formats.reading.tables.layout import read_table
from conicnmf.matrix import Matrix

CONTENT_TYPES = "[Content_Types].xml"
_USUAL_PART = "xl/workbook.xml"
_WORKBOOK = re.compile(r"(?:spreadsheetml|ms-excel)\..*\.main\+xml")
# A title or a header stands within this many rows of a sheet's top.
_TOP_ROWS = 20


def main_part(archive: zipfile.ZipFile) -> str | None:
    """The name of the workbook within the archive. Other office files have none."""
    with damaged_as(".xlsx"):
        parts = ElementTree.fromstring(archive.read(CONTENT_TYPES)).iterfind("{*}Override")
        for part in parts:
            if _WORKBOOK.search(part.get("ContentType", "")):
                return part.attrib["PartName"].lstrip("/")
    return _USUAL_PART if _USUAL_PART in archive.namelist() else None


def read(data: bytes, archive: zipfile.ZipFile, part: str, source: Source) -> Matrix:
    from openpyxl import load_workbook

    wanted = source.options.select
    with damaged_as(".xlsx"), warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = [sheet for sheet in book.worksheets if sheet.title == wanted] or shown
        tables = _tables(sheets, archive, part, source)
    counts = {name: sum(_numbers(row) > 0 for row in rows) for name, rows in tables.items()}
    # A cover sheet has a stray number or two, never rows of them.
    full = [name for name, rows in tables.items() if sum(_numbers(row) > 1 for row in rows) > 1]
    names = full or [name for name, count in counts.items() if count]

    def read_sheet(name: str) -> Matrix:
        if len(book.worksheets) > 1 and not source.each:
            source.notes.append(f"Read the sheet {quote(name)}.")
        _refuse_uncomputed(tables[name], name)
        top = "\n".join(" ".join(map(str, row.cells)) for row in tables[name][:_TOP_ROWS])
        source.words = f"{top}\n{name}"
        return (gct.read_rows if gct.recognizes(top) else read_table)(tables[name], source)

    return source.take({name: f"{counts[name]} rows" for name in names}, read_sheet)


def _tables(
    sheets: list[Any], archive: zipfile.ZipFile, part: str, source: Source
) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    cells = 0
    for sheet in sheets:
        # The size that a sheet declares is often wrong, and may be the whole grid.
        sheet.reset_dimensions()
        rows = tables[sheet.title] = []
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values) + 1
            source.check_cells(cells)
            rows.append(Row(line, [_cell(value) for value in values]))
        for (f, n), value in corrections(archive, part, sheet.title).items():
            rows[f - 1].cells[n - 1] = value
        del rows[: source.options.skip_lines]
        width = max((len(row.cells) for row in rows), default=0)
        source.check_cells(width * sum(bool(row.cells) for row in rows))
        for row in rows:
            if row.cells:
                row.cells += [""] * (width - len(row.cells))
    return tables


def _refuse_uncomputed(rows: list[Row], sheet: str) -> None:
    for row in rows:
        for n, cell in enumerate(row.cells, 1):
            if type(cell) is Uncomputed:
                raise fault(
                    f"row {row.line}, column {n} is empty: cell {cell.address} of the sheet "
                    f"{quote(sheet)} is a formula with no saved value; open the workbook in a "
                    "spreadsheet program, recalculate it and save it"
                )


def _cell(value: Any) -> Any:
    if type(value) in (int, float):
        return value
    text = "" if value is None else str(value).removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", text).strip()


def _numbers(row: Row) -> int:
    """How many entries a row has, counted up to two."""
    entries = filter(is_entry, row.cells)
    return sum(next(entries, None) is not None for _ in range(2))
