import io
import shlex
import sys
import tracemalloc

import pytest

import knapsack_inf as ki

TABLE = "goals,mass\n0,0.25\n1,0.4\n2,0.225\n3,0.125\n"
ROWS = TABLE.partition("\n")[2]
DRAWS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 0, 7]
COLUMN = "".join(f"{draw}\n" for draw in DRAWS)

SAVED_AS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: f"Données – été\n\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "excel's unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "declared delimiter": lambda text: "sep=;\n" + text.replace(",", ";"),
    "stray spaces": lambda text: " " + text.replace(",", " ,\xa0").replace("\n", "  \n"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n") + ",\n",
    "title": lambda text: f"Season report\n{text}",
    "title with a year": lambda text: f"Results, 2024\n\n{text}",
    "padded": lambda text: "Report,,\n,,\n" + text.replace("\n", ",\n"),
    "no last line break": str.strip,
}
saved_as = pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)


@saved_as
@pytest.mark.parametrize("text", [TABLE, ROWS], ids=["header", "no header"])
def test_table_as_people_save_it(read, save, text):
    found = read("--table", save(text)).json
    assert (found["intervals"], found["values"]) == ([[0, 2]], [0.25, 0.4, 0.225])


@saved_as
@pytest.mark.parametrize("header", ["visits\n", ""])
def test_samples_as_people_save_them(read, save, header):
    assert (
        read("--samples", save(header + COLUMN)).json == ki.hdr_from_samples(DRAWS, 0.8).to_dict()
    )


@saved_as
def test_column_is_found_in_any_letter_case(read, save):
    text = "name,Doctor Visits,cost\n" + "".join(f"José {n},{n},{n}.5\n" for n in DRAWS)
    found = read("--samples", save(text), "--column", "doctor VISITS").json
    assert found == ki.hdr_from_samples(DRAWS, 0.8).to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "0,25%\n1,40%\n2,22.5%\n3,12.5%\n",
        "0;25 %\n1;40 %\n2;22,5 %\n3;12,5 %\n",
        '"0","0,25"\n"1","0,4"\n"2","0,225"\n"3","0,125"\n',
        "0  .25\n1  4e-1\n2.0  .225\n3  .125\n",
        '"","k","p"\n"1",0,0.25\n"2",1,0.4\n"3",2,0.225\n"4",3,0.125\n',
    ],
)
def test_numbers_as_people_write_them(read, text):
    found = read("--table", text).json
    assert (found["intervals"], found["values"]) == ([[0, 2]], [0.25, 0.4, 0.225])


def test_quoted_blank_row_above_the_header_is_not_a_sample(read):
    found = read("--samples", f'Report\n""\nvisits\n{COLUMN}').json
    assert found == ki.hdr_from_samples(DRAWS, 0.8).to_dict()


def test_counts_in_two_dimensions(read):
    text = 'home,away,n\n0,0,"1,200"\n1,0,"2,400"\n0,1,300\n1,1,100\n'
    found = read("--table", text, "--normalize").json
    assert (sorted(found["items"]), found["coverage"]) == ([[0, 0], [1, 0]], 0.9)


def test_samples_in_two_dimensions(read):
    pairs = list(zip(DRAWS, DRAWS[::-1], strict=True))
    text = "b,id,a\n" + "".join(f"{b},x,{a}\n" for a, b in pairs)
    found = read("--samples", text, "--column", "a", "--column", "b", "--guarantee").json
    assert found == ki.hdr_from_samples(pairs, 0.8, guarantee=True).to_dict()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_labels_keep_their_accents(read, encoding):
    text = "city,share\nZürich,0.5\nSão Paulo,0.3\nOslo,0.2\n"
    assert read("--table", text.encode(encoding)).json["items"] == ["São Paulo", "Zürich"]


