"""Writing rows as each kind of workbook. A cell such as 57% is a number in a percent format."""

import re
import zipfile
from xml.sax.saxutils import escape, quoteattr

import xlwt
from openpyxl import Workbook


def typed(cell):
    """The value that a spreadsheet would make of typed text, and its format."""
    if re.fullmatch(r"\d+(\.\d+)?%", cell):
        return float(f"{float(cell[:-1]) / 100:.12g}"), "0.00%"
    if re.fullmatch(r"0\d+", cell):
        return int(cell), "0" * len(cell)
    return (float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell), "General"


def write_xlsx(path, sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, 1):
            for c, cell in enumerate(row, 1):
                if cell:
                    value, style = typed(cell)
                    sheet.cell(r, c, value).number_format = style
    book.save(path)


def write_xls(path, sheets):
    book = xlwt.Workbook()
    styles = {}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell:
                    value, style = typed(cell)
                    value = xlwt.Formula(cell[1:]) if cell[0] == "=" else value
                    sheet.write(r, c, value, styles.setdefault(style, xlwt.easyxf("", style)))
    book.save(str(path))


def write_ods(path, sheets):
    """A cell that begins with < and a letter is taken as XML."""

    def element(cell):
        if re.match("<[a-z]", cell):
            return cell
        value, style = typed(cell)
        kind = "percentage" if "%" in style else "string" if isinstance(value, str) else "float"
        given = f'o:value-type="{kind}"' + f' o:value="{value}"' * (kind != "string")
        return (
            f"<t:table-cell {given}><x:p>{escape(cell)}</x:p></t:table-cell>"
            if cell
            else "<t:table-cell/>"
        )

    tables = "".join(
        f"<t:table t:name={quoteattr(title)}>"
        + "".join(f"<t:table-row>{''.join(map(element, row))}</t:table-row>" for row in rows)
        + '<t:table-row t:number-rows-repeated="1048000">'
        '<t:table-cell t:number-columns-repeated="16384"/></t:table-row></t:table>'
        for title, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name[at]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name, at in (("office", 0), ("table", 0), ("text", 2))
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<o:document-content {spaces}><o:body><o:spreadsheet>{tables}</o:spreadsheet>"
            "</o:body></o:document-content>",
        )


WRITERS = {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}


def rows_of(files):
    return {
        name.removesuffix(".csv"): [line.split(",") for line in text.splitlines()]
        for name, text in files.items()
    }


def rewrite(path, change):
    """Pass the text of each member of a zip file through `change`."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, change(name, text))
