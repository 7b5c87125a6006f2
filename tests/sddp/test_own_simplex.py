"""Our own simplex method against HiGHS. The first test compiles it."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import headrace
from headrace.lp.solver import Stop
from headrace.search.sddp.deep_pass import DeepPass, Depth
from headrace.search.sddp.stage import lp as stage_lp
from headrace.search.workers import local
from helpers import objective, solve_as, write_study
from sddp.made_up import PathAudit, ponds, random_tree, untrained

pytestmark = pytest.mark.slow


def random_batch(seed, rows=9, width=25, cuts=60, cases=6):
    """Whole numbers make ties. Each row can be broken at a price, as a stage's can."""
    from headrace.lp.small_lps import SmallLps

    rng = np.random.default_rng(seed)
    terms = rng.integers(-2, 3, (rows, width)) * (rng.random((rows, width)) < 0.25)
    matrix, sense = np.hstack([terms, np.eye(rows), -np.eye(rows)]), rng.integers(-1, 2, rows)
    cost, states = np.concatenate([rng.integers(-2, 6, width), np.full(2 * rows, 50.0), [2]]), np.arange(4)
    points = rng.uniform(0, 5, (cuts, 4))
    levels, slopes = -(points**2).sum(axis=1), 2 * points - 6
    lower = np.pad(rng.integers(-1, 2, (2, width)).astype(float), ((0, 0), (0, 2 * rows)))
    upper = lower + np.hstack([rng.integers(0, 6, (2, width)), np.full((2, 2 * rows), np.inf)])
    rhs, bounds = rng.integers(-8, 9, (cases, rows)).astype(float), rng.integers(0, 2, cases)
    lps = SmallLps(cost, sp.csr_array(matrix), sense, states, levels, slopes)
    if seed % 2:  # most often a singular basis
        lps.start_from(rng.integers(-1, 2, len(cost) + rows), rng.choice(cuts, 3, replace=False))
    found = lps.solve(rhs, lower, upper, bounds, np.arange(2))

    own, of_cuts = np.pad(matrix, ((0, 0), (0, 1))), np.pad(slopes, ((0, 0), (0, len(cost) - 4)))
    of_cuts[:, -1] = -1
    for case, row in enumerate(bounds):
        at_most = np.vstack([-sense[:, None] * own, of_cuts]), np.append(-sense * rhs[case], -levels)
        limits = [*zip(lower[row], upper[row], strict=True), (None, None)]
        optimum = linprog(cost, *at_most, own[sense == 0], rhs[case, sense == 0], limits).fun
        values, duals, weights = found.values[case], found.duals[case], found.weights[case]
        paid = cost[:-1] @ values + 2 * (levels + slopes @ values[states]).max()
        reduced = cost[:-1] - duals @ matrix + weights @ of_cuts[:, :-1]
        at_bounds = np.where(reduced < -1e-7, upper[row], lower[row])
        missed = matrix @ values - rhs[case]
        assert (np.where(sense == 0, np.abs(missed), -sense * missed) < 1e-6).all()
        assert (values > lower[row] - 1e-6).all() and (values < upper[row] + 1e-6).all()
        assert (duals * sense > -1e-7).all() and weights.sum() == pytest.approx(2)
        yield optimum, paid, duals @ rhs[case] + weights @ levels + reduced @ at_bounds


def test_its_values_cost_the_optimum_and_its_duals_prove_it():
    for seed in range(30):
        for optimum, paid, proven in random_batch(seed):
            assert (paid, proven) == pytest.approx((optimum, optimum), abs=1e-5)


@pytest.mark.parametrize(("seed", "clock"), [(2, False), (3, True)])
@pytest.mark.exhaustive(after=1)
def test_a_search_with_it_finds_the_trees_optimum(tmp_path, monkeypatch, seed, clock):
    parts = random_tree(seed, clock)
    best = objective(headrace.solve(write_study(tmp_path, **parts | {"method": "extensive"}), cores=1))
    monkeypatch.delattr(stage_lp, "_by_highs")
    found = solve_as(write_study(tmp_path, **parts), own_simplex=True)
    assert objective(found) == pytest.approx(best, rel=1e-5)
    PathAudit(found).everything()


@pytest.mark.exhaustive
def test_it_repeats_exactly_on_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(local, "usable_cores", lambda asked: 2)
    study = ponds(tmp_path, {"paths": 24, "classes": 2}, solver={"gap": 0, "max_iterations": 3})
    alone, shared = (
        solve_as(study, own_simplex=True, shallow_passes=1, uses_processes=each) for each in (False, True)
    )
    assert shared.convergence.drop(columns="seconds").equals(alone.convergence.drop(columns="seconds"))
    assert shared.summary["objective_interval_millions"] == alone.summary["objective_interval_millions"]


def test_highs_takes_over_the_cases_that_it_fails_on(tmp_path, monkeypatch):
    from headrace.lp import small_lps

    _, policy, plan = untrained(ponds(tmp_path))
    policy.pull, solve, failed = 0.25, small_lps.solve_cases, []
    DeepPass(policy, 1, Stop()).run(plan, Depth(20, 0.0, np.inf), lambda: None)
    given = (1, plan, np.arange(4), policy.recent[0][:4], Stop())
    expected = policy.decide(*given, may_regularise=False)

    def fails_on_every_other(*arguments):
        solve(*arguments)
        for found in arguments[-3:]:
            found[::2] = 0
        failed.append(len(found[::2]))

    monkeypatch.setattr(small_lps, "solve_cases", fails_on_every_other)
    policy.lps[1].own_simplex = True
    found = policy.decide(*given, may_regularise=False)
    assert failed == [2]
    assert found.cost + found.future == pytest.approx(expected.cost + expected.future, rel=1e-6)
