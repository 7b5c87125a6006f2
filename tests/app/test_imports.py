"""What `--help` imports is light, and what earlier installs and workspaces import is still there."""

import subprocess
import sys
from pathlib import Path

import headrace


def test_the_command_line_starts_without_the_numerical_libraries():
    code = "import sys, headrace.cli; print(sorted({'numpy', 'pandas', 'linopy'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_names_in_stored_snakefiles_and_scripts_still_import():
    from headrace.batch.workspace import WORKFLOW
    from headrace.cli import main

    assert Path(WORKFLOW).is_file()
    assert main is headrace.app.cli.main