def test_skipped_lines_are_reported(read):
    result = read("--samples", f"Survey\nvisits\n{COLUMN}")
    assert "line 1 is skipped as a title" in result.err
    assert "line 2 is read as a header" in result.err


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TABLE.encode("utf-16"))))
    assert "3 items: 0..2" in run("--table", "-", "-c", "80%").out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE + "1,0\n", "line 6: item 1 repeats line 3"),
        (TABLE.replace("0.4", ""), "line 3: the cell in column 'mass' is empty"),
        (TABLE.replace("0.4", "high"), "line 3: 'high' is not a number"),
        (TABLE.replace("\n2,", "\ntwo,"), "line 4: 'two' is not a number"),
        (ROWS.replace("0.25", "n/a"), "line 1: 'n/a' is not a number"),
        (TABLE.replace("0.4", "-0.4"), "line 3: '-0.4' is negative"),
        (TABLE.replace("0.4", "0.4,1"), "line 3 has 3 cells"),
        (TABLE.replace("0.4", '"0.4'), "line 3: a quote is never closed"),
        (TABLE + "Total,1\n", "line 6: 'Total' is the sum"),
        ("0;0,5\n1;0.5\n", "line 2: '0.5' has another decimal mark"),
        ("0;1.250\n1;750\n", "line 1: '1.250' could be a decimal or thousands"),
        ("a,b,k\n0.25,0.5,4\n0.75,0.5,5\n", "more than one column could hold the masses"),
        ("0,3\n1,5\n", "sums to 8, not 1. Pass --normalize"),
        (COLUMN, "two columns"),
        ("", "empty"),
        (b"PK\x03\x04", "save it as CSV"),
        ("é,0.5\nñ,0.3\nü,0.2\n".encode() + b"\xff,0\n", "line 4 is not valid utf-8"),
    ],
)
def test_bad_table_is_refused_with_line_and_cause(read, content, message):
    assert read("--table", content).fails(message)


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("visits\n", [], "no rows of data after line 1"),
        (f"visits\nabout 2\n{COLUMN}", [], "line 2: 'about 2' is not a number"),
        (f"visits\n2.5\n{COLUMN}", [], "line 2: '2.5' is not a whole number"),
        (f'visits\n""\n{COLUMN}', [], "line 2: the cell in column 'visits' is empty"),
        (f"NA\n{COLUMN}", [], "line 1: 'NA' is not a number"),
        ("a,b\n1,2\n", ["--column", "c"], "line 1: no column is named 'c'"),
        ("a,b\nx,2\ny,3\nTotal,5\n", ["--column", "b"], "line 4: 'Total' is the sum"),
        ("1\n2\n", ["--guarantee"], "at least 8 samples"),
    ],
)
def test_bad_samples_are_refused_with_line_and_cause(read, content, arguments, message):
    assert read("--samples", content, *arguments).fails(message)


def test_missing_file(run, tmp_path):
    assert run("--table", tmp_path / "absent.csv").fails("absent.csv: No such file")


@pytest.mark.parametrize(
    "text",
    [
        'name,visits\n"Al,3\nBo,4\nCy",5\n' + "".join(f"x,{n}\n" for n in DRAWS),
        'visits,name\n1,a\n2,"b\n3,c"\n' + "".join(f"{n},x\n" for n in DRAWS),
        f'visits\n1\n"2\n3"\n{COLUMN}',
    ],
)
def test_stray_quotes_do_not_merge_rows(read, text):
    assert read("--samples", text, "--column", "visits").fails("two quotes join lines")


def test_remark_of_two_lines_and_any_length_is_one_row(read):
    rows = [f"{n},ok\n" for n in DRAWS]
    rows[2] = f'{DRAWS[2]},"first line\nand {"more " * 40_000}"\n'
    result = read("--samples", "visits,remark\n" + "".join(rows), "--column", "visits")
    assert result.json == ki.hdr_from_samples(DRAWS, 0.8).to_dict()
    assert "lines 4 to 5 are one row" in result.err


@pytest.mark.parametrize("arguments", [[], ["--column", "x"]])
@pytest.mark.parametrize(
    ("header", "row"),
    [('"x"', '"{}" {}'), ("x", "{}\t{}"), (",x", "{},{}"), ("Unnamed: 0,x", "{},{}")],
)
def test_row_numbers_are_not_a_coordinate(read, header, row, arguments):
    text = "\n".join([header, *(row.format(3 * at + 1, n) for at, n in enumerate(DRAWS))])
    assert read("--samples", text, *arguments).json == ki.hdr_from_samples(DRAWS, 0.8).to_dict()


