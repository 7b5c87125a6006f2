"""Scenarios on real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import headrace
from headrace.app import steps
from headrace.lp.solver import Stop
from headrace.search.checkpoint import Checkpoint
from headrace.search.stopwatch import Stopwatch
from helpers import objective, run
from processes import wait_for
from valley import valley

cluster_module = pytest.importorskip("headrace.search.workers.cluster")
pytestmark = pytest.mark.slow


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers, file = folder, [], folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, environment=None):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
        process = subprocess.Popen(
            command, cwd=self.folder, stderr=subprocess.DEVNULL, env=os.environ | (environment or {})
        )
        self.callback(lambda: (process.kill(), process.wait()))
        return process

    def add_workers(self, count, **environment):
        from distributed import Client

        for _ in range(count):
            self.workers.append(
                self._start("worker", self.address, "--nthreads", 1, "--no-nanny", environment=environment)
            )
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(worker.poll() is None for worker in self.workers), timeout=120)


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as running:
        yield running


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A study that mixes all features, and its local run."""
    example = Path(__file__).parents[2] / "config" / "studies" / "base.yaml"
    study = tmp_path_factory.mktemp("mixed") / "study.yaml"
    edits = "risk: {cvar_weight: 0.5, cvar_tail: 0.3}\nend_of_life: retire\nsolver: {gap: 1e-6}"
    edits += "\nhorizon: {years: 7, stages_per_year: 1}\nscenarios: {check: [2001, 2012, 2013]}"
    study.write_text(f"extends: {json.dumps(str(example))}\n{edits}\n")
    return study, headrace.solve(study)


def at_iterations(monkeypatch, actions):
    """Calls `actions[n]` as iteration n begins, and returns the scenarios' homes after each iteration."""
    each, homes = cluster_module.ClusterWorkers.each, []

    def eventful(self, task, stop, is_bulky=False):
        actions.get(len(homes) + 1, lambda: None)()
        yield from each(self, task, stop, is_bulky)
        homes.append(dict(self._homes))

    monkeypatch.setattr(cluster_module.ClusterWorkers, "each", eventful)
    return homes


def test_two_workers_give_the_local_runs_results(cluster, mixed, monkeypatch):
    study, local = mixed
    cluster.add_workers(2)
    homes = at_iterations(monkeypatch, {})
    remote = headrace.solve(study, scheduler=cluster.address)
    assert objective(remote) == objective(local)
    assert remote.plan.equals(local.plan)
    assert remote.checked.equals(local.checked) and len(local.checked) == 3
    assert remote.operation["generation"].equals(local.operation["generation"])
    assert len(set(homes[0].values())) == 2
    assert all(later == homes[0] for later in homes[:-1])  # the last is of the check


def test_futures_and_the_solutions_of_one_lp_reach_the_workers(cluster, tmp_path):
    boom = {"probability": 0.5, "known_in": 2031, "overrides": {"demand": {"*": {"scale": 1.3}}}}
    study = headrace.load_study(valley(tmp_path, futures={"calm": {"probability": 0.5}, "boom": boom}))
    cluster.add_workers(2)
    found = []
    for name, address in (("local", None), ("remote", cluster.address)):
        options = steps.Options(1, address, choices={"one_lp": True})
        steps.run(study, tmp_path / name, options, Stopwatch(), with_report=False)
        found.append(headrace.Results(tmp_path / name))
    local, remote = found
    assert remote.futures.equals(local.futures)
    assert remote.summary["one_plan_millions"] == local.summary["one_plan_millions"]


@pytest.mark.exhaustive
def test_a_worker_that_dies_costs_nothing_and_one_that_joins_gets_work(cluster, mixed, monkeypatch):
    study, local = mixed
    cluster.add_workers(2)
    submit, submitted = cluster_module.ClusterWorkers._submit, []

    def killing(self, *arguments):
        submitted.append(submit(self, *arguments))
        if len(submitted) == 4:
            cluster.workers[0].kill()
        return submitted[-1]

    monkeypatch.setattr(cluster_module.ClusterWorkers, "_submit", killing)
    homes = at_iterations(monkeypatch, {5: lambda: cluster.add_workers(1)})
    assert objective(headrace.solve(study, scheduler=cluster.address)) == pytest.approx(
        objective(local), rel=1e-6
    )
    assert [len(set(homes[iteration].values())) for iteration in (0, 3, 4)] == [2, 1, 2]


