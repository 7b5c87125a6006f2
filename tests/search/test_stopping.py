"""Searches that are cut short, and resumed."""

import json
import shutil
import signal
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import headrace
from headrace.app import operating
from headrace.app.cli import execute
from headrace.lp import solver
from headrace.lp.arrays import Rows
from headrace.lp.solver import Stop, Stopped
from headrace.planning import by_scenario, search_log
from headrace.search.benders.evaluator import ScenarioEvaluator
from headrace.search.checkpoint import Checkpoint
from headrace.search.master import Master
from headrace.search.progress import Progress
from helpers import objective, run
from processes import read_until, started, wait_for
from valley import valley

pytestmark = pytest.mark.slow


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    """A study that the manual's algorithm needs hours for."""
    folder = tmp_path_factory.mktemp("endless")
    with started(
        "headrace.benchmark", "generate", folder, "--scenarios", 2, "--stages-per-year", 4
    ) as process:
        assert process.wait() == 0
    (folder / "classic.yaml").write_text("extends: study.yaml\nsolver: {method: classic, gap: 0}\n")
    return folder / "classic.yaml"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.exhaustive(after=1)
def test_a_signal_leaves_the_best_plan_with_its_true_gap(endless, tmp_path, number):
    with started("headrace", "run", endless, "--out", tmp_path) as process:
        read_until(process, "iteration   3")
        process.send_signal(number)
        output = process.communicate(timeout=120)[0]
    assert process.returncode == 0
    assert "Traceback" not in output
    stopped = summary(tmp_path)
    upper, lower = stopped["objective_millions"], stopped["lower_bound_millions"]
    assert stopped["status"] == "interrupted"
    assert stopped["gap"] == pytest.approx((upper - lower) / upper)
    assert stopped["gap"] > 0
    priced = tmp_path / "priced.yaml"
    priced.write_text(f"extends: {json.dumps(str(endless))}\nplan: plan.csv\n")
    assert objective(headrace.solve(priced)) == pytest.approx(upper, rel=1e-8)


def test_a_killed_run_resumes_and_a_second_run_waits_its_turn(endless, tmp_path, capsys):
    with started("headrace", "run", endless, "--out", tmp_path) as process:
        wait_for((tmp_path / "checkpoint.npz").exists)
        assert run(endless, tmp_path) == 1
        assert "Another run is writing" in capsys.readouterr().err
        wait_for(lambda: Checkpoint.read(tmp_path / "checkpoint.npz").progress.history)
        process.kill()
    assert not (tmp_path / "summary.json").exists()
    done = len(Checkpoint.read(tmp_path / "checkpoint.npz").progress.history)
    with started("headrace", "run", endless, "--out", tmp_path) as process:
        before = read_until(process, f"iteration {done + 1:>3}")
    assert f"Resumed from the checkpoint, after {done} iterations" in before
    assert f"iteration {done:>3}" not in before


@pytest.mark.parametrize("iterations", [1, 4, 9])
@pytest.mark.exhaustive(after=1)
def test_a_search_resumed_with_a_higher_limit_reaches_the_optimum(finished, tmp_path, iterations):
    out = tmp_path / "out"
    first = headrace.solve(valley(tmp_path, solver={"max_iterations": iterations}), out=out)
    assert (first.summary["status"], first.summary["iterations"]) == ("iteration_limit", iterations)
    assert first.summary["lower_bound_millions"] <= objective(finished) <= objective(first) + 1e-9
    tried = first.convergence["investment_cost_millions"].tolist()
    second = headrace.solve(valley(tmp_path), out=out)
    assert second.summary["status"] == "optimal"
    assert objective(second) == pytest.approx(objective(finished), rel=1e-7)
    assert second.convergence["investment_cost_millions"].tolist()[:iterations] == tried
    assert "Resumed" in (out / "benders.log").read_text()


