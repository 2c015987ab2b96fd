"""xlsb, which release 1.0.0 opened. No library writes it, so these are built record by record."""

import struct
import zipfile
from datetime import date, timedelta

import pytest

import dive
from dive_sheets.formats import SheetFile
from dive_sheets.formats.grid import Percentage

ROWS = [["study", "n", "median"], ["A", 10, 5], ["B", 11, 6], ["C", 12, 7]]
LINK = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    '<Relationship Id="rId1" Type="x/worksheet" Target="worksheets/sheet1.bin"/></Relationships>'
)


def record(kind, data=b""):
    return (
        bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(data)]) + data
    )


def text(words):
    return struct.pack("<I", len(words)) + words.encode("utf-16-le")


def cell(column, value):
    place = struct.pack("<2I", column, 0)
    if value == "#DIV/0!":
        return record(3, place + b"\x07")
    if isinstance(value, str):
        return record(6, place + text(value))
    return record(5, place + struct.pack("<d", value))


@pytest.fixture
def workbook(tmp_path):
    def write(changes=(), hidden_row=None, hidden=False, merge=None):
        cells = {(r, c): value for r, row in enumerate(ROWS) for c, value in enumerate(row)}
        page = record(129) + record(148, struct.pack("<4I", 0, 3, 0, 2)) + record(145)
        for (row, column), value in sorted((cells | dict(changes)).items()):
            page += record(
                0, struct.pack("<2IH3BI", row, 0, 300, 0, 16 * (row == hidden_row), 0, 0)
            )
            page += b"" if value is None else cell(column, value)
        page += record(146) + (record(176, struct.pack("<4I", *merge)) if merge else b"")
        entry = record(156, struct.pack("<2I", hidden, 1) + text("rId1") + text("Data"))
        with zipfile.ZipFile(path := tmp_path / "trials.xlsb", "w") as archive:
            archive.writestr("xl/workbook.bin", record(131) + entry + record(144) + record(132))
            archive.writestr("xl/_rels/workbook.bin.rels", LINK)
            archive.writestr("xl/worksheets/sheet1.bin", page + record(130))
        return path

    return write


def test_its_figures_are_read(workbook):
    assert dive.pool(workbook()).estimate == pytest.approx((50 + 66 + 84) / 33)


def test_a_stray_cell_far_away_changes_nothing(workbook):
    studies = dive.read_studies(workbook({(1_048_575, 16_383): "x"}))
    assert list(studies["study"]) == ["A", "B", "C"]


def test_hidden_rows_and_merged_cells(workbook):
    assert "hidden rows were included: row 3 (B)" in dive.pool(workbook(hidden_row=2)).warnings[0]
    merged = workbook({(2, 2): None}, merge=(1, 2, 2, 2))
    assert list(dive.read_studies(merged)["median_g1"]) == [5, 5, 7]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hidden": True}, "'Data' is hidden"),
        ({"changes": {(2, 2): "#DIV/0!"}}, "Row 3, column C"),
    ],
)
def test_what_stops_it(workbook, options, words):
    with pytest.raises(dive.InputError, match=words):
        dive.read_studies(workbook(**options))


@pytest.mark.parametrize("rename", [str, str.upper, lambda name: name.replace("/", "\\")])
def test_formats_and_raised_marks_under_any_part_names(workbook, rename):
    with zipfile.ZipFile(path := workbook()) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def styles(*formats):
        return b"".join(record(47, struct.pack("<2H12x", 0, number)) for number in formats)

    fonts = b"".join(record(43, struct.pack("<6xH", raised)) for raised in (0, 1))
    codes = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + text("[h]"))
    used = record(617, struct.pack("<I", 4)) + styles(0, 9, 164, 14)
    parts["xl/styles.bin"] = codes + fonts + styles(0) + used
    marked = record(19, b"\1" + text("421") + struct.pack("<I2H", 1, 2, 1))
    parts["xl/sharedStrings.bin"] = record(159, struct.pack("<2I", 1, 1)) + marked
    links = (
        f'<Relationship Id="{k}" Type="x/{k}" Target="{k}.bin"/>'
        for k in ("styles", "sharedStrings")
    )
    parts["xl/_rels/workbook.bin.rels"] = LINK.replace("</", "".join(links) + "</")
    parts["xl/workbook.bin"] = record(153, struct.pack("<3I", 1, 0, 0)) + parts["xl/workbook.bin"]
    page = record(129) + record(148, bytes(16)) + record(145) + record(0, bytes(17))
    page += record(7, bytes(12)) + record(5, struct.pack("<2Id", 1, 1, 0.15))
    for at, whole in ((2, 2), (3, 35581)):
        page += record(2, struct.pack("<3I", at, at, whole << 2 | 2))
    parts["xl/worksheets/sheet1.bin"] = page + record(146)
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(rename(name), part)
    [(_, cells)] = SheetFile(path).grids()[0].rows
    assert cells == ["42¹", 0.15, timedelta(hours=48), date(2001, 6, 1)]
    assert isinstance(cells[1], Percentage)
