"""Properties that every study has, tried on seeded random ones.

HEADRACE_SEEDS=100:400 tries that range of seeds in place of the usual few.
"""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import headrace
from headrace.lp.solver import Stop
from headrace.planning.problem import Problem
from headrace.search.benders.subproblem import Subproblem
from helpers import METHODS, objective, seeds, solve, write_study
from model.audit import Audit
from random_studies import random_clock, random_dams, random_study

SEEDS = seeds(quick=0, slow=3)
PLANS = 5
MAKERS = {
    "first": random_study,
    "newer": partial(random_study, newer=True),
    "dams": random_dams,
    "clock": random_clock,
}


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.exhaustive(after=6)
def test_the_methods_agree_and_their_results_pass_the_audit(tmp_path, seed, kind):
    outcomes = {}
    methods = ("benders", "extensive") if kind == "clock" else METHODS  # `classic` is slow on many parts
    for method in methods:
        try:
            outcomes[method] = solve(tmp_path / method, **MAKERS[kind](seed), method=method)
        except headrace.InfeasibleError as error:
            assert 1 <= str(error).count("\n- ") <= 8, error
    if not outcomes:
        return
    assert tuple(outcomes) == methods
    for results in outcomes.values():
        assert results.summary["status"] == "optimal"
        assert objective(results) == pytest.approx(objective(outcomes["extensive"]), rel=1e-6, abs=1e-7)
        assert results.summary["lower_bound_millions"] <= objective(results) + 1e-9
    audit = Audit(outcomes["benders"])
    audit.everything()
    audit.reservoirs_fill_before_they_spill()
    audit.no_power_goes_round_in_circles()


def random_plans(problem, rng):
    """Plans of whole units. They may break the user's rules, of which operation knows nothing."""
    projects, plans = problem.projects, []
    reach = problem.investment.reach.reshape(projects.shape)
    while len(plans) < PLANS:
        plan = np.sort(rng.uniform(-0.6, 1.2, projects.shape).clip(0, 1), axis=1) * reach
        plan[projects.is_integer] = plan[projects.is_integer].round()
        replaced = projects.retires[plan[:, -1] > 0]
        plan[replaced.index[replaced.duplicated() & (replaced != "")]] = 0
        plans.append(plan.ravel())
    return plans


def plain_optimum(program, scenario, plan):
    """The operating cost by scipy, from the program as it was built; infinite if it has no solution."""
    inputs = program.inputs(scenario)(plan)
    rhs, sense = program.rhs(inputs), program.sense
    rows = LinearConstraint(
        program.matrix, np.where(sense < 0, -np.inf, rhs), np.where(sense > 0, np.inf, rhs)
    )
    lower, upper = program.lower(inputs), program.upper(inputs)
    solved = milp(program.cost * 1e3, constraints=rows, bounds=Bounds(lower, np.maximum(upper, lower)))
    assert solved.status in (0, 2), solved.message
    return solved.fun / 1e3 if solved.status == 0 else np.inf


def estimate(space, cuts, plan):
    """The least operating cost that the master's rows allow at a plan."""
    costs = space.cost_model
    standing = costs.rows
    matrices = [sp.csr_array(rows.matrix, shape=(len(rows), space.width)) for rows in (standing, *cuts)]
    matrix, lower = (
        sp.vstack(matrices, format="csc"),
        np.concatenate([rows.lower for rows in (standing, *cuts)]),
    )
    bounds = np.column_stack([np.append(plan, costs.lower), np.append(plan, costs.upper)])
    solved = linprog(np.concatenate([0 * plan, costs.cost]), -matrix, -lower, bounds=bounds)
    assert solved.status == 0, solved.message
    return solved.fun


@pytest.mark.parametrize("as_large", [False, True])
@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.exhaustive(after=6)
def test_subproblems_give_the_plain_optimum_and_cuts_never_overestimate(tmp_path, seed, kind, as_large):
    def problem_of(method):
        study = headrace.load_study(write_study(tmp_path, **MAKERS[kind](seed), method=method))
        return Problem(study, {"large_rows": 0} if as_large else {})

    problem, without_water_limits = problem_of("benders"), problem_of("classic").operation
    plans, scenarios = random_plans(problem, np.random.default_rng(seed)), range(len(problem.study.scenarios))
    true_costs = np.array(
        [[plain_optimum(without_water_limits, s, plan) for s in scenarios] for plan in plans]
    )
    space = problem.cut_space(problem.investment.reach)
    subproblems = [Subproblem(space.scenarios, scenario) for scenario in scenarios]

    cuts = []
    for plan, costs in zip(plans, true_costs, strict=True):
        evaluations = [subproblem.evaluate(plan, Stop()) for subproblem in subproblems]
        assert [evaluation.cost for evaluation in evaluations] == pytest.approx(costs, rel=1e-7, abs=1e-7)
        for violation in (found for evaluation in evaluations for found in evaluation.violations):
            shortfalls = np.array([violation.shortfall(other)[0] for other in plans])
            assert violation.shortfall(plan)[0] > 0
            assert (shortfalls[np.isfinite(true_costs[:, violation.scenario])] <= 1e-6).all()
        if np.isfinite(costs).all():
            cuts.append(space.cuts([evaluation.bound for evaluation in evaluations], costs))
    # Each plan's own cut touches its cost, so any excess is another plan's cut overestimating.
    for plan, costs in zip(plans, true_costs, strict=True):
        if np.isfinite(costs).all():
            assert estimate(space, cuts, plan) == pytest.approx(problem.risk(costs), rel=1e-6, abs=1e-6)