def test_a_time_limit_keeps_the_best_plan_and_the_search_resumes(finished, tmp_path, monkeypatch):
    evaluate, calls = ScenarioEvaluator.evaluate, []

    def until_the_third(self, plan, stop, *more):
        calls.append(plan)
        if len(calls) == 3:
            stop.deadline = 0.0
        return evaluate(self, plan, stop)

    monkeypatch.setattr(ScenarioEvaluator, "evaluate", until_the_third)
    stopped = headrace.solve(valley(tmp_path), out=tmp_path / "out").summary
    assert (stopped["status"], stopped["iterations"]) == ("time_limit", 2)
    resumed = headrace.solve(valley(tmp_path), out=tmp_path / "out")
    assert objective(resumed) == pytest.approx(objective(finished), rel=1e-7)


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_no_plan_in_time_is_a_failure(tmp_path, capsys, method):
    assert run(valley(tmp_path, method=method, solver={"time_limit_s": 1e-3}), tmp_path / "out") == 1
    assert "before it had a feasible plan" in capsys.readouterr().err
    assert not (tmp_path / "out" / "summary.json").exists()


class _StopsOnSecondLook(Stop):
    """Lets a solve begin, and stops it the first time that it asks."""

    looks = 0

    @property
    def seconds_left(self):
        self.looks += 1
        return float(self.looks == 1)


@pytest.mark.parametrize("method", ["simplex", "ipx", "milp"])
def test_a_solve_that_is_stopped_midway_is_never_read_as_solved(method):
    random = np.random.default_rng(0)
    rows = Rows.of_sense(sp.csr_array(random.random((400, 400)) + 5 * np.eye(400)), 1, np.full(400, 50.0))
    highs = solver.new_solver(1 + random.random(400) / 50, np.zeros(400), np.ones(400), rows, presolve="off")
    if method == "milp":
        solver.set_integer(highs, np.arange(400))
    else:
        solver.configure(highs, solver=method)
    with pytest.raises(Stopped):
        solver.run(highs, _StopsOnSecondLook())
    assert highs.getModelStatus() == solver.Status.kInterrupt


def test_a_milp_that_does_not_answer_is_left_behind(monkeypatch):
    stop, released = Stop(), threading.Event()
    monkeypatch.setattr(solver, "run", lambda *_: (stop.interrupt.set(), released.wait()))
    with pytest.raises(Stopped):
        solver.run_aside(None, stop)
    assert solver.still_running()
    released.set()


def test_an_interrupt_with_no_time_for_the_operation_tables_still_reports_the_plan(
    finished, tmp_path, monkeypatch
):
    tallies = operating._tallies

    def interrupted(outcome, check, stop, folders):
        stop.deadline = 0.0
        return tallies(outcome, check, stop, folders)

    monkeypatch.setattr(operating, "_tallies", interrupted)
    results = headrace.solve(valley(tmp_path), out=tmp_path / "out")
    assert results.summary["status"] == "interrupted"
    assert objective(results) == pytest.approx(objective(finished))
    assert not results.operation
    assert "operation tables" in results.summary["warnings"][-1]


def test_a_checkpoint_for_other_inputs_is_not_used(finished, tmp_path):
    out = shutil.copytree(finished.folder, tmp_path / "out")
    cheaper = valley(tmp_path, overrides={"fuels": {"gas": {"price_per_unit": 0.1}}})
    assert objective(headrace.solve(cheaper, out=out)) == pytest.approx(objective(headrace.solve(cheaper)))
    assert "made for other inputs" in (out / "benders.log").read_text()


