import json
import os
import signal
import time

SWEEP = "é (x) $HOME 'a' & b"
FIRST, SECOND = f"{SWEEP}-0", f"{SWEEP}-0.2"
SOLUTION = "results/base/.headrace/solution.json"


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
    assert f"[{SECOND}] Status optimal" in output
    assert f"results/{FIRST}" in workspace.read(f"results/{SECOND}/logs/solve.log")
    assert page.exists()
    assert "bad" in workspace.read("results/index.csv")

    workspace.configure(sweeps=sweeps, reuse={SECOND: FIRST})
    assert "rule solve" not in workspace.snakemake()
    assert "bad" not in workspace.read("results/index.csv")

    workspace.study("good", "exclude: [Nwe]")
    assert "Did you mean 'New'?" in workspace.snakemake(succeeds=False)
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


def test_a_mistake_in_the_config_is_a_message(workspace):
    workspace.write("other.yaml", "studies: [bsae]")
    output = workspace.snakemake("--configfile", "other.yaml", succeeds=False)
    assert "Error: other.yaml, studies: there is no study 'bsae'" in output


def test_the_parse_imports_nothing_slow(workspace):
    workspace.configure(studies=["base"])
    check = "\nimport sys\nassert not {'pandas', 'linopy'} & set(sys.modules)\n"
    workspace.write("Snakefile", workspace.read("Snakefile") + check)
    assert "preprocess" in workspace.snakemake("--list-rules")
