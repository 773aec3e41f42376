"""--constraint, --include, --exclude, --requires and --lp."""

import pytest

from tests.solvers.test_evidence import solved

PLAN = """\
name,value,weight,staff,team,cost per day,needs
app,9.5,2,4.5,web,$30,"api; login, sso"
api,6,5,3,data,$20,
"login, sso",5,5,1.5,web,$10,-
payroll,1,1,0,,$5,
shop,7,4,2,web,$25,"payroll,api"
"""


def names(result):
    return [row["name"] for row in result.json["rows"]]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], ["app", "api", "payroll", "shop"]),
        (["--constraint", "staff <= 6.5"], ["app", "payroll", "shop"]),
        (["--constraint", "STAFF=5"], ["api", "payroll", "shop"]),
        (["--constraint", "4<=3.5"], ["login, sso", "payroll", "shop"]),
        (["--constraint", "count per team <= 1"], ["app", "api", "payroll"]),
        (["--constraint", "count<=2", "--constraint", "staff >= 7"], ["app", "api"]),
        (["--constraint", "cost per day <= $45"], ["app", "login, sso", "payroll"]),
        (["--constraint", "cost per day per team <= 25"], ["api", "payroll", "shop"]),
        (["--include", "login, sso"], ["app", "login, sso", "payroll", "shop"]),
        (["--exclude", "app", "--exclude", "shop"], ["api", "login, sso", "payroll"]),
        (["--requires", "needs"], ["app", "api", "login, sso"]),
    ],
)
def test_rules_and_their_file(options, expected, solve, tmp_path):
    result = solve(PLAN, "--capacity", 12, "--json", "--lp", tmp_path / "plan.lp", *options)
    assert names(result) == expected
    assert solved((tmp_path / "plan.lp").read_text()) == pytest.approx(result.json["total"])
    assert ("usage" in result.json) == ("--constraint" in options)


def test_usage_is_in_the_numbers_of_the_file(solve):
    limits = "--constraint", "staff <= 6.5", "--constraint", "cost per day per team <= 60"
    assert solve(PLAN, "--capacity", 12, *limits, "--json").json["usage"] == [6.5, {"web": 55}]
    text = solve(PLAN, "--capacity", 12, *limits).out
    assert "Usage of staff: 6.5\n" in text
    assert "Usage of cost per day per team: 'web' $55\n" in text


def test_cover_saves_its_model(solve, tmp_path):
    options = "--target", 14, "--constraint", "staff <= 6", "--lp", tmp_path / "plan.lp"
    assert solve(PLAN, *options, "--json", command="cover").json["weight"] == 7
    text = (tmp_path / "plan.lp").read_text()
    assert solved(text) == pytest.approx(7)
    assert "x0: line 2, 'app'" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--constraint", "staff < 4"], "WHAT [per COLUMN] OP AMOUNT"),
        (["--constraint", "1 <= staff <= 4"], "'1 <= staff'"),
        (["--constraint", "staff <= __import__('os')"], "is not a number"),
        (["--constraint", "hours <= 4"], "'hours'"),
        (["--constraint", "count per floor <= 4"], "'floor'"),
        (["--constraint", "name <= 4"], "line 2"),
        (["--constraint", "count <= 1.5"], "whole number"),
        (["--constraint", "staff >= 10.5"], "with --constraint 'staff >= 10.5'"),
        (["--include", "App"], "no row has; did you mean 'app'?"),
        (["--include", "web", "--name", "team"], "lines 2 and 4"),
        (["--include", "app", "--exclude", "app"], "--exclude both name 'app'"),
        (["--requires", "team"], "line 2: --requires names 'web', which no row has"),
        (["--weight", "weight", "--weight", "staff"], "--constraint 'staff <= AMOUNT'"),
        (["--group", "name", "--group", "team"], "--constraint 'count per team <= N'"),
        (["--capacity", 3, "--lp", "plan.lp"], "one amount"),
    ],
)
def test_errors(options, words, solve):
    assert solve(PLAN, "--capacity", 12, *options).fails(words)


def test_lp_never_overwrites_the_input(solve, tmp_path):
    assert solve(PLAN, "--capacity", 12, "--lp", tmp_path / "items.csv").fails("overwrite")


def test_cell_of_a_constraint_is_needed(solve):
    content, options = PLAN.replace(",4.5,", ",#N/A,"), ("--constraint", "staff <= 9")
    assert solve(content, "--capacity", 12, *options).fails("line 2")
    result = solve(content, "--capacity", 12, *options, "--skip-missing", "--json")
    assert names(result) == ["api", "payroll", "shop"]


def test_column_called_count(solve):
    content = "name,value,weight,count\na,5,1,7\nb,4,1,1\n"
    result = solve(content, "--capacity", 2, "--constraint", "count <= 1", "--json")
    assert names(result) == ["a"]
    assert "write its number, 4" in result.err
