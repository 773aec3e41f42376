"""Workbooks, which go through the same reader as text."""

import datetime
import io
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from tests.cli.conftest import taken

KIT = [
    ["Kit list"],
    [],
    ["name", "value", "weight"],
    ["a", 1.234, 1],
    ["b", 7, 2],
    ["c", 0.1 + 0.2, 1],
]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows if isinstance(rows, list) else ():
            sheet.append(row)
        for place, cell in rows.items() if isinstance(rows, dict) else ():
            sheet[place] = cell
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(at, column, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(**sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine="odf") as writer:
        for name, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return file.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_sheet_is_read_as_text_is(save, solve):
    book = save(Kit=KIT, Other=[["value"], [5]])
    result = solve(book, "--capacity", 4, "--json")
    assert (result.json["total"], [row["line"] for row in result.json["rows"]]) == (
        8.534,
        [4, 5, 6],
    )
    assert "skipped as a title" in result.err
    assert "['Other'] with --sheet" in result.err
    assert "--decimal" not in result.err
    assert solve(book, "--capacity", 4, "--json", "--sheet", "OTHER").json["total"] == 5
    assert solve(book, "--capacity", 4, "--sheet", "x").fails("['Kit', 'Other']")
    assert solve(save(Kit=[*KIT, ["Total", 8.534, 4]]), "--capacity", 4).fails("line 7")


def test_hdr_reads_a_workbook(read):
    assert read("--table", xlsx(A=[["k", "p"], [0, 0.125], [1, 0.875]])).json["intervals"] == [
        [1, 1]
    ]
    assert read("--samples", xlsx(A=[["k"], *[[3]] * 9])).json["intervals"] == [[3, 3]]


def test_cells_that_are_no_numbers(solve):
    day = xlsx(A=[["value"], [1], [datetime.date(2024, 1, 5)]])
    assert solve(day, "--capacity", 4).fails("line 3: '2024-01-05' is not a number")
    formula = xlsx(A=[["name", "value"], ["a", 1], ["b", "=B2*2"]])
    assert solve(formula, "--capacity", 4).fails("--skip-missing")
    assert taken(solve(formula, "--capacity", 4, "--skip-missing", "--json")) == {"a": 1}
    beside_text = xlsx(A=[["value"], [1.234], ["2,5"]])
    assert solve(beside_text, "--capacity", 4, "--json").json["total"] == 3.734


def test_workbook_is_saved_as_a_table(solve, tmp_path):
    solve(xlsx(A=KIT), "--capacity", 2, "--output", tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["name,value,weight,quantity", "a,1.234,1,0", "b,7,2,1", "c,0.3,1,0"]


@pytest.mark.parametrize("far", ["XFD1048576", "ZZ1000000", "T600000"])
def test_stray_cell_is_refused(far, solve):
    assert solve(xlsx(A={"A1": "value", "A2": 1, far: "x"}), "--capacity", 4).fails("stray cell")
    assert solve(xlsx(A=KIT, B={"A1": 1, far: "x"}), "--capacity", 4).status == 0


def test_damaged_or_huge_workbook_is_refused(solve, monkeypatch):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("notes.txt", "no sheets")
    for broken in (xlsx(A=KIT)[:900], xls(A=KIT)[:900], file.getvalue()):
        assert solve(broken, "--capacity", 4).fails("damaged")
    monkeypatch.setattr("knapsack_inf.cli.workbook._MOST_BYTES", 1000)
    assert solve(xlsx(A=KIT), "--capacity", 4).fails("unpacks to over")


def test_missing_extra_says_what_to_install(solve, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert solve(xlsx(A=KIT), "--capacity", 4).fails('pip install ".[excel]"')
