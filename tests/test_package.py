import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import knapsack_inf as ki

PACKAGE = Path(ki.__file__).parent
_LAYERS = """
    errors arithmetic items enumerators bounds stream plot region search solvers families counting
    laws samples batches sources api cli
"""
LAYERS = _LAYERS.split()
PUBLIC = """
    integers lattice graph iterate sequence Enumerator
    cartesian union where multi_indices monotone
    Stream Bound unimodal envelope tail remainder decay
    cover pack above ranked Region Ties Certificate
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
    assert {path.stem for path in PACKAGE.glob("[!_]*")} == {*LAYERS, "py"}  # py.typed


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for name in imports(path):
            package, inner = [*name.split("."), None][:2]
            assert package != "knapsack_inf" or inner in allowed, f"{path} imports {name}"
            assert (package, inner) != ("scipy", "stats") or "families" in allowed, path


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


def test_heavy_libraries_load_on_first_use():
    code = "import sys, knapsack_inf; knapsack_inf.hdr([0.5, 0.5]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert {"scipy", "networkx", "matplotlib", "pandas", "dask"}.isdisjoint(loaded.stdout.split())
