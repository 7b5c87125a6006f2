"""Imports point one way, and what the Snakefile and `--help` import is light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import headrace

LAYERS = ("study", "finance", "model", "benders", "planning", "results", "report", "batch", "benchmark")
PACKAGE = Path(headrace.__file__).parent


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_before_it(layer):
    names = {name for path in (PACKAGE / layer).rglob("*.py") for name in imported(path)}
    used = {name.split(".")[1] for name in names if name.startswith("headrace.")}
    assert used
    assert not used & set(LAYERS[LAYERS.index(layer) + 1 :])


def test_the_methods_know_only_matrices():
    names = {name for path in (PACKAGE / "benders").glob("*.py") for name in imported(path)}
    of_systems = {
        name for name in names if name.startswith(("headrace.study", "headrace.finance", "headrace.model"))
    }
    assert {name.rpartition(".")[0] for name in of_systems} == {"headrace.model.programs"}


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, headrace.cli; print(sorted({'numpy', 'pandas', 'linopy'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
