"""Files as banks and spreadsheets export them: read rightly, or with a note or an error."""

import csv
import io

import pytest

from tests.cli.conftest import taken

INVOICES = "Invoice,Amount\n1001,$120.50\n1002,$79.50\n1003,$45.25\n"
KIT = "name,kind,value,weight\nrice,a,6,1\nsalt,a,8,2\n"


def total(result):
    return result.json["total"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (INVOICES + "Total,$245.25\n", "line 5: 'Total' is a total"),
        (INVOICES + ",$245.25\n", "line 5 has no name"),
        (INVOICES + "Total général,$245.25\n", "line 5"),
        (KIT + "Food Total,,14,3\nrope,b,1,1\n", "line 4: 'Food Total'"),
        (KIT + "x,Summe,14,3\nrope,b,1,1\n", "line 4: 'Summe'"),
        (KIT + ",,14,3\nrope,b,1,1\n", "line 4 has no name"),
        (KIT + "rope,b,1,1\nTools Total,,1,1\ntent,c,9,9\n", "line 5"),
        ("name,value\na,0.33\nb,0.33\nc,0.33\nTotal due,1.00\n", "line 5"),
    ],
)
def test_total_is_no_item(content, words, solve):
    assert solve(content, "--capacity", 9, "--value", 2 + ("kind" in content)).fails(words)


def test_row_that_only_looks_like_a_total_is_an_item(solve):
    result = solve(KIT + "Total Recall,b,14,1\nDim sum,b,2,2\n", "--capacity", 9, "--json")
    assert (total(result), result.err) == (30, "")
    result = solve(KIT + "Everything,b,14,3\n", "--capacity", 9, "--json")
    assert total(result) == 28
    assert "line 4, 'Everything', is the sum of all the other rows" in result.err


@pytest.mark.parametrize("option", ["--weight", "--group", "--value", "--timeout", "--sheet"])
def test_single_option_is_not_given_twice(option, solve):
    assert solve(KIT, "--capacity", 9, option, 3, option, 4).fails(f"{option} is given twice")
    assert total(solve(KIT, "--capacity", 9, "--value", 3, "--value", 3, "--json")) == 14


@pytest.mark.parametrize(
    ("content", "guess", "other"),
    [
        ('value,weight\n5,"1,250 kg"\n', 1250, "comma"),
        ('value,weight\n€5,"1,250"\n', 1250, "comma"),
        ("value;weight\n$5;1,250\n", 1250, "comma"),
        ("value;weight\n2;1.200 €\n2.5;950 €\n", 951.2, None),
    ],
)
def test_guess_at_the_mark_gets_a_note(content, guess, other, solve):
    result = solve(content, "--capacity", "inf", "--json")
    assert result.json["weight"] == guess
    assert "line 2" in result.err
    assert "is read as 1" in result.err
    assert "--decimal" in result.err
    if other:
        told = solve(content, "--capacity", "inf", "--json", "--decimal", other)
        assert (told.json["weight"], told.err) == (1.25, "")


def test_dollar_settles_its_own_column(solve):
    result = solve("value;weight\n$1,250;2,5\n", "--capacity", 3, "--json")
    assert (total(result), result.json["weight"], result.err) == (1250, 2.5, "")


def test_ambiguous_number_names_the_option(solve, read):
    content = "value;weight\n1.250;1\n7;1\n"
    assert solve(content, "--capacity", 3).fails("--decimal")
    assert total(solve(content, "--capacity", 3, "--decimal", "comma", "--json")) == 1257
    assert solve("value\n2.5\n", "--capacity", 3, "--decimal", "comma").fails("line 2")
    table = read("--table", "a;1.250\nb;7\n", "--normalize", "--decimal", "point")
    assert table.json["items"] == ["b"]


def test_amount_says_how_it_was_read(solve):
    euros = "value;weight\n1;900 €\n2;1 €\n"
    result = solve(euros, "--capacity", "1.500", "--json")
    assert (total(result), "is read as 1.5;" in result.err) == (2, True)
    assert total(solve(euros, "--capacity", "1.500", "--decimal", "comma", "--json")) == 3
    result = solve("value,weight\n1,$1.2M\n2,$0.4M\n", "--capacity", 2000000, "--json")
    assert "as $2000000.0M" in result.err
    assert not solve("value,weight\n1,2 kg\n", "--capacity", 20, "--json").err


@pytest.mark.parametrize("cell", ["1h30", "1½", "1 lb 8 oz", "05 Mar 21", "10³"])
def test_unit_holds_no_digits(cell, solve):
    assert solve(f"name,value,weight\na,1,{cell}\nb,2,{cell}\n", "--capacity", 9).fails(
        "not a number"
    )


@pytest.mark.parametrize(("first", "value"), [("name", 2023), ("project", 2023), ("project", 2)])
def test_header_of_years(first, value, solve):
    result = solve(
        f"{first},2023,2024\na,5,1\nb,7,1\n", "--capacity", 1, "--value", value, "--json"
    )
    assert taken(result) == {"b": 1}


def test_groups_that_may_be_mistakes_get_a_note(solve):
    content = "name,value,kind\na,1,Food\nb,2,food\nc,4,QB\nd,8,TE\ne,9,QB/TE\n"
    result = solve(
        content, "--capacity", 9, "--group", "kind", "--at-most", "QB=1", "--at-most", "TE=1"
    )
    assert "'Food' and 'food'" in result.err
    assert "'QB/TE' is a group of its own" in result.err


