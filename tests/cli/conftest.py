import json
from typing import NamedTuple

import pytest

from knapsack_inf.cli.main import main


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def fails(self, words, status=2):
        assert (self.status, self.out) == (status, ""), self.err
        assert self.err.count("\n") == 1
        return words in self.err


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main(["hdr", *map(str, arguments)])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def read(run, tmp_path):
    def read(flag, content, *arguments):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run(flag, path, "--json", "-c", 0.8, *arguments)

    return read


@pytest.fixture
def solve(capsys, tmp_path):
    def solve(content, *arguments, command="pack"):
        path = tmp_path / "items.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        status = main([command, str(path), *map(str, arguments)])
        return Result(status, *capsys.readouterr())

    return solve


def taken(result):
    return {row["name"]: row["quantity"] for row in result.json["rows"]}
