"""A search without foresight repeats exactly, stops with honest bounds, and resumes."""

import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import headrace
from headrace.lp.solver import Stop, Stopped
from headrace.search import checkpoint
from headrace.search.checkpoint import Checkpoint
from headrace.search.context import Goal, SearchContext
from headrace.search.progress import Progress
from headrace.search.sddp.evaluation import PolicyEvaluation
from headrace.search.strategy import Strategy
from headrace.search.workers import local
from headrace.search.workers.processes import Processes
from helpers import objective, run, solve_as
from processes import read_until, started, wait_for
from sddp.made_up import lake, untrained

pytestmark = pytest.mark.slow

STORED = sorted((Path(__file__).parents[1] / "stored").glob("policy-*"))


def same(first, second):
    assert first.summary["objective_interval_millions"] == second.summary["objective_interval_millions"]
    assert first.convergence.drop(columns="seconds").equals(second.convergence.drop(columns="seconds"))
    assert first.operation["water"].equals(second.operation["water"])


def test_processes_give_the_same_results_even_if_one_is_lost(sampled, tmp_path, monkeypatch):
    calls, solve = [], Processes.map

    def unlucky(self, *arguments):
        calls.append(arguments)
        if len(calls) == 30:
            psutil.Process(next(iter(self.pool._processes))).kill()
        return solve(self, *arguments)

    monkeypatch.setattr(Processes, "map", unlucky)
    monkeypatch.setattr(local, "usable_cores", lambda asked: 2)
    same(solve_as(lake(tmp_path, {"paths": 200}, solver={"gap": 0.05}), uses_processes=True), sampled)
    assert len(calls) >= 30


