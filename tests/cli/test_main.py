import subprocess
import sys
from importlib.metadata import version

import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.cli.main import main

PAPER = "0.3*poisson(12) + 0.3*poisson(28) + 0.4*poisson(40)"


def test_main_job():
    command = [sys.executable, "-m", "knapsack_inf", "hdr", PAPER, "--coverage", "0.9"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert all(words in printed for words in ("7..17, 21..47", "90.63%", "Proof (unimodal)"))


def test_several_coverages_give_a_json_list(run):
    found = run("binom(10, 0.52)", "-c", "90%", "-c", "0", "--json").json
    assert [each["intervals"] for each in found] == [[[3, 8]], []]


@pytest.mark.parametrize(
    ("expression", "law"),
    [
        ("poisson(mu=4, loc=-2)", stats.poisson(4, loc=-2)),
        ("binom(10**2, 1/3)", stats.binom(100, 1 / 3)),
        ("(geom(.2) + geom(.2))/2", stats.geom(0.2)),
        ("convolve(poisson(1), 0.5*poisson(2) + 0.5*poisson(2))", stats.poisson(3)),
        ("compound(poisson(9), bernoulli(0.3))", stats.poisson(2.7)),
        ("compound(4, binom(5, 0.3))", stats.binom(20, 0.3)),
        ("poisson(3)*0.5 + 0.5×poisson(3)", stats.poisson(3)),
        ("poisson_binom([0.1, 0.5, 0.7])", stats.poisson_binom([0.1, 0.5, 0.7])),
        ("multinomial(4, [0.1, 0.3, 0.6])", stats.multinomial(4, [0.1, 0.3, 0.6])),
    ],
)
def test_expression_means_the_scipy_law(run, expression, law):
    assert run(expression, "--json").json["values"] == pytest.approx(ki.hdr(law).values.tolist())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["poison(3)"], "did you mean poisson?"),
        (["norm(0, 1)"], "continuous"),
        (["compound(poisson(3))"], "compound(count, law)"),
        (["poisson"], "needs its parameters"),
        (["poisson(-1)"], "invalid parameters"),
        (["binom(3)"], "it takes n, p"),
        (["poisson(3"], "cannot read the expression"),
        (["poisson(9**9**9)"], "usable size"),
        (["poisson(1/0)"], "usable size"),
        (["poisson(2)*poisson(3)"], "not a weighted sum"),
        (["0.5*poisson(2) + 0.4*poisson(3)"], "weights must sum to 1"),
        (["multinomial(4, [0.1, 0.3])"], "must sum to 1"),
        (["poisson(3)", "-c", "95"], "did you mean 0.95?"),
        (["poisson(3)", "-c", "most"], "not a number"),
        (["poisson(3)", "--guarantee"], "needs --samples"),
        (["poisson(3)", "--plot", "region.docx"], "png"),
        ([], "exactly one"),
    ],
)
def test_bad_input_is_one_message(run, arguments, message):
    assert run(*arguments).fails(message)


def test_expression_is_never_evaluated(run, tmp_path):
    trace = tmp_path / "trace"
    assert run(f"poisson(open({str(trace)!r}, 'w').write('x'))").fails("is not a number")
    assert not trace.exists()


@pytest.mark.parametrize(("flag", "limit"), [("--max-evaluations", "1e3"), ("--timeout", "0")])
def test_no_proof_has_its_own_status(run, flag, limit):
    assert run("nbinom(2, 1e-6)", flag, limit).fails(f"raise {flag}", status=3)


def test_whole_space_is_valid_json_with_a_note(run):
    result = run("poisson(3)", "-c", "1", "--json")
    assert result.json["intervals"] == [[0, None]]
    assert "whole space" in result.err


def test_plot_is_saved(run, tmp_path):
    assert run(PAPER, "-c", 0.5, "-c", 0.9, "--plot", tmp_path / "levels.png").status == 0
    assert (tmp_path / "levels.png").read_bytes().startswith(b"\x89PNG")


def test_plot_without_its_extra_says_how_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert run("poisson(3)", "--plot", "region.png").fails("pip install matplotlib")


def test_help_shows_examples(run, capsys):
    with pytest.raises(SystemExit, match="0"):
        run("--help")
    assert PAPER in capsys.readouterr().out


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"knapsack-inf {version('knapsack-inf')}\n"
