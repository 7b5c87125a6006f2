import json
import os
import re
import signal
import subprocess
import time

import pytest

from headrace.batch.job_client import ADDRESS
from headrace.batch.launch import JOB
from headrace.batch.request import Request
from valley import valley

SWEEP = "é (x) $HOME 'a' & b"
FIRST, SECOND = f"{SWEEP}-0", f"{SWEEP}-0.2"
SOLUTION = "results/base/.headrace/solution.json"
needs_signals = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.mark.slow
def test_a_bad_study_spoils_no_other_and_keeps_no_results(workspace):
    sweeps = {SWEEP: {"study": "good", "values": {"discount_rate": [0, 0.2]}}}
    workspace.study("good")
    workspace.study("bad", "discount_rate: 12")
    workspace.configure(studies=["bad"], sweeps=sweeps, reuse={SECOND: FIRST})
    workspace.write(f"results/{FIRST}/notes.txt", "mine")
    page = workspace.path / "results/comparisons" / SWEEP / "comparison.html"

    output = workspace.snakemake(succeeds=False)
    assert "bad.yaml, discount_rate: 12 would be 1200% a year" in output.partition("Failed, as")[2]
    assert json.loads(workspace.read(f"results/{SECOND}/summary.json"))["status"] == "optimal"
    assert f"[{SECOND}] optimal, " in output
    assert not re.search("CalledProcessError|jobid|Exiting because|WorkflowError|Assuming", output), output
    assert re.search(r"^bad +failed$", output, re.M)
    assert f"results/{FIRST}" in workspace.read(f"results/{SECOND}/logs/solve.log")
    assert page.exists()
    assert "bad" in workspace.read("results/index.csv")

    workspace.configure(sweeps=sweeps, reuse={SECOND: FIRST})
    detail = workspace.snakemake("-p")
    assert "rule index" in detail and "rule solve" not in detail
    assert detail.endswith("Open results/index.html\n")
    assert "bad" not in workspace.read("results/index.csv")

    workspace.study("good", "exclude: [Nwe]")
    output = workspace.snakemake(succeeds=False)
    assert output.count("Did you mean 'New'?") == 2  # as it happens and at the end, for both studies
    assert "failed, with the same error as" in output
    left = {path.name for path in (workspace.path / "results" / FIRST).iterdir()}
    assert not left & {"summary.json", "plan.csv", "report.html"}
    assert {"notes.txt", "checkpoint.npz"} <= left
    assert not page.exists()


def wait_for(path, process):
    for _ in range(30_000):
        if path.exists() or process.poll() is not None:
            break
        time.sleep(0.01)
    assert path.exists()


@pytest.mark.slow
@needs_signals
@pytest.mark.exhaustive
def test_a_repeat_resumes_after_a_kill_and_after_a_time_limit(workspace):
    workspace.configure(studies=["base"])
    killed = workspace.start(SOLUTION)
    try:
        wait_for(workspace.path / "results/base/logs/solve.log", killed)
        # Paused, Snakemake cannot see the job end, so the output stays marked as incomplete.
        killed.send_signal(signal.SIGSTOP)
        wait_for(workspace.path / SOLUTION, killed)
    finally:
        os.killpg(killed.pid, signal.SIGKILL)
        killed.communicate()
    assert "Resumed from the checkpoint" in workspace.snakemake(SOLUTION)

    workspace.write(SOLUTION, json.dumps(json.loads(workspace.read(SOLUTION)) | {"status": "time_limit"}))
    assert "Resumed from the checkpoint" in workspace.snakemake(SOLUTION)
    assert json.loads(workspace.read(SOLUTION))["status"] == "optimal"
    assert "Nothing to be done" in workspace.snakemake(SOLUTION)


# Holds the search after its third iteration, for as long as the file `held` is there.
HOLD = """
from pathlib import Path

def _held(self, step=SearchLog.step):
    step(self)
    if len(self._history) == 3 and Path("hold").exists():
        Path("hold").rename("held")
        while Path("held").exists():
            time.sleep(0.01)

SearchLog.step = _held
"""


@pytest.mark.slow
@needs_signals
@pytest.mark.exhaustive
def test_ctrl_c_loses_no_search_and_leaves_no_lock(workspace):
    valley(workspace.path / "valley")
    workspace.write("config/studies/base.yaml", "extends: ../../valley/study.yaml")
    workspace.configure(studies=["base"])
    workspace.edit_library("planning/search_log.py", HOLD)
    workspace.write("hold", "")
    stopped = workspace.start()
    try:
        wait_for(workspace.path / "held", stopped)
        os.killpg(stopped.pid, signal.SIGINT)
        (workspace.path / "held").unlink()
        output = stopped.communicate(timeout=120)[0]  # it ends once no process holds the pipe
    finally:
        stopped.kill()
    assert stopped.returncode == 1
    assert output.endswith("Interrupted. Repeat the command to resume.\n"), output
    assert "Traceback" not in output and "Error" not in output, output
    assert not list(workspace.path.glob(".snakemake/locks/*"))
    before = re.findall("^iteration.*", workspace.read("results/base/benders.log"), re.M)

    assert "[base] Resumed from the checkpoint" in workspace.snakemake()
    after = re.findall(r"^iteration +(\d+)", workspace.read("results/base/logs/solve.log"), re.M)
    assert int(after[0]) == len(before) + 1 >= 4
    assert json.loads(workspace.read("results/base/summary.json"))["status"] == "optimal"


@pytest.mark.slow
def test_a_comparison_on_request_runs_only_as_a_target(workspace):
    workspace.study("slow")
    workspace.configure(studies=["base"], comparisons={"show": ["base", "slow"]}, on_request=["show"])
    assert set(workspace.pending()) == {"base"}
    assert set(workspace.pending("results/comparisons/show/comparison.html")) == {"base", "slow", "show"}


@pytest.mark.slow
@needs_signals
def test_a_job_that_is_killed_or_crashes_is_told_of(workspace):
    workspace.study("crash")
    workspace.configure(studies=["base", "crash"])
    workspace.edit_library(
        "batch/jobs.py",
        '\n_JOBS["preprocess"] = lambda at, **_: 1 / 0 if at.name == "crash" else os.kill(os.getpid(), 9)\n',
    )
    process = workspace.start()
    summary = process.communicate(timeout=120)[0].partition("Failed, as")[2]
    assert process.returncode == 1
    assert "ended by SIGKILL. Memory may have run out" in summary
    assert "ZeroDivisionError" in summary


@pytest.mark.slow
def test_a_job_runs_by_itself_where_there_is_no_server(workspace):
    """As on a node of a cluster, which may inherit the address of one."""
    request = Request(
        "preprocess", "out", "job.log", {"file": "config/studies/base.yaml", "source": "", "plan": None}
    )
    request.write()
    subprocess.run([*JOB, request.path], env=os.environ | {ADDRESS: str(workspace.path / "gone")}, check=True)
    assert json.loads(workspace.read("out/.headrace/size.json"))["scenarios"] == 1


def test_a_mistake_in_the_config_is_a_message(workspace):
    workspace.write("other.yaml", "studies: [bsae]")
    output = workspace.snakemake("--configfile", "other.yaml", succeeds=False)
    assert "Error: other.yaml, studies: there is no study 'bsae'" in output


def test_the_parse_imports_nothing_slow(workspace):
    workspace.configure(studies=["base"])
    check = "\nimport sys\nassert not {'pandas', 'linopy'} & set(sys.modules)\n"
    workspace.write("Snakefile", workspace.read("Snakefile") + check)
    assert "preprocess" in workspace.snakemake("--list-rules")
