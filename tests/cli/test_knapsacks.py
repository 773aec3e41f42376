"""The commands ``pack`` and ``cover``."""

import json
import random
import shutil
import subprocess
import sysconfig
from decimal import Decimal

import pytest

from tests.cli.conftest import taken

KIT = "name,value,weight\ntent,60,1.0\nstove,100,2.0\nrope,120,3.0\n"


def test_installed_command_reads_standard_input():
    program = shutil.which("knapsack-inf", path=sysconfig.get_path("scripts"))

    def run(*arguments):
        return subprocess.run([program, *arguments], input=KIT, capture_output=True, text=True)

    assert run("pack", "-", "--capacity", "5").stdout.splitlines() == [
        "line  name   quantity  value  weight",
        "   3  stove         1    100     2.0",
        "   4  rope          1    120     3.0",
        "Value: 220",
        "Weight: 5.0 (capacity 5.0)",
        "Proof: optimal",
    ]
    covers = json.loads(run("cover", "-", "--target", "60", "--target", "170", "--json").stdout)
    assert [each["weight"] for each in covers] == [1, 4]
    assert covers[0]["rows"] == [
        {"line": 2, "name": "tent", "value": 60, "weight": 1, "quantity": 1}
    ]
    assert covers[0]["certificate"]["gap"] == 0
    assert run("cover", "-", "--target", "281").returncode == 2


@pytest.mark.parametrize(
    ("first", "second", "capacity", "total"),
    [
        ("0.1", "0.2", "0.3", "0.3"),
        ("$1,200", "$2,500", "3700", "$3,700"),
        ("$1,200.50", "-$0.25", "$1,200.25", "$1,200.25"),
        ("4,10 €", "1.204,20 €", "1208,3", "1.208,30 €"),
        ("2.4 kg", "0.15kg", "2.55 kg", "2.55 kg"),
        ("CHF 1'000", "CHF 5", "1_005", "CHF 1'005"),
        ("12%", "30.5%", "42.5%", "42.5%"),
        ("3 m2", "14 m2", "17", "17 m2"),
        ("1e-3", "2E2", "200.001", "200.001"),
        ("0.1000000000000000000001", "0.2", "0.3000000000000000000001", "0.3000000000000000000001"),
        ("9" * 30, "1", "1e30", "1" + "0" * 30),
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_numbers_are_exact_and_print_as_written(solve, first, second, capacity, total, delimiter):
    rows = [("name", "value", "weight"), ("a", "5", f'"{first}"'), ("b", "6", f'"{second}"')]
    content = "\n".join(map(delimiter.join, rows))
    assert (
        f"Value: 11\nWeight: {total} (capacity {total})"
        in solve(content, "--capacity", capacity).out
    )


def test_nothing_is_rounded_into_the_capacity(solve):
    content = "value,weight\n1,0.1\n2,0.2\n"
    assert solve(content, "--capacity", "0.29999999999999999999", "--json").json["total"] == 2
    assert solve(content, "--capacity", "0.25", "--exactly").fails("capacity 0.25 with --exactly")


@pytest.mark.parametrize("seed", range(10))
def test_against_brute_force(solve, seed):
    source = random.Random(seed)
    pairs = [[Decimal(source.randint(-99, 999)) / 100 for _ in "vw"] for _ in range(7)]
    sums = [(0, 0)]
    for value, weight in pairs:
        sums += [(v + value, w + weight) for v, w in sums]
    content = "weight;value\n" + "".join(f"{w};{v}\n" for v, w in pairs).replace(".", ",")
    target, capacity = source.choice(sums)
    packed = solve(content, f"--capacity={capacity}", "--json").json
    assert packed["total"] == float(max(v for v, w in sums if w <= capacity))
    covered = solve(content, f"--target={target}", "--json", command="cover").json
    assert covered["weight"] == float(min(w for v, w in sums if v >= target))


@pytest.mark.parametrize(
    "content",
    [
        KIT.replace("\n", "\r\n").encode("utf-16"),
        "Kit for 2024\n\n" + KIT.replace("name,value,weight", "NAME,Value, Weight"),
        KIT.replace(",", ";").replace(".", ","),
        KIT.replace(",", "  "),
        "weight,thing,value\n1,tent,60\n2,stove,100\n3,rope,120\n",
        ",name,value,weight\n0,tent,60,1\n1,stove,100,2\n2,rope,120,3\n",
        "item,value,weight,note\ntent,$60,1 kg,\nstove,$100,2 kg,new\nrope,$120,3 kg,\n",
    ],
)
def test_files_as_people_save_them(solve, content):
    assert taken(solve(content, "--capacity", 5, "--json")) == {"stove": 1, "rope": 1}


def test_columns_by_header_or_number(solve):
    body = "weight,$60,1 kg\nb,$100,2 kg\nb,$120,3 kg\n"
    for content, options in [
        ("what,Price,Mass\n" + body, ["--value", "price", "--weight", "MASS"]),
        ("what,Price,Mass\n" + body, ["--value", 2, "--weight", 3]),
        ("what,2024,Mass\n" + body, ["--value", 2024, "--weight", "mass", "--name", 1]),
        (body, ["--value", 2]),
    ]:
        rows = solve(content, "--capacity", 6, "--json", *options).json["rows"]
        assert [row["name"] for row in rows] == ["weight", "b", "b"]


def test_unclear_columns_are_listed(solve):
    content = "what,unit price,kg\na,1,2\nb,3,4\n"
    result = solve(content, "--capacity", 1)
    assert result.fails("1 'what', 2 'unit price', 3 'kg'")
    assert "--value 'unit price' --weight kg" in result.err
    assert solve("a,1,2\nb,3,4\n", "--capacity", 1).fails("--value 2 --weight 3")
    assert solve(content, "--capacity", 1, "--value", "cost").fails("no column is named 'cost'")
    assert solve(content, "--capacity", 1, "--value", 4).fails("from 1 to 3")
    unweighted = solve(content, "--capacity", 1, "--value", 2, "--json")
    assert taken(unweighted) == {"b": 1}
    assert "each item weighs 1" in unweighted.err


@pytest.mark.parametrize("solution", ["", "0 1 1\n"])
def test_plain_format(solve, solution):
    content = "3 50\n60 10\n100 20\n120 30\n" + solution
    result = solve(content, "--json")
    assert (result.json["total"], "plain format" in result.err) == (220, True)
    assert [row["line"] for row in result.json["rows"]] == [3, 4]
    assert solve(content, "--capacity", 30, "--json").json["total"] == 160
    assert solve(content, "--target", 170, "--json", command="cover").json["weight"] == 40
    assert solve("5" + content[1:]).status == 2


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("x,,1", "line 5: the cell in column 'value' is empty"),
        ("x,n/a,1", "line 5: 'n/a' is not a number"),
        ("x,nan,1", "line 5: 'nan' is not a number"),
        ("x,1,2 kg", "line 5: '2 kg' is not a number"),
        ("x,1", "line 5 has 2 cells"),
        ("x,1,2,3", "line 5 has 4 cells"),
        ("Total,280,6", "line 5: 'Total'"),
        ("TOTAL:,999,9", "line 5: 'TOTAL:'"),
        ("Subtotal,220,5\nx,1,1", "line 5: 'Subtotal'"),
        (",280,6", "line 5 has no name"),
    ],
)
def test_bad_rows_name_their_line(solve, row, words):
    assert solve(KIT + row, "--capacity", 5).fails(words)


