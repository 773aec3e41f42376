"""The examples in the README, the docs and the notebooks."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import nbclient
import nbformat
import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.cli.main import main
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.M | re.S)


def run_console(block, capsys):
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        program, *arguments = shlex.split(command)
        if program == "cat":
            Path(*arguments).write_text(shown, encoding="utf-8")
        else:
            main(arguments)
            printed = "".join(capsys.readouterr())
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in blocks(page):
        assert language in ("pycon", "python", "console", "sh")
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False)[0]
            names = example.globs
        elif language == "python":
            exec(block, names)
        elif language == "console":
            run_console(block, capsys)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readmes_calls_run():
    names = {"ki": ki, "poisson": stats.poisson, "multinomial": stats.multinomial}
    names |= {"pmf": stats.poisson(3).pmf, "log_p": lambda k: -k / 2, "means": [2, 5]}
    names |= {"draws": [1, 2, 2, 3], "counts": [2, 0], "shares": [0.5, 0.5]}
    names |= {"items": range(1, 5), "value": lambda k: k * k, "weight": int, "capacity": 5}
    calls = re.findall(r"\| `(ki\..*)` \|", text_of("README.md"))
    pmf, posterior, total, batch, draws, test, knapsack = (eval(call, names) for call in calls)
    assert (pmf.intervals, posterior.intervals) == ([(0, 6)], [(0, 5)])
    assert total == ki.hdr(stats.poisson(7), 0.9)
    assert (len(batch), 2 in draws, round(test, 9), knapsack) == (2, True, 0.5, {1, 4})


def test_calls_for_r_users_run():
    names = {"ki": ki, "stats": stats, "f": lambda k: float(k == 2), "E": lambda n: n}
    calls = re.findall(r"\| `(ki\.hdr.*)` \|", text_of("docs/libraries.md").split("## From R")[1])
    assert len(calls) == 10
    assert all(eval(call, names).coverage >= 0.9 for call in calls)


@pytest.mark.parametrize("name", ki.__all__)
def test_reference_has_every_name_with_its_arguments(name):
    found = re.findall(rf"`{name}(\(.*?\))?`", text_of("docs/api.md"))
    assert found
    if inspect.isfunction(function := getattr(ki, name)) or function is ki.Stream:
        arguments = re.findall(r"[( *](\w+)", max(found, key=len))
        assert arguments == list(inspect.signature(function).parameters)


def test_ci_runs_the_readmes_test_command():
    (command,) = (block for _, block in blocks("README.md") if "pytest" in block)
    assert command in text_of(".ci/run")


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebook_runs_and_is_stored_with_pictures(path, monkeypatch):
    def pictures():
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return sum("image/png" in output.get("data", {}) for output in outputs)

    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(path, 4)
    stored = pictures()
    nbclient.NotebookClient(notebook, timeout=120).execute()
    assert pictures() == stored > 0
