"""Tables and workbooks as other programs save them."""

import zipfile
from xml.sax.saxutils import escape

import openpyxl

DAY_SHIFT = "Mon-Fri 08:00-12:00,13:00-17:00"
CALENDAR = {"start": "2027-01-04T08:00", "shifts": DAY_SHIFT}
CALENDAR_FLAGS = ("--start", CALENDAR["start"], "--shifts", DAY_SHIFT)


def table(folder, content, name="shop.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(folder, merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(folder / "shop.xlsx")
    return folder / "shop.xlsx"


def ods_row(*values):
    def cell(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        kind = f'"float" office:value="{value}"' if isinstance(value, int | float) else '"string"'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    return f"<table:table-row>{''.join(map(cell, values))}</table:table-row>"


def ods(folder, *rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(folder / "shop.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "shop.ods"


def routes(shop):
    """By job, the id and durations of each operation."""
    return {job.id: [(op.id, op.durations) for op in job.operations] for job in shop.jobs}
