"""Redraw the README's pictures from its own examples: ``python -m tests.pictures``."""

import re

import matplotlib.pyplot as plt

from tests.reference import ROOT

if __name__ == "__main__":
    names, page = {}, (ROOT / "README.md").read_text(encoding="utf-8")
    for code, path in re.findall(r"```python\n([^`]*)```(?:\s*!\[.*\]\((.*)\))?", page):
        exec(code, names)
        if path:
            plt.savefig(ROOT / path, dpi=80, bbox_inches="tight")
