"""The rules of docs/architecture.md."""

import ast
import re
import subprocess
import sys

import pytest

from cpsched.kinds import KINDS
from tests.support import ROOT, source_modules

# A module imports from its own line and the lines above it.
LAYERS = [
    {"errors", "clock"},
    {"kinds"},
    {"problems"},
    {"checker", "encoding"},
    {"board", "run"},
    {"bounds", "heuristics"},
    {"models"},
    {"methods"},
    {"solving"},
    {"formats", "generators", "report", "rescheduling", "simulation", "study"},
    {"cli", "__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports(file):
    nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


EDGES = [
    (name.removesuffix(".py").split("/")[1], name, imported)
    for name, file in source_modules().items()
    for imported in imports(file)
]
INNER = [(own, name, to.split(".")[1]) for own, name, to in EDGES if to.startswith("cpsched.")]


def test_imports_run_one_way():
    assert [(name, to) for own, name, to in INNER if LEVEL[to] > LEVEL[own]] == []


def test_the_checker_shares_no_code_with_a_solver():
    used = {to for own, _, to in INNER if own == "checker"}
    assert used <= {"checker", "errors", "kinds", "problems"}


def test_only_the_models_import_ortools():
    assert {own for own, _, to in EDGES if to.startswith("ortools")} == {"models"}


def test_shared_code_never_asks_for_a_kind_by_name():
    asking = re.compile(rf"kind\"?]? (==|!=|in) \(?\"({'|'.join(KINDS)})\"")
    texts = {name: file.read_text(encoding="utf-8") for name, file in source_modules().items()}
    assert [name for name, text in texts.items() if asking.search(text)] == []


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], {"numpy", "pydantic"}),
        (
            ["check", "tests/released/jobshop.json", "tests/released/jobshop-result.json"],
            {"numba", "ortools"},
        ),
    ],
)
def test_quick_commands_import_nothing_heavy(arguments, spared):
    script = "import sys; from cpsched.cli.app import run; run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, *arguments]
    loaded = subprocess.check_output(command, text=True, cwd=ROOT).split()
    assert "cpsched.cli.app" in loaded
    assert not (spared | {"altair", "scipy"}) & set(loaded)
