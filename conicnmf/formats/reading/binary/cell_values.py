"""What openpyxl would misread in a sheet: formulas that were never computed, and long numbers."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from conicnmf.matrix import parse_float

_SUSPECT = re.compile(rb"<(?:\w+:)?f[ >/]|v>[-+0-9.eE]{16}|[eE]-[0-9]{3}")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


@dataclass(frozen=True)
class Uncomputed:
    """Stands in a cell that has a formula and no value."""

    address: str


def corrections(archive: zipfile.ZipFile, part: str, title: str) -> dict[tuple[int, int], Any]:
    """The cells of a sheet whose values must be replaced, by row and column, counted from 1."""
    from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

    book = archive.read(part)
    sheet = archive.read(_path(archive, part, book, title))
    if not _SUSPECT.search(sheet):
        return {}
    found: dict[tuple[int, int], Any] = {}
    saved: dict[tuple[int, int], str | None] = {}
    f = 0
    for _, row in ElementTree.iterparse(io.BytesIO(sheet)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        f, n = int(float(row.get("r", f + 1))), 0
        for cell in row:
            n = coordinate_to_tuple(address)[1] if (address := cell.get("r")) else n + 1
            parts = {child.tag.rpartition("}")[2]: child.text for child in cell}
            text, kind = parts.get("v"), cell.get("t", "n")
            # A formula may give the empty text.
            if "f" in parts and "is" not in parts and (text or kind != "str" or "v" not in parts):
                saved[f, n] = text
            whole = text and kind == "n" and not text.isdigit() and float(text).is_integer()
            if text and whole and (number := parse_float(text)) != float(text):
                found[f, n] = number
        row.clear()
    # Some writers save 0 for every formula, and ask the spreadsheet to compute them on opening.
    stand_in = _RECALCULATE.search(book) and set(saved.values()) <= {None, "0"}
    for (f, n), text in saved.items():
        if stand_in or not text:
            found[f, n] = Uncomputed(f"{get_column_letter(n)}{f}")
    return found


def _path(archive: zipfile.ZipFile, part: str, book: bytes, title: str) -> str:
    sheets = ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    folder, file = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{file}.rels")))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
