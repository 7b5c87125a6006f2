"""The workflow as a module, under the linter, in a report, and in a read-only folder."""

import os
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]

USES_MODULE = """
from headrace.batch.workspace import WORKFLOW

module planning:
    snakefile: WORKFLOW
    config: config["planning"]
    prefix: "power"

use rule * from planning as planning_*

rule forecast:
    input: "forecast.txt"
    output: "power/config/data/demand.csv"
    params: python=sys.executable
    shell: "{params.python:q} -c \\"import shutil; shutil.copy('{input}', '{output}')\\""
"""


@pytest.mark.slow
@pytest.mark.exhaustive
def test_as_a_module_with_its_own_config_prefix_and_names(workspace):
    (workspace.path / "power").mkdir()
    (workspace.path / "config").rename(workspace.path / "power/config")
    workspace.write("forecast.txt", "A\n100\n")
    workspace.write("own.yaml", "{theirs: 1, planning: {studies: [base]}}")
    workspace.write("Snakefile", USES_MODULE)
    output = workspace.snakemake("--configfile", "own.yaml")
    assert "rule planning_solve" in output and "rule forecast" in output
    assert "base,optimal" in workspace.read("power/results/index.csv")
    assert not (workspace.path / "results").exists()

    (workspace.path / "power/results/base/results.xlsx").unlink()
    assert workspace.pending("planning_all", "--configfile", "own.yaml") == {"base": {"planning_report"}}


@pytest.mark.slow
def test_it_passes_the_linter_and_makes_a_report(solved):
    assert "in a good condition" in solved.snakemake("--lint")
    solved.snakemake("--report", "report.zip")
    names = {Path(name).name for name in zipfile.ZipFile(solved.path / "report.zip").namelist()}
    assert {"plan.csv", "report.html", "comparison.html", "index.csv"} <= names


def test_the_conda_environment_has_the_projects_libraries():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needed = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    environment = yaml.safe_load((ROOT / "workflow/envs/headrace.yaml").read_text("utf-8"))
    of_jobs = [name for name in needed if not name.startswith(("snakemake", "pygments"))]
    assert environment["dependencies"][-1]["pip"] == of_jobs


@pytest.mark.slow
def test_a_command_is_short_and_holds_none_of_the_users_text(workspace):
    name = "R&D %PATH%"
    workspace.configure(sweeps={name: {"study": "base", "values": {"discount_rate": [0, 0.1]}}})
    commands = re.findall(r"^Shell command: (.*headrace\.batch.*)", workspace.snakemake("-n", "-p"), re.M)
    assert len(commands) == 12
    assert [text for text in commands if not re.search(r"batch\W+[\w./-]+\.json\W+\d$", text)] == []


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sets a folder's permissions")
def test_a_read_only_workspace_allows_a_dry_run_and_refuses_a_real_one(solved):
    if os.geteuid() == 0:
        if not shutil.which("setpriv"):
            pytest.skip("root may write anywhere")
        solved.wrapper = ["setpriv", "--bounding-set=-dac_override"]

    def set_mode(mode):
        for path in [solved.path, *solved.path.rglob("*")]:
            if path.is_dir():
                path.chmod(mode)

    solved.configure(studies=["base"], sweeps={"s": {"study": "base", "values": {"currency": ["A", "B"]}}})
    try:
        set_mode(0o555)
        assert set(solved.pending()) == {"s-A", "s-B", "s"}
        set_mode(0o755)
        for folder in (".snakemake", "results"):
            shutil.rmtree(solved.path / folder)
        set_mode(0o555)
        assert set(solved.pending()) == {"base", "s-A", "s-B", "s"}
        assert "Work in a copy of the workspace" in solved.snakemake(succeeds=False)
    finally:
        set_mode(0o755)