@pytest.mark.parametrize("names", [("2x4 stud", "2x6 stud"), ("2 man tent", "12 pack")])
def test_names_may_begin_with_a_digit(names, solve):
    content = "item,value\n{},5\n{},7\n".format(*names)
    assert list(taken(solve(content, "--capacity", 2, "--json"))) == list(names)


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("name,value,tags\na,5,x;y\nb,7,z\nc,1,u;v\nd,2,w\n", 15),
        ('name,value,tags\na,5,"x|y"\nb,7,"z|z"\n', 12),
        ('name,value\n"one\ntwo\nthree",5\nb,7\n', 12),
        ("name,value\na,($3.00)\nb,$-\nc,$7.50\n", 4.5),
        ("name,value\na,+ £80.00\nb,- £3.00\n", 77),
        ('name,value\na,"₹1,20,000"\nb,₹5\n', 120_005),
        ('name,value\na,"￥1,200"\nb,￥5\n', 1205),
        ("name,value\na,Rp1200\nb,Rp5\n", 1205),
        ("name,value\na,5\nb,7,ask first\nc,1\n", 13),
        ("name,value,\na,5,\nb,7,3\nc,1,\n", 13),
        ("name,value,note\na,5,x\nb,7\nc,1,y\n", 13),
    ],
)
def test_ordinary_input_is_read(content, value, solve):
    rows = len(list(csv.reader(io.StringIO(content)))) - 1
    assert total(solve(content, "--capacity", 9, "--at-least", rows, "--json")) == value


def test_stray_delimiter_is_no_extra_column(solve):
    content = "name,value,weight,note\na,5,1,x\nb,1,200,3,y\n"
    assert solve(content, "--capacity", 9).fails("line 3 has 5 cells")
    assert "line 3 lacks a last cell" in solve("name,value,note\na,5,x\nb,7\n", "--capacity", 9).err


@pytest.mark.parametrize(("cell", "target"), [("-20,35", "-20,35"), ("-$3", "-$3")])
def test_negative_target(cell, target, solve):
    result = solve(
        f"name;value\na;{cell}\n", "--target", target, "--exactly", "--json", command="cover"
    )
    assert taken(result) == {"a": 1}


@pytest.mark.parametrize("cell", ["", "#N/A", "-", "#DIV/0!"])
def test_missing_cells_can_be_skipped(cell, solve):
    content = f"name,value,weight\na,{cell},1\nb,7,2\nc,1,{cell}\nd,2,1\n"
    assert solve(content, "--capacity", 9).fails("--skip-missing")
    result = solve(content, "--capacity", 9, "--skip-missing", "--json")
    assert [row["line"] for row in result.json["rows"]] == [3, 5]
    assert "2 rows are left out for a missing cell: lines 2, 4" in result.err


def test_errors_keep_the_names_of_columns(solve):
    content = "Název;Částka\na;5\n".encode("cp1250")
    assert solve(content, "--capacity", 9, "--value", "Částka").fails("--encoding")
    assert solve("name,at_least\na,5\n", "--capacity", 9).fails("--value at_least")
    assert solve("name,at_least\na,\n", "--capacity", 9, "--value", 2).fails("'at_least' is empty")


def saved(path, delimiter=","):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_table_is_saved_with_its_quantities(solve, tmp_path):
    content = 'Kit\n\nname;value;weight;note\n"a  b\nc";1,5;1;x\nd;#N/A;1;\ne;4;2;\n'
    arguments = "--capacity", 1, "--capacity", 4, "--copies", 2, "--skip-missing"
    assert solve(content, *arguments, "--output", tmp_path / "out.csv").status == 0
    assert saved(tmp_path / "out.csv", ";") == [
        ["name", "value", "weight", "note", "quantity (capacity 1)", "quantity (capacity 4)"],
        ["a  b\nc", "1,5", "1", "x", "1", "0"],
        ["d", "#N/A", "1", "", "0", "0"],
        ["e", "4", "2", "", "0", "2"],
    ]


def test_saved_text_is_no_formula(solve, tmp_path):
    names = ["=1+1", "+a", "-2+3", "@SUM(A1)", "\tx", "-1 a|b!A0"]
    content = "name,value,=note\n" + "".join(f"{name},-$5,x\n" for name in names)
    solve(content, "--capacity", 1, "--at-least", 1, "--output", tmp_path / "out.csv")
    header, *rows = saved(tmp_path / "out.csv")
    assert header == ["name", "value", "'=note", "quantity"]
    assert [row[:2] for row in rows] == [[f"'{name}", "-$5"] for name in names]


def test_table_is_saved_whole_or_not_at_all(solve, tmp_path, monkeypatch):
    assert solve(KIT, "--capacity", 1, "--output", tmp_path / "items.csv").fails("overwrite")
    (out := tmp_path / "out.csv").write_text("before")

    def full(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("knapsack_inf.cli.output.Path.replace", full)
    assert solve(KIT, "--capacity", 1, "--output", out).fails("out.csv: No space")
    assert (out.read_text(), len(list(tmp_path.iterdir()))) == ("before", 2)
