"""A file's cells are decoded as the person who typed them sees them."""

import bz2
import gzip
import lzma
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import dive
from dive_sheets.formats import SheetFile
from dive_sheets.formats.grid import Percentage

MISREAD = Path(__file__).parent / "data/sheets/misread"


def rows_of(path, sheet=None):
    return [cells for _, cells in SheetFile(path).grids(sheet)[0].rows]


def save_xls(path, value, code="General", from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    page = book.add_sheet("Data")
    if isinstance(value, tuple):
        page.write_rich_text(0, 0, [value[0], (value[1], xlwt.easyfont("escapement superscript"))])
    else:
        page.write(0, 0, value, xlwt.easyxf(num_format_str=code))
    book.save(path)


def save_xlsx(path, value, code="General", from_1904=False):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = datetime(1904, 1, 1)
    if isinstance(value, tuple):
        value = CellRichText(value[0], TextBlock(InlineFont(vertAlign="superscript"), value[1]))
    book.active.cell(1, 1, value).number_format = code
    book.save(path)


def save_ods(path, runs=("", ""), **attributes):
    book = opendocument.OpenDocumentSpreadsheet()
    raised = style.Style(name="T1", family="text")
    raised.addElement(style.TextProperties(textposition="super 58%"))
    book.automaticstyles.addElement(raised)
    book.spreadsheet.addElement(page := table.Table(name="Data"))
    page.addElement(row := table.TableRow())
    row.addElement(cell := table.TableCell(**attributes))
    cell.addElement(paragraph := text.P(text=runs[0]))
    paragraph.addElement(text.Span(stylename=raised, text=runs[1]))
    book.save(str(path))


@pytest.mark.parametrize(
    "name",
    [
        "footnote.ods",
        "footnote.xls",
        "empty_formula.xls",
        "part_names_case.xlsx",
        "part_names_backslash.xlsx",
        "dates_1904.xlsx",
    ],
)
def test_one_table_saved_in_awkward_ways(name):
    assert dive.pool(MISREAD / name).estimate == pytest.approx(-4.3992, abs=5e-5)


@pytest.mark.parametrize("save", [save_xlsx, save_xls, save_ods])
@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        (("42", "1"), "42¹"),
        (("42", "1,2"), "42¹²"),  # not 42.2, with a decimal comma
        (("42", "(3)"), "42³"),  # not a spread
        (("42", "d"), "42ᵈ"),  # not days
        (("42", "h"), "42*"),
        (("1", "st"), "1st"),
        (("Ames 2001", "a"), "Ames 2001a"),
    ],
)
def test_a_raised_mark_stays_a_mark(tmp_path, save, runs, expected):
    save(path := tmp_path / "a", runs)
    assert rows_of(path) == [[expected]]


@pytest.mark.parametrize("save", [save_xlsx, save_xls])
@pytest.mark.parametrize(
    ("code", "stored", "expected"),
    [
        *((code, 1.5, timedelta(hours=36)) for code in ("[h]", "[mm]", "[S]", "[h]:mm", "h:mm")),
        ("[h]:mm", -0.25, timedelta(hours=-6)),
        ("0%", 0.15, Percentage(0.15)),
        ("[Red]0.0 %", 0.15, Percentage(0.15)),
        *((code, 15, 15.0) for code in ('0"%"', r"0\%", '0 "hours"', "[Magenta]0", "0.0E+00")),
        ("mmm", 37043, datetime(2001, 6, 1)),
    ],
)
def test_a_number_is_what_its_format_shows(tmp_path, save, code, stored, expected):
    save(path := tmp_path / "a", stored, code)
    [[cell]] = rows_of(path)
    assert (cell, type(cell)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"valuetype": "percentage", "value": 0.15}, Percentage(0.15)),
        ({"valuetype": "time", "timevalue": "PT360H30M00S"}, timedelta(hours=360.5)),
        ({"valuetype": "time", "timevalue": "-PT02H30M00S"}, timedelta(hours=-2.5)),
    ],
)
def test_percentages_and_times_in_ods(tmp_path, attributes, expected):
    save_ods(path := tmp_path / "a", **attributes)
    [[cell]] = rows_of(path)
    assert (cell, type(cell)) == (expected, type(expected))


