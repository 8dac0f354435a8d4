"""Find a grid's header, what its columns mean, and which rows hold data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from typing import NamedTuple

from cpsched.errors import quoted
from cpsched.formats.tables.grid import Cell, Grid, letters
from cpsched.formats.tables.remarks import Remarks
from cpsched.formats.tables.vocabulary import (
    HEADER_ROWS,
    SURE,
    UNITS,
    Header,
    header,
    is_total,
    listing,
    meanings,
    plainly,
)

MAPPED = SURE + 1
_IDS = ("job", "operation", "sequence", "machine", "fixture", "family", "site", "from", "to")


class Shape(NamedTuple):
    """The columns of one sort of sheet. A column called `id` is the one named by `own`."""

    own: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    matrix: str = ""
    """The field that fills its cells, if it may be a matrix instead."""

    @property
    def fields(self) -> tuple[str, ...]:
        return self.needed + self.optional


class Column(NamedTuple):
    position: int
    title: str
    header: Header


@dataclass
class Table:
    grid: Grid
    shape: Shape
    top: int
    columns: dict[str, Column]
    rows: list[int]
    is_incomplete: bool = False

    def where(self, row: int, field: str | None = None) -> str:
        if column := self.columns.get(field or ""):
            return self.grid.where(row, column.position, column.title)
        return self.grid.where(row)

    def cells(self, field: str) -> list[Cell]:
        position = self.columns[field].position
        return [self.grid.rows[row][position] for row in self.rows]


Claims = dict[str, dict[int, int]]


def find_header(grid: Grid, shape: Shape, mapped: Mapping[str, str]) -> tuple[int, Claims]:
    """The first row that names the most fields, and how surely each column may be each field."""
    rows = grid.rows[:HEADER_ROWS]
    claims = [_claims(row, shape, mapped) for row in rows]
    if not any(claims):
        return next((k for k, row in enumerate(grid.rows) if any(row)), 0), {}
    filled = [len(row) - row.count("") for row in rows] + [0]
    # A title may be such a word too, but it is narrower, or stands apart.
    top = max(range(len(rows)), key=lambda k: (len(claims[k]), filled[k], filled[k + 1] > 0))
    return top, claims[top]


def read_table(grid: Grid, shape: Shape, mapped: Mapping[str, str], remarks: Remarks) -> Table:
    top, claims = find_header(grid, shape, mapped)
    if shape.matrix and len(claims) < 2:
        return _read_matrix(grid, shape)
    table = Table(grid, shape, top, {}, [])
    titles = [str(cell) for cell in grid.rows[top]]
    for field, position in _choose_columns(table, claims, mapped, remarks):
        table.columns[field] = Column(position, titles[position], header(titles[position]))
    if missing := [field for field in shape.needed if not _has(table, field)]:
        seen = listing(quoted(title) for title in titles if title)
        for field in missing:
            flag = f"--column {field.replace(' ', '-')}=HEADER"
            advice = f"add one, or say which of {seen} it is with {flag}"
            name = quoted(field.removeprefix("down "))
            remarks.fault(grid.where(top), f"there is no column {name}; {advice}")
        table.is_incomplete = True
        return table
    table.rows = list(_data_rows(table, remarks))
    _remark_on_other_columns(table, titles, remarks)
    return table


def _read_matrix(grid: Grid, shape: Shape) -> Table:
    """Ids along the top and down the side. The columns are fields like `time#1` and `time#2`."""
    filled = [[k for k, cell in enumerate(row) if cell != ""] for row in grid.rows]
    left = min(row[0] for row in filled if row)
    top = next((k for k, row in enumerate(filled) if row and row[-1] > left), len(filled) - 1)
    titles = grid.rows[top]
    about = header(str(titles[left]))
    columns = {shape.needed[0]: Column(left, "", about)}
    for position in range(left + 1, len(titles)):
        if any(row[position] != "" for row in grid.rows[top:]):
            columns[f"{shape.matrix}#{position}"] = Column(position, "", about)
    return Table(grid, shape, top, columns, [k for k in range(top + 1, len(filled)) if filled[k]])


def _claims(row: Sequence[Cell], shape: Shape, mapped: Mapping[str, str]) -> Claims:
    claims: Claims = {}
    for position, cell in enumerate(row):
        if cell == "" or not isinstance(cell, str):
            continue
        spellings = (plainly(cell), header(cell[:80]).word)
        ranks = {field: MAPPED for field, title in mapped.items() if plainly(title) in spellings}
        ranks = {f: rank for f, rank in ranks.items() if f in shape.fields} or {
            f: rank for f, rank in meanings(cell, shape.own).items() if f in shape.fields
        }
        if ranks:
            field = max(ranks, key=ranks.__getitem__)
            claims.setdefault(field, {})[position] = ranks[field]
    return claims


def _choose_columns(
    table: Table, claims: Claims, mapped: Mapping[str, str], remarks: Remarks
) -> Iterator[tuple[str, int]]:
    titles = table.grid.rows[table.top]
    by_letters = {letters(position): position for position in range(len(titles))}
    for field in table.shape.fields:
        ranks = claims.get(field, {})
        best = [position for position, rank in ranks.items() if rank == max(ranks.values())]
        if best and ranks[best[0]] == MAPPED:
            remarks.mapped.add(field)
        unsettled = len(best) > 1 or (not best and field in table.shape.needed)
        if unsettled and mapped.get(field) in by_letters:
            best = [by_letters[mapped[field]]]
            remarks.mapped.add(field)
        if len(best) > 1:
            rivals = " and ".join(f"{letters(k)} ({quoted(titles[k])})" for k in best)
            advice = f"rename one, or pick one with --column {field}={letters(best[0])}"
            cause = f"columns {rivals} could each be the {field}; {advice}"
            remarks.fault(table.grid.where(table.top), cause)
        # Beside step numbers, a column like `Operation name` only describes.
        describes = (
            field == "operation"
            and "sequence" in claims
            and SURE not in ranks.values()
            and field not in mapped
        )
        if best and not describes:
            yield field, best[0]


def _has(table: Table, field: str) -> bool:
    stand_ins = {"duration": "time per piece", "start": "start_at"}
    return field in table.columns or stand_ins.get(field) in table.columns


def _data_rows(table: Table, remarks: Remarks) -> Iterator[int]:
    grid, positions = table.grid, [column.position for column in table.columns.values()]
    ids = [table.columns[field].position for field in _IDS if field in table.columns]
    titles = [grid.rows[table.top][position] for position in positions]
    rows = [
        row
        for row in range(table.top + 1, len(grid.rows))
        if (cells := [grid.rows[row][k] for k in positions]) != titles
        and cells.count("") < len(cells)
    ]
    if rows and _take_units(table, grid.rows[rows[0]]):
        del rows[0]
    has_footnotes = len(table.shape.needed) > 2 and not table.shape.matrix
    while has_footnotes and rows and _is_footer(grid, rows[-1]):
        remarks.note(f"{grid.where(rows.pop())} was taken for a footnote and left out")
    for row in rows:
        cells = grid.rows[row]
        # Nearly every row of data has two ids, and a totals row has one at most.
        if sum(cells[k] != "" for k in ids) < 2 and _is_totals(table, row, rows, ids):
            remarks.note(f"{grid.where(row)} was taken for totals and left out")
        else:
            yield row


def _take_units(table: Table, cells: Sequence[Cell]) -> bool:
    """Whether this is a row of units under the header."""
    first = table.columns.get(table.shape.needed[0])
    units = {
        field: str(cells[column.position]).strip("()[] ").lower()
        for field, column in table.columns.items()
    }
    if (
        not first
        or cells[first.position] not in ("", "-")
        or not UNITS.keys() & set(units.values())
    ):
        return False
    if any(char.isdigit() for unit in units.values() for char in unit):
        return False
    for field, column in table.columns.items():
        if not column.header.remark:
            table.columns[field] = column._replace(header=Header(column.header.word, units[field]))
    return True


def _is_footer(grid: Grid, row: int) -> bool:
    first, *others = grid.rows[row]
    is_prose = isinstance(first, str) and (len(first.split()) > 2 or not any(grid.rows[row - 1]))
    return is_prose and others.count("") == len(others)


def _is_totals(table: Table, row: int, rows: Sequence[int], ids: Sequence[int]) -> bool:
    cells = table.grid.rows[row]
    named = [cells[k] for k in ids if cells[k] != ""]
    if any(isinstance(cell, str) and is_total(cell) for cell in named or cells):
        return True
    if named or row != rows[-1] or len(rows) < 3:
        return False
    for column in table.columns.values():
        *above, last = (_rough(table.grid.rows[k][column.position]) for k in rows)
        if last and isclose(last, sum(above)):
            return True
    return False


def _rough(cell: Cell) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return 0


def _remark_on_other_columns(table: Table, titles: Sequence[str], remarks: Remarks) -> None:
    grid, used = table.grid, {column.position for column in table.columns.values()}
    last = max(position for position, title in enumerate(titles) if title or position in used)
    unused = []
    for position in (position for position in range(len(titles)) if position not in used):
        filled = [row for row in table.rows if grid.rows[row][position] != ""]
        if filled and position > last and grid.delimiter:
            for row in filled:
                advice = (
                    f"give the column a header, or put quotes round a text with {grid.delimiter!r}"
                )
                cause = f"{quoted(grid.rows[row][position])} stands under no header; {advice}"
                remarks.fault(grid.where(row, position), cause)
        elif filled or titles[position]:
            unused.append(quoted(titles[position]) if titles[position] else letters(position))
    if unused:
        of_sheet = f" in {grid.label}" if grid.label else ""
        remarks.note(f"columns not used{of_sheet}: {listing(unused, 30)}")
