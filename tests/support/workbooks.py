"""Small workbooks, as each library writes them."""

import io
import re
import zipfile

import openpyxl
import xlsxwriter
import xlwt


def _cells(rows):
    """`rows` is a list, or a dict by position; so is each row."""
    for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
        for column, cell in row.items() if isinstance(row, dict) else enumerate(row):
            if cell is not None:
                yield number, column, cell


def by_openpyxl(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for at, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{at}")
        for number, column, cell in _cells(rows):
            sheet.cell(number + 1, column + 1, cell)
    book.save(file)
    return file.getvalue()


def by_xlsxwriter(*sheets):
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True})
    for at, rows in enumerate(sheets):
        sheet = book.add_worksheet(f"S{at}")
        for number, column, cell in _cells(rows):
            if str(cell).startswith("#"):
                sheet.write_formula(number, column, "=A1", None, cell)
            else:
                sheet.write(number, column, cell)
    book.close()
    return file.getvalue()


def by_xlwt(*sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for at, rows in enumerate(sheets):
        sheet = book.add_sheet(f"S{at}")
        for number, column, cell in _cells(rows):
            if str(cell).startswith("#"):
                sheet.row(number).set_cell_error(column, {"#REF!": 0x17, "#N/A": 0x2A}[cell])
            else:
                sheet.write(number, column, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
    book.save(file)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def rewritten(workbook, pattern, replacement, part="xl/worksheets/sheet1.xml"):
    """An .xlsx file with the XML of one part changed."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[part], changes = re.subn(pattern, replacement, members[part].decode())
    assert changes
    return zipped(members)