@pytest.mark.parametrize("damage", ["empty", "halved", "flipped"])
def test_a_damaged_checkpoint_is_set_aside(finished, tmp_path, damage):
    out = shutil.copytree(finished.folder, tmp_path / "out")
    content = (out / "checkpoint.npz").read_bytes()
    flipped = content[:400] + bytes([content[400] ^ 1]) + content[401:]
    damaged = {"empty": b"", "halved": content[: len(content) // 2], "flipped": flipped}[damage]
    (out / "checkpoint.npz").write_bytes(damaged)
    results = headrace.solve(valley(tmp_path), out=out)
    assert objective(results) == pytest.approx(objective(finished))
    assert "set aside" in results.summary["warnings"][-1]
    assert (out / "checkpoint.unreadable-1.npz").read_bytes() == damaged


def test_a_lower_bound_above_a_known_plan_is_an_error(tmp_path, monkeypatch, capsys):
    relaxed, calls = Master.relaxed, []

    def overstated(self, *arguments):
        calls.append(relaxed(self, *arguments))
        return calls[0] if len(calls) == 1 else replace(calls[-1], bound=1e6)

    monkeypatch.setattr(Master, "relaxed", overstated)
    assert run(valley(tmp_path), tmp_path / "out") == 1
    assert "passed the cost of a known plan" in capsys.readouterr().err
    assert not (tmp_path / "out" / "summary.json").exists()
    assert Checkpoint.read(tmp_path / "out" / "checkpoint.npz").progress.lower < 1e6


def _failing_subproblems(monkeypatch, fails):
    """Makes HiGHS give no answer in those solves of subproblems for which `fails(highs)`."""
    solve = solver.run

    def unreliable(highs, *more):
        in_worker = threading.current_thread().name.startswith("headrace-worker")
        return solver.Status.kUnknown if in_worker and fails(highs) else solve(highs, *more)

    monkeypatch.setattr(solver, "run", unreliable)


def test_a_failed_warm_solve_is_tried_again_from_cold(finished, tmp_path, monkeypatch):
    _failing_subproblems(monkeypatch, lambda highs: highs.getBasis().valid)
    assert objective(headrace.solve(valley(tmp_path))) == pytest.approx(objective(finished), rel=1e-7)


def test_an_lp_that_cannot_be_solved_is_written_out(tmp_path, monkeypatch, capsys):
    _failing_subproblems(monkeypatch, lambda highs: True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert execute(["run", str(valley(tmp_path)), "--out", str(tmp_path / "out"), "--cores", "1"]) == 1
    message = capsys.readouterr().err
    assert any(str(path) in message and path.stat().st_size for path in tmp_path.glob("headrace-*/*.lp"))
    assert "solver.method" in message


def test_a_checkpoint_of_the_first_release_resumes_with_its_cuts(finished, tmp_path):
    """It holds four iterations on the valley, whose dam has since got tighter limits on its water."""
    stored = Path(__file__).with_name("first-release.npz")
    (tmp_path / "out").mkdir()
    shutil.copy(stored, tmp_path / "out" / "checkpoint.npz")
    results = headrace.solve(valley(tmp_path), out=tmp_path / "out")
    assert "Resumed from the checkpoint, after 4 iterations" in (tmp_path / "out" / "benders.log").read_text()
    assert objective(results) == pytest.approx(objective(finished), rel=1e-7)
    assert results.convergence["seconds"][:4].tolist() == pytest.approx(
        [row.seconds for row in Checkpoint.read(stored).progress.history]
    )


def test_a_stopped_extensive_run_obeys_an_interrupt_while_it_evaluates_and_keeps_its_plan(
    finished, tmp_path, monkeypatch
):
    evaluate = ScenarioEvaluator.evaluate

    def interrupted(self, plan, stop):
        stop.interrupt.set()
        return evaluate(self, plan, stop)

    with monkeypatch.context() as patch:
        patch.setattr(ScenarioEvaluator, "evaluate", interrupted)
        patch.setattr(by_scenario, "_GRACE_S", 0.0)
        with pytest.raises(headrace.HeadraceError, match="The plan is saved"):
            headrace.solve(valley(tmp_path, method="extensive"), out=tmp_path / "out")
    saved, best = (
        Checkpoint.read(folder / "checkpoint.npz").progress for folder in (tmp_path / "out", finished.folder)
    )
    assert saved.start.tolist() == best.best.plan.tolist()


def test_a_search_that_stalls_says_so_and_names_no_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(Progress, "is_within", lambda self, gap: False)
    summary = headrace.solve(
        valley(tmp_path, projects="name,investment_millions,lifetime_years\nGas,190,25")
    ).summary
    assert (summary["status"], summary["iterations"] < 500) == ("stalled", True)
    assert "accuracy ran out" in summary["warnings"][0]


def test_a_long_master_solve_shows_that_it_is_alive(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(search_log, "_QUIET_S", 0.0)
    headrace.solve(valley(tmp_path))
    assert "choosing the next plan" in caplog.text
