import ast
import inspect
import pydoc
import re
import shutil
import subprocess
import sys
import tomllib
import typing
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import knapsack_inf as ki
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.stream.stream import problem_of

PACKAGE = Path(ki.__file__).parent
_FRAMEWORK = "errors arithmetic items enumerators bounds stream plot region search tables solvers"
_PROBABILITY = "families counting laws samples batches sources calls"
LAYERS = [*_FRAMEWORK.split(), *(f"probability/{x}" for x in _PROBABILITY.split()), "api", "cli"]
PUBLIC = """
    integers lattice graph iterate sequence Enumerator
    cartesian union where multi_indices monotone rising_weights
    Stream Bound unimodal envelope tail remainder decay
    cover pack above ranked constraint Region Ties Certificate
    distribution hdr pvalue check Verdict mixture independent hdr_many Regions
    estimate hdr_from_samples given transform marginal joint convolve compound
    KnapsackError StreamError SearchLimitError
"""


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_public_names_are_exactly_these():
    assert sorted(ki.__all__) == sorted(PUBLIC.split())
    assert all(getattr(ki, name).__doc__ for name in ki.__all__)


def test_every_module_is_in_a_layer():
    found = {path.stem for path in PACKAGE.glob("[!_]*")}
    found |= {f"probability/{path.stem}" for path in PACKAGE.glob("probability/[!_]*")}
    assert found == {*LAYERS, "probability", "py"}  # py.typed


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for name in imports(path):
            package, inner = [*name.replace("probability.", "probability/").split("."), None][:2]
            assert package != "knapsack_inf" or inner in allowed, f"{path} imports {name}"
            assert (package, inner) != ("scipy", "stats") or "probability/families" in allowed, path


def test_no_files_import_each_other_in_a_circle():
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports(path)}
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) > len(modules)  # or it raises


FRAMEWORK_ALONE = """
import importlib.util, pathlib
for path in pathlib.Path("knapsack_inf").rglob("[!_]*.py"):
    importlib.import_module(".".join(path.with_suffix("").parts))

from knapsack_inf.bounds import monotone
from knapsack_inf.enumerators.integers import integers
from knapsack_inf.search.goals import Capacity
from knapsack_inf.search.options import Options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.solve import solve
from knapsack_inf.stream.stream import Stream, problem_of

for weight in (None, lambda k: k):
    stream = Stream(integers(1), lambda k: 1 / k, weight=weight, bound=monotone())
    problem = Searchable.like(problem_of(stream))
    print(solve(problem, [Capacity(6)], [""], Options())[0].intervals)
print(importlib.util.find_spec("knapsack_inf.probability"))
"""


def test_framework_runs_without_the_other_wing(tmp_path):
    absent = shutil.ignore_patterns("probability", "api", "cli", "__main__.py")
    copy = shutil.copytree(PACKAGE, tmp_path / "knapsack_inf", ignore=absent)
    (copy / "__init__.py").write_text("")  # which exports both wings
    run = subprocess.run([sys.executable, "-c", FRAMEWORK_ALONE], cwd=tmp_path, capture_output=True)
    assert run.stdout.decode().splitlines() == ["[(1, 6)]", "[(1, 3)]", "None"], run.stderr.decode()


def test_plain_stream_is_not_read_as_a_law(monkeypatch):
    monkeypatch.setattr(Law, "copy", None)  # which any law made from a problem calls
    stream = ki.Stream(range(5), lambda k: k)
    assert ki.pack(stream, 1) == ki.cover(stream, 4) == ki.above(stream, 4) == {4}
    assert next(ki.ranked(stream)) == (4, 4)


def test_copy_with_a_misspelt_attribute_is_refused():
    with pytest.raises(TypeError, match="lable"):
        problem_of(ki.Stream(range(5), float)).but(lable="five")


def test_help_shows_plain_signatures():
    assert "hdr(source, coverage=0.95, **options)\n" in pydoc.plain(pydoc.render_doc(ki.hdr))
    assert str(inspect.signature(ki.Stream)).startswith("(over, value, *, total=None, bound=None")


def test_heavy_libraries_load_on_first_use():
    code = "import sys, knapsack_inf; knapsack_inf.hdr([0.5, 0.5]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert {"scipy", "networkx", "matplotlib", "pandas", "dask"}.isdisjoint(loaded.stdout.split())


PROGRAM = """
from typing import assert_type
import knapsack_inf as ki

law = ki.mixture([{0: 1}, {1: 1}])
assert_type(ki.hdr(law), ki.Region)
assert_type(ki.hdr(law, 0.9, timeout=1, bound=[ki.unimodal(), ki.decay()]), ki.Region)
assert_type(ki.hdr(law, [0.5, 0.9]), list[ki.Region])
assert_type(ki.pack(ki.Stream(ki.lattice(2), max), [3, 4], gap=0.1), list[ki.Region])
assert_type(ki.hdr_many([[1.0]], 0.9, normalize=True), ki.Regions)
assert_type(ki.hdr_from_samples([1, 2], bandwidth=0), ki.Region)
assert_type(ki.pvalue(law, 0, log=False), float)
assert_type(ki.check(law, [0], 0.5, over=ki.integers()).covers, bool)
ki.hdr(law, 0.9, normalise=True)  # type: ignore[call-overload]
ki.pvalue(law, 0, timeout="soon")  # type: ignore[arg-type]
"""


def test_users_program_type_checks(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    arguments = ["--strict", str(program)]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *arguments], cwd=PACKAGE.parent, capture_output=True
    )
    assert run.returncode == 0, run.stdout.decode()


@pytest.mark.parametrize("name", [x for x in ki.__all__ if inspect.isfunction(getattr(ki, x))])
def test_help_describes_every_parameter(name):
    function = getattr(ki, name)
    names = set(inspect.signature(function).parameters)
    if "options" in names:
        (keywords,) = typing.get_args(function.__annotations__["options"])
        names ^= {"options", *keywords.__annotations__}
    listed = inspect.getdoc(function).partition("Parameters\n----------\n")[2].split("\n\n")[0]
    heads = re.findall(r"^\*?(\w[\w, ]*?)(?: :.*)?$", listed, re.M)
    assert {each for head in heads for each in head.split(", ")} == names


def test_version_is_the_installed_one():
    declared = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))
    assert ki.__version__ == declared["project"]["version"]
    assert not hasattr(ki, "version")
