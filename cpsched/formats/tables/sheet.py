"""A table that is ready to be written, and the files that such tables make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from cpsched.formats.tables.delimited import format_delimited

Value = str | float | date | None


@dataclass
class Sheet:
    """Only the header and the rows reach a CSV file; the rest is a workbook's dress."""

    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    title: Sequence[str] = ()
    """Lines above the header."""
    hints: Mapping[str, str] = field(default_factory=dict)
    """By header, what a column is for."""
    marked: frozenset[int] = frozenset()
    """The rows that need attention."""
    hidden: Sequence[str] = ()
    is_locked: bool = False


def sheet_files(sheets: Mapping[str, Sheet], path: Path) -> dict[Path, bytes]:
    """A workbook, one CSV file, or a folder of them."""
    if path.suffix.lower() == ".xlsx":
        from cpsched.formats.tables.xlsx import workbook_bytes

        return {path: workbook_bytes(sheets)}
    is_one = path.suffix.lower() == ".csv"
    return {
        path if is_one else path / f"{name}.csv": format_delimited([sheet.header, *sheet.rows])
        for name, sheet in sheets.items()
    }
