"""Writes the same workbook with openpyxl and with odfpy, and a formula with XlsxWriter, into the folder `assets`."""

import datetime

import openpyxl
import xlsxwriter
from odf import opendocument, style, table, text

SHEETS = {
    "Scratch": [["not", "this"], [1, 2]],
    "Trials": [
        ["Stroop, part 1"],
        [],
        ["word", "contrast", "count", "is_cued", "place", "day"],
        ["grün & <rot>", 0.25, 3, True, "[-1, 0.5]", datetime.date(2024, 2, 29)],
        ["007", None, -40, False, "12", None, "a note"],
    ],
    "Broken": [["a", "b"], [1, "=1/0"]],
    "Booth": [["level", "luminance"], ["code", "cd/m²"], [0, 0.0], [128, 25.0], [255, 100.0]],
    "Keys": [["time", "kind", "value"], [0.5, "key", 1]],
}


def ods_cell(value):
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    if isinstance(value, datetime.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if value is None or value.startswith("="):
        return table.TableCell(formula=f"of:{value}") if value else table.TableCell()
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


excel, calc = openpyxl.Workbook(), opendocument.OpenDocumentSpreadsheet()
hidden = style.Style(name="hidden", family="table")
hidden.addElement(style.TableProperties(display="false"))
calc.automaticstyles.addElement(hidden)
for name, rows in SHEETS.items():
    excel_sheet, calc_sheet = excel.create_sheet(name), table.Table(name=name)
    if name == "Scratch":
        excel_sheet.sheet_state = "hidden"
        calc_sheet.setAttribute("stylename", hidden)
    for row in rows:
        excel_sheet.append(row)
        calc_row = table.TableRow()
        for value in row:
            calc_row.addElement(ods_cell(value))
        calc_sheet.addElement(calc_row)
    calc.spreadsheet.addElement(calc_sheet)
excel.save("assets/book.xlsx")
calc.save("assets/book.ods")

with xlsxwriter.Workbook("assets/unworked.xlsx") as unworked:
    unworked.add_worksheet().write_column("A1", ["sum", 0, "=1+1"])