def pause(cluster, count):
    """By the worker's own state, as its memory monitor sets it."""
    from distributed import Client, Status

    def set_paused(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = False  # or the monitor would undo it
        dask_worker.status = Status.paused

    with Client(cluster.address, set_as_default=False) as client:
        client.run(set_paused, workers=sorted(client.nthreads())[:count])


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("headrace.search.workers.cluster_roster._PAUSED_S", 0)
    monkeypatch.setattr(cluster_module, "_REPLACEMENT_S", 0)


@pytest.mark.exhaustive
def test_a_paused_worker_is_named_and_the_run_goes_on_or_ends(
    cluster, finished, impatient, tmp_path, monkeypatch, capsys
):
    cluster.add_workers(2)
    study = valley(tmp_path)
    homes = at_iterations(monkeypatch, {2: lambda: pause(cluster, 1)})
    assert run(study, tmp_path / "one", "--scheduler", cluster.address) == 0
    assert "is paused, most likely for lack of memory" in capsys.readouterr().err
    assert [len(set(homes[iteration].values())) for iteration in (0, -1)] == [2, 1]
    assert objective(headrace.Results(tmp_path / "one")) == pytest.approx(objective(finished), rel=1e-7)

    workers = cluster_module.ClusterWorkers(cluster.address)
    assert workers.map(pow, 2, [1, 2, 3], Stop()) == [2, 4, 8]
    pause(cluster, 2)
    with pytest.raises(headrace.HeadraceError, match="higher --memory-limit"):
        workers.map(pow, 2, [1, 2, 3], Stop())
    workers.close()

    monkeypatch.setattr(cluster_module, "_CONNECT_S", 2)
    assert run(study, tmp_path / "none", "--scheduler", cluster.address) == 1
    assert "No Dask worker" in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs a signal that freezes a process")
@pytest.mark.exhaustive
def test_a_frozen_worker_is_named_and_the_run_goes_on(cluster, finished, tmp_path, monkeypatch, capsys):
    def freeze():
        cluster.workers[0].send_signal(signal.SIGSTOP)
        monkeypatch.setattr("headrace.search.workers.cluster_roster._SILENT_S", 3)
        monkeypatch.setattr(cluster_module, "_ANSWER_S", 5)

    cluster.add_workers(2)
    at_iterations(monkeypatch, {2: freeze})
    assert run(valley(tmp_path), tmp_path / "out", "--scheduler", cluster.address) == 0
    assert "does not answer" in capsys.readouterr().err
    assert objective(headrace.Results(tmp_path / "out")) == pytest.approx(objective(finished), rel=1e-7)


@pytest.mark.exhaustive
def test_a_lost_scheduler_leaves_a_checkpoint_that_resumes_locally(
    cluster, finished, tmp_path, monkeypatch, capsys
):
    cluster.add_workers(1)
    at_iterations(monkeypatch, {4: lambda: (cluster.scheduler.kill(), cluster.scheduler.wait())})
    study, out = valley(tmp_path), tmp_path / "out"
    assert run(study, out, "--scheduler", cluster.address) == 1
    assert "was lost" in capsys.readouterr().err
    assert len(Checkpoint.read(out / "checkpoint.npz").progress.history) == 3
    assert run(study, out) == 0
    assert "Resumed" in capsys.readouterr().err
    assert objective(headrace.Results(out)) == pytest.approx(objective(finished), rel=1e-7)


def test_a_cluster_that_cannot_work_gets_a_clear_message(cluster, tmp_path, capsys):
    study = valley(tmp_path)
    assert run(study, tmp_path / "out", "--scheduler", cluster.address) == 1
    assert "has no workers" in capsys.readouterr().err
    (tmp_path / "old" / "headrace").mkdir(parents=True)
    for module in ("__init__.py", "_version.py"):
        (tmp_path / "old" / "headrace" / module).write_text('__version__ = "0.0.1"')
    cluster.add_workers(1, PYTHONPATH=str(tmp_path / "old"))
    assert run(study, tmp_path / "out", "--scheduler", cluster.address) == 1
    assert "has Headrace 0.0.1" in capsys.readouterr().err


def test_an_address_that_does_not_answer_and_a_missing_extra_get_clear_messages(
    tmp_path, monkeypatch, capsys
):
    study = valley(tmp_path)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert run(study, tmp_path / "out", "--scheduler", address) == 1
        assert "No Dask scheduler answers" in capsys.readouterr().err
        monkeypatch.setattr(steps, "find_spec", lambda name: None)
        assert run(study, tmp_path / "out", "--scheduler", address) == 1
        assert "[cluster]" in capsys.readouterr().err