@pytest.mark.parametrize(
    "text",
    [
        '"k" "p"\n"1" 4 0.25\n"2" 5 0.75\n',
        ",k,p\n3,4,0.25\n9,5,0.75\n",
        "0.25,4\n0.75,5\n",
        "4,0.25,rare\n5,0.75,\n",
    ],
)
def test_table_with_row_numbers_or_no_header_is_read(read, text):
    assert read("--table", text).json["intervals"] == [[4, 5]]


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("p,k\n0.25,4\n0.75,5\n", [[4, 5]]),
        ("count,k\n1,4\n3,5\n", [[4, 5]]),
        ("the share,city\n0.25,Oslo\n0.75,Rome\n", ["Oslo", "Rome"]),
        ("k,p,why\n4,0.25,rare\n5,0.75,usual\n", [[4, 5]]),
        ("k,why,p\n4,rare,0.25\n5,,0.75\n", [[4, 5]]),
        ("k,Notes,p\n4,rare,0.25\n5,usual,0.75\n", [[4, 5]]),
    ],
)
def test_table_is_read_if_only_one_column_can_be_the_masses(read, text, items):
    result = read("--table", text, "--normalize")
    assert result.json.get("intervals", result.json.get("items")) == items
    assert "is read as the masses" in result.err


def test_refused_table_names_a_call_that_works(read):
    text = "a,b,k\n0.25,0.4,4\n0.75,0.6,5\n"
    refusal = read("--table", text)
    assert refusal.fails("pass --column")
    found = read("--table", text, *shlex.split(refusal.err.split("pass")[-1])).json
    assert (found["intervals"], found["values"]) == ([[4, 5]], [0.4, 0.6])


@pytest.mark.parametrize("header", ["size\n", ""])
def test_labels_share_a_column_with_numbers(read, header):
    column = header + "big\n50\n50\n50\n51\n51\nnone\nnone\nnone\n2+\nbig\n"
    assert read("--samples", column).fails("--labels")
    assert read("--samples", column, "--labels").json["items"] == ["50", "51", "big", "none"]
    table = "k,p\n0,0.5\n1,0.1\n2+,0.4\n"
    assert read("--table", table).fails("--labels")
    assert read("--table", table, "--labels").json["items"] == ["0", "2+"]


def test_encoding_can_be_named(read):
    data = "city,share\nŁódź,0.9\nOslo,0.1\n".encode("cp1250")
    assert "--encoding" in read("--table", data).err
    assert read("--table", data, "--encoding", "cp1250").json["items"] == ["Łódź"]
    assert read("--table", data, "--encoding", "utf-8").fails("line 2 is not valid utf-8")
    assert read("--table", data, "--encoding", "hex").fails("is not an encoding")


LONG = [DRAWS[at * at % 14] + at % 3 for at in range(4500)]


@saved_as
@pytest.mark.parametrize(
    "arguments", [["--column", "visits"], ["--column", "visits", "--guarantee"]]
)
def test_long_file_is_counted_to_the_same_result(read, save, arguments):
    text = "id,visits\n" + "".join(f"row {at},{n}\n" for at, n in enumerate(LONG))
    expected = ki.hdr_from_samples(LONG, 0.8, guarantee="--guarantee" in arguments)
    assert read("--samples", save(text), *arguments).json == expected.to_dict()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a,n/a", "line 4001: 'n/a' is not a number"),
        ("a,", "line 4001: the cell in column 'visits' is empty"),
        ("a,1,2", "line 4001 has 3 cells"),
        ("a,2.5", "line 4001: '2.5' is not a whole number"),
        ('"a,1\nb",2', "line 4001: two quotes join"),
    ],
)
def test_fault_deep_in_a_long_file_names_its_line(read, line, message):
    lines = ["id,visits", *(f"x,{n}" for n in LONG)]
    lines[4000] = line
    assert read("--samples", "\n".join(lines), "--column", "visits").fails(message)


def test_memory_follows_the_distinct_values(read):
    text = "id,visits\n" + "".join(f"{at},{at % 50}\n" for at in range(200_000))
    content = text.encode()
    read("--samples", COLUMN)  # so that what it imports is not counted
    tracemalloc.start()
    try:
        assert read("--samples", content, "--column", "visits").json["size"] == 40
        assert tracemalloc.get_traced_memory()[1] < 4 * 10**6
    finally:
        tracemalloc.stop()