def test_no_process_outlives_a_run_that_is_killed():
    script = """
import os, time
from headrace.search.workers.processes import Processes
pool = Processes(2, [1])
print(pool.pool.submit(os.getpid).result(), flush=True)
time.sleep(600)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


def test_dask_gives_the_same_results(sampled):
    distributed = pytest.importorskip("distributed")
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "protocol": "tcp://"}
    with distributed.LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster:
        same(headrace.solve(sampled.study, scheduler=cluster.scheduler_address), sampled)


def endless(folder, **solver):
    """Too many stages and paths to end soon."""
    return lake(
        folder, {"paths": 100_000}, stages_per_year=12, solver={"gap": 0, "max_iterations": 10**6, **solver}
    )


def is_honest(results, status):
    summary = results.summary
    assert summary["status"] == status
    assert summary["lower_bound_millions"] <= objective(results) < summary["objective_interval_millions"][1]
    assert any(
        f"evaluated on {summary['paths']:,} of 100,000 paths" in warning for warning in summary["warnings"]
    )


def test_a_time_limit_leaves_an_estimate_on_fewer_paths(tmp_path):
    is_honest(headrace.solve(endless(tmp_path, time_limit_s=1.5), cores=1), "time_limit")


def test_near_a_time_limit_a_short_evaluation_goes_before_the_long_one(tmp_path):
    (simulator, _, plan), progress, counts = untrained(lake(tmp_path)), Progress(), []

    def watcher(plan, weights):
        counts.append(len(weights))
        if len(weights) > 25:
            raise Stopped
        return simulator.watcher(plan, weights)

    context = SearchContext(Goal(0.02, 9), Strategy(is_sampled=True), Stop.after(1e6))
    with pytest.raises(Stopped):
        PolicyEvaluation(replace(simulator, watcher=watcher), 200, progress, context).last(plan, context.stop)
    assert counts == [25, 200]
    assert (len(progress.best.simulation.costs), progress.best.simulation.is_check) == (25, False)


@pytest.mark.exhaustive
def test_it_resumes_after_a_kill_and_ctrl_c_leaves_results(tmp_path):
    command = ("headrace", "run", endless(tmp_path), "--out", tmp_path / "out", "--cores", 1)
    with started(*command) as process:
        read_until(process, "iteration   3")
        wait_for((tmp_path / "out" / "policy.npz").exists)  # the first save comes after a second
    saved = len(Checkpoint.read(tmp_path / "out" / "policy.npz").progress.history)
    with started(*command) as process:
        assert f"after {saved} iterations" in read_until(process, f"iteration {saved + 1:>3}")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    is_honest(headrace.Results(tmp_path / "out"), "interrupted")


def test_a_higher_iteration_limit_goes_on_from_the_checkpoint(tmp_path, exact):
    short = headrace.solve(lake(tmp_path, solver={"max_iterations": 2}), out=tmp_path / "out", cores=1)
    assert short.summary["status"] == "iteration_limit"
    assert short.summary["lower_bound_millions"] < objective(exact) < objective(short)
    bounds = short.convergence["lower_bound_millions"].tolist()
    resumed = headrace.solve(lake(tmp_path), out=tmp_path / "out", cores=1)
    assert resumed.convergence["lower_bound_millions"].tolist()[:2] == bounds
    assert objective(resumed) == pytest.approx(objective(exact), rel=1e-6)


def test_a_policy_that_is_reused_is_evaluated_after_one_iteration(tmp_path, sampled):
    study = lake(tmp_path, {"paths": 200}, plan="project,decision_year", solver={"max_iterations": 2})
    fresh, reusing = (headrace.solve(study, cores=1, reuse=reuse) for reuse in (None, sampled.folder))
    assert [run.convergence["upper_bound_millions"].notna()[0] for run in (fresh, reusing)] == [False, True]


def test_bounds_hold_when_cuts_are_forgotten(exact, tmp_path):
    forgetful = solve_as(lake(tmp_path, solver={"max_iterations": 8}), cut_bytes=0, fewest_cuts=3)
    saved = Checkpoint.read(forgetful.folder / "policy.npz")
    assert max(len(used) for _, used in saved.policy.cuts[1:]) == 3
    assert forgetful.summary["lower_bound_millions"] <= objective(exact) <= objective(forgetful)


@pytest.mark.parametrize("harm", ["damaged", "newer"])
def test_an_unreadable_checkpoint_is_set_aside(tmp_path, exact, monkeypatch, harm):
    path = Path(shutil.copytree(exact.folder, tmp_path / "out")) / "policy.npz"
    if harm == "damaged":
        path.write_bytes(path.read_bytes()[:-200])
    else:
        monkeypatch.setattr(checkpoint, "FORMAT", 0)
    again = headrace.solve(exact.study, out=path.parent, cores=1)
    assert objective(again) == objective(exact)
    assert any("set aside" in warning and harm in warning for warning in again.summary["warnings"])


@pytest.mark.parametrize("folder", STORED, ids=lambda path: path.name)
def test_a_stored_run_opens_whole_resumes_and_repeats(tmp_path, folder):
    stored = headrace.Results(shutil.copytree(folder, tmp_path / "stored"))
    assert stored.study.digest == stored.summary["input_hash"]
    saved = Checkpoint.read(stored.folder / "policy.npz")
    assert saved.progress.upper == pytest.approx(objective(stored))
    assert len(saved.progress.history) == len(stored.convergence)
    simulator, policy, _ = untrained(stored.folder / "study.yaml")
    policy.restore(saved.policy)
    operation = simulator.on_tree(saved.progress.best.plan, Stop())[0].total
    assert operation == pytest.approx(stored.summary["operation_cost_millions"], rel=1e-6)
    (tmp_path / "resumed").mkdir()
    shutil.copy(folder / "policy.npz", tmp_path / "resumed")
    resumed = headrace.solve(stored.study, out=tmp_path / "resumed")
    assert "Resumed" in (resumed.folder / "benders.log").read_text()
    assert (objective(resumed), len(resumed.convergence)) == (
        pytest.approx(objective(stored)),
        len(stored.convergence),
    )
    assert (
        run(stored.folder / "study.yaml", stored.folder.with_name("again"), "--reuse", str(stored.folder))
        == 0
    )
    assert objective(headrace.Results(tmp_path / "again")) == pytest.approx(objective(stored), rel=1e-6)
