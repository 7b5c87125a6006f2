"""Deep passes, which teach a policy of many reservoirs."""

import numpy as np
import pytest

import headrace
from headrace.lp import solver
from headrace.lp.solver import Stop
from headrace.search.sddp.deep_pass import DeepPass, Depth
from headrace.search.workers import local
from helpers import objective, solve_as
from sddp.made_up import PathAudit, ponds, untrained

pytestmark = pytest.mark.slow

NOTHING_BUILT = {"projects": None, "operation": {"classes": 2}}


def deepened(folder, depth, times):
    """The bound after each pass, and the number of trials in the last."""
    _, policy, plan = untrained(ponds(folder, **NOTHING_BUILT))
    policy.pull, deep, bounds = 0.25, DeepPass(policy, 1, Stop()), []
    for _ in range(times):
        trials = deep.run(plan, depth, lambda: None)
        bounds.append(policy.bound(plan))
    return bounds, trials


@pytest.fixture(scope="module")
def optimum(tmp_path_factory):
    results = headrace.solve(ponds(tmp_path_factory.mktemp("tree"), method="extensive", **NOTHING_BUILT))
    return results.summary["lower_bound_millions"]


def test_deep_passes_near_the_trees_optimum_and_never_pass_it(tmp_path, optimum):
    bounds, _ = deepened(tmp_path, Depth(40, -np.inf, np.inf), times=8)
    assert bounds == sorted(bounds)
    assert 0.999 * optimum < bounds[-1] <= optimum * (1 + 1e-9)


def test_out_of_time_a_deep_pass_still_cuts_every_class_of_every_stage(tmp_path, optimum):
    (bound,), trials = deepened(tmp_path, Depth(100, 0.0, 0.0), times=1)
    assert trials == 3 * 2
    assert 0 < bound < optimum


def test_a_stage_is_left_once_it_is_within_the_tolerance(tmp_path):
    easy, hard = (deepened(tmp_path, Depth(100, tolerance, np.inf), 1)[1] for tolerance in (np.inf, 0.0))
    assert easy == 3 * (2 + 2 * 6) < hard


@pytest.mark.exhaustive
def test_a_search_with_deep_passes_brackets_the_optimum_and_repeats_on_processes(tmp_path, monkeypatch):
    best = objective(headrace.solve(ponds(tmp_path, method="extensive"), cores=1))
    study = ponds(tmp_path, {"paths": 64}, solver={"gap": 0, "max_iterations": 9})
    passes, run = [], DeepPass.run
    monkeypatch.setattr(DeepPass, "run", lambda *given: passes.append(1) or run(*given))
    alone = solve_as(study, shallow_passes=1)
    assert passes
    assert 0.99 * best < alone.summary["lower_bound_millions"] <= best * (1 + 1e-9)
    assert best <= alone.summary["objective_interval_millions"][1]
    PathAudit(alone).everything()
    monkeypatch.setattr(local, "usable_cores", lambda asked: 2)
    shared = solve_as(study, shallow_passes=1, uses_processes=True)
    assert shared.convergence.drop(columns="seconds").equals(alone.convergence.drop(columns="seconds"))


def test_a_stage_that_the_solver_fails_on_is_tried_in_other_ways(tmp_path, monkeypatch):
    expected, run = deepened(tmp_path, Depth(0, 0.0, np.inf), 1)[0], solver.run

    def only_with_presolve(highs, stop):
        return run(highs, stop) if highs.getOptionValue("presolve")[1] == "on" else solver.Status.kUnbounded

    monkeypatch.setattr(solver, "run", only_with_presolve)
    assert deepened(tmp_path, Depth(0, 0.0, np.inf), 1)[0] == pytest.approx(expected, rel=0.2)
