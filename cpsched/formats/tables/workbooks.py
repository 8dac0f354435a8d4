"""The cells of xlsx, xls and ods files."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cpsched.errors import InputError, quoted
from cpsched.formats.tables.delimited import MOST_CELLS
from cpsched.formats.tables.grid import UNCALCULATED, Cell, Grid

LARGEST_UNPACKED = 512 * 2**20

_FILLED = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>')
_BROKEN = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?:[^>]* t="e"[^>/]*>(?:<f[^<]*(?:</f>)?)?<v>(#[^<]*)'
    rb'|(?![^>]* t="str")[^>/]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)

Holes = dict[tuple[int, int], str]


def parse_workbook(content: bytes) -> list[Grid]:
    try:
        holes = _inspect_archive(content) if content.startswith(b"PK") else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            return [
                Grid(
                    about.name,
                    _cells(book.get_sheet_by_index(index), holes.get(about.name, {})),
                    label=f"sheet {quoted(about.name)}",
                    hidden=about.visible != SheetVisibleEnum.Visible,
                )
                for index, about in enumerate(book.sheets_metadata)
                if about.typ == SheetTypeEnum.WorkSheet
            ]
    except (InputError, KeyboardInterrupt):
        raise
    except (
        BaseException
    ) as error:  # A damaged file can make the reader panic, which is no Exception.
        if "password" in str(error).lower():
            raise InputError("is protected by a password; save a copy without it") from None
        raise InputError("is damaged, or no workbook; open it and save it again as xlsx") from None


def _cells(sheet: Any, holes: Holes) -> list[list[Cell]]:
    rows: list[list[Cell]] = [
        [cell.strip() if type(cell) is str else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (row, column), text in holes.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in rows[top + 1 : bottom + 1]:
            if left < len(cells):
                cells[left] = rows[top][left]
    return rows


def _inspect_archive(content: bytes) -> dict[str, Holes]:
    """Refuse what would not fit in memory, and find the cells that the reader takes for empty.

    Those hold an error or a formula without a value. A due date must not vanish that way.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(f"unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MiB")
        return {name: _holes(name, xml) for name, xml in _sheet_parts(archive)}


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets.get(v, "") for k, v in sheet.attrib.items() if k.endswith("}id"))
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part in archive.namelist():
            yield sheet.get("name", ""), archive.read(part)


def _holes(name: str, xml: bytes) -> Holes:
    if filled := _FILLED.findall(xml):
        last = max({column for column, _ in filled}, key=_column)
        if _column(last) * int(filled[-1][1]) > MOST_CELLS:
            corner = (last + filled[-1][1]).decode()
            cause = f"reaches to cell {corner}, beyond the limit of {MOST_CELLS:,} cells"
            raise InputError(f"sheet {quoted(name)}: {cause}; delete the stray cells")
    if b"<f" not in xml and b't="e"' not in xml:
        return {}
    return {
        (int(row) - 1, _column(column)): error.decode() or UNCALCULATED
        for column, row, error in _BROKEN.findall(xml)
    }


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