def test_units_must_agree(solve):
    content = "value,weight\n1,500 g\n2,2 kg\n3,1 kg\n"
    assert solve(content, "--capacity", 5).fails("line 2: '500 g' is not in 'kg'")
    assert solve("value\n1 m2\n2 m2\n3 m3\n", "--capacity", 5).fails("line 4")
    assert solve(content.replace("500 g", "5 kg"), "--capacity", "500 g").fails("is in 'kg'")


SQUAD = """\
position,player,value,weight,left
QB,a,9,1,1
QB,b,8,1,inf
RB,c,2,1,2
RB,d,1,1,0
,e,3,1,1
"""


def test_rules(solve):
    def squad(*options):
        return solve(SQUAD, "--capacity", 4, "--json", *options)

    group = "--group", "position"
    assert taken(squad("--name", 2, "--stock", "left")) == {"a": 1, "b": 3}
    assert taken(squad("--name", 2, "--copies", "inf")) == {"a": 4}
    assert taken(squad(*group, "--at-least", "RB=2", "--at-most", "QB=1")) == dict.fromkeys(
        "acde", 1
    )
    assert taken(squad(*group, "--at-most", 0, "--at-most", "RB=1")) == {"c": 1, "e": 1}
    assert taken(squad("--name", 2, "--at-most", 1)) == {"a": 1}
    assert squad(*group, "--at-most", "Qb=1").fails("The groups are 'QB', 'RB'")
    assert squad(*group, "--at-least", "RB=3").fails("--at-least asks for 3 items of group 'RB'")
    assert squad(*group).fails("--group needs")
    assert squad("--at-most", "QB=1").fails("needs --group")
    assert squad("--stock", 5, "--copies", 2).fails("not allowed with")
    assert solve(SQUAD.replace("inf", "1.5"), "--capacity", 4, "--stock", 5).fails("line 3")
    assert solve(SQUAD).fails("needs --capacity")


def test_names_stay_text(solve, tmp_path):
    content = "name,value,weight\n\x1b[31m$\\bad{$,1,1\n"
    result = solve(content, "--capacity", 3, "--copies", 2, "--plot", tmp_path / "kit.png")
    assert "\\x1b[31m" in result.out
    assert "\x1b" not in result.out
    assert (tmp_path / "kit.png").stat().st_size


def test_without_a_proof_the_best_is_printed(solve):
    source = random.Random(0)
    amounts = [source.randint(10**17, 10**18) for _ in range(70)]
    options = "--weight", 1, "--capacity", sum(amounts) // 2, "--gap", 0, "--timeout", 0.3
    result = solve("value\n" + "\n".join(map(str, amounts)), *options)
    assert result.status == 3
    assert "Not proved: the best found, with a gap of" in result.out
    assert "raise --timeout" in result.err