def test_elapsed_hours_are_not_pooled_as_days():
    with pytest.raises(dive.InputError, match="a time"):
        dive.pool(MISREAD / "elapsed_hours.xlsx")


@pytest.mark.parametrize("save", [save_xlsx, save_xls])
def test_dates_counted_from_1904(tmp_path, save):
    save(path := tmp_path / "a", 35581, "yyyy-mm-dd", from_1904=True)
    assert rows_of(path) == [[datetime(2001, 6, 1)]]


def test_a_worksheet_that_is_not_named_is_not_parsed(tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("Data").append([7])
    book.save(tmp_path / "whole")
    with zipfile.ZipFile(tmp_path / "whole") as old, zipfile.ZipFile(tmp_path / "a", "w") as new:
        for name in old.namelist():
            new.writestr(name, b"<" if name.endswith("sheet1.xml") else old.read(name))
    assert rows_of(tmp_path / "a", "Data") == rows_of(tmp_path / "a", "2") == [[7]]
    with pytest.raises(dive.InputError, match="cannot be opened"):
        rows_of(tmp_path / "a")


def test_a_stata_file_is_pooled():
    assert dive.pool(MISREAD / "stata.dta").estimate == pytest.approx(-2.1209, abs=5e-5)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_labels_gaps_and_short_floats(tmp_path, version):
    frame = pd.DataFrame({"arm": [0, 1, 2], "median": np.float32([5.3, np.nan, 0.1])})
    labels = {"arm": {0: "placebo", 1: "drug"}}
    frame.to_stata(path := tmp_path / "a", write_index=False, version=version, value_labels=labels)
    assert rows_of(path) == [["arm", "median"], ["placebo", 5.3], ["drug", ""], [2, 0.1]]
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(dive.InputError, match="Stata file cannot be read"):
        rows_of(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(("start", "name"), [(b"", "rds"), (b"RDX3\n", "RData")])
def test_r_files_are_named(tmp_path, pack, start, name):
    content = start + gzip.decompress((MISREAD / "r_data.rds").read_bytes())
    (path := tmp_path / "a.csv").write_bytes(pack(content))
    with pytest.raises(dive.InputError, match=rf"an R .*{name}.*write\.csv"):
        rows_of(path)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"$FL2@(#) IBM SPSS STATISTICS", "SPSS"),
        (b"$FL3@(#) IBM SPSS STATISTICS", "SPSS"),
        (b"\x40" * 40 + b"ASCII SPSS PORT FILE", "SPSS"),
        (bytes(12) + b"\xc2\xea\x81\x60", "SAS"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS"),
    ],
)
def test_spss_and_sas_files_are_named(tmp_path, start, name):
    (path := tmp_path / "a.csv").write_bytes(start + bytes(200))
    with pytest.raises(dive.InputError, match=f"{name} file.*CSV"):
        rows_of(path)


@pytest.mark.parametrize("separator", ";\t|")
@pytest.mark.parametrize(
    "rows",
    [
        [["zib, qua, lo", "wem, ta"], ["Ames, Li, 2001", "5,5"], ["Bonn, Wu, 2004", "6,5"]],
        [["zib", "qua", "wem"], ["A", "10", "5,5 (3,1-8,2)"], ["B", "11", "6,5 (4,1-9,2)"]],
        [["zib", "qua", "wem", "lo"], ["A", "10", "5", "1,2,3,4,5"], ["B", "11", "6", "7"]],
        [["zib", "qua"], ["A", "x"]],
    ],
)
def test_the_separator_is_found_under_any_headings(tmp_path, separator, rows):
    (path := tmp_path / "a.csv").write_text("\n".join(map(separator.join, rows)))
    assert rows_of(path) == rows
