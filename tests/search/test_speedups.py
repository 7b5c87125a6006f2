"""What makes the search fast must change neither the optimum nor, between machines, the plan."""

from dataclasses import replace

import numpy as np
import pytest

import headrace
from headrace.lp.solver import Stop
from headrace.planning import problem
from headrace.search import master
from headrace.search.benders import subproblem
from headrace.search.strategy import Strategy
from headrace.search.workers import local as workers
from helpers import objective, solve_as, write_study
from model.audit import Audit
from model.market import HM3, hydro, market, project
from random_studies import random_dams, random_study
from valley import valley

pytestmark = pytest.mark.slow

RISK = {"cvar_weight": 0.6, "cvar_tail": 0.4}


def test_the_search_is_the_same_on_any_number_of_cores(finished, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda asked: 3)
    results = headrace.solve(valley(tmp_path))
    assert results.plan.equals(finished.plan)
    assert results.convergence.drop(columns="seconds").equals(finished.convergence.drop(columns="seconds"))


@pytest.mark.parametrize(
    ("cores", "scenarios", "threads"),
    [(8, 3, 8), (8, 10, 10), (8, 16, 8), (8, 20, 10), (8, 100, 8), (4, 10, 4)],
)
def test_extra_threads_fill_a_last_round_only_on_a_whole_machine(monkeypatch, cores, scenarios, threads):
    monkeypatch.setattr(workers, "_machine_cores", lambda: 8)
    assert workers.thread_count(cores, scenarios) == threads


def test_a_master_cut_short_gets_more_nodes_until_the_optimum_is_proven(finished, tmp_path, monkeypatch):
    integer_plan, limits = master.Master.integer_plan, []

    def stuck_until_later(self, gap, start, most_nodes, enough=None):
        limits.append(most_nodes)
        proposal = integer_plan(self, gap, start)
        if start is None or most_nodes > Strategy.first_nodes:
            return proposal
        return replace(proposal, plan=start, bound=proposal.bound * 0.9, is_cut_short=True)

    monkeypatch.setattr(master.Master, "integer_plan", stuck_until_later)
    results = solve_as(valley(tmp_path), large_rows=0)
    assert results.summary["status"] == "optimal"
    assert objective(results) == pytest.approx(objective(finished), rel=1e-7)
    assert limits[0] == Strategy.first_nodes < limits[-1]


def test_scenarios_kept_only_as_bases_give_the_same_optimum(finished, tmp_path):
    assert objective(solve_as(valley(tmp_path), live_bytes=0)) == pytest.approx(objective(finished), rel=1e-7)


@pytest.mark.parametrize("groups", [1, 2])
@pytest.mark.parametrize("risk", [None, RISK])
@pytest.mark.exhaustive(after=2)
def test_grouped_scenarios_give_the_same_optimum(tmp_path, groups, risk):
    expected = objective(headrace.solve(valley(tmp_path, risk=risk, method="extensive")))
    results = solve_as(valley(tmp_path, risk=risk), cut_groups=groups, most_states=0)
    assert results.summary["status"] == "optimal"
    assert objective(results) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("risk", [None, RISK])
def test_a_start_from_a_sample_of_many_scenarios_gives_the_same_optimum(tmp_path, caplog, risk):
    expected = objective(headrace.solve(valley(tmp_path, risk=risk, method="extensive")))
    results = solve_as(valley(tmp_path, risk=risk), many_scenarios=2, start_scenarios=2)
    assert objective(results) == pytest.approx(expected, rel=1e-6)
    assert "starting plan" in caplog.text


@pytest.mark.parametrize("seed", [101, 102, 104])
@pytest.mark.exhaustive(after=1)
def test_the_ways_of_a_large_study_give_the_untouched_models_optimum(tmp_path, monkeypatch, seed):
    """The coarse start on a sample with pooled plants, short steps, few nodes, and the interior point."""

    def outcome(method, **choices):
        results = solve_as(write_study(tmp_path, **random_study(seed), method=method), **choices)
        Audit(results).everything()
        return objective(results)

    expected = outcome("classic")
    monkeypatch.setattr("headrace.model.families.turbines._FEWEST_POOLED_PLANTS", 1)
    assert outcome("benders", large_rows=0, start_scenarios=1, first_nodes=1) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize("seed", [1, 2, 5, 8])
@pytest.mark.exhaustive(after=2)
def test_a_master_narrowed_to_what_could_beat_the_gap_never_overstates_the_bound(tmp_path, seed):
    def summary(**keys):
        parts = random_dams(seed) | {"final_storage": "free", "inflows": "H0,H2\n40,15"}
        return solve_as(write_study(tmp_path, **parts, **keys), large_rows=0).summary

    optimum = summary(method="extensive")["objective_millions"]
    for gap in (0.02, 1e-4):
        found = summary(solver={"gap": gap})
        assert (found["status"], found["gap"] <= gap) == ("optimal", True)
        assert found["lower_bound_millions"] <= optimum + 1e-7 * abs(optimum)


def test_a_sliver_of_a_dam_gets_no_water_from_a_reservoir_that_is_not_built(tmp_path):
    """A tenth of `Dam` has a tenth of `Lake`'s water. The first revision's rows let it have all."""
    plants = [hydro("Lake", 0, max_storage_hm3=HM3, initial_storage_hm3=HM3, turbine_to="Ghost")]
    plants += [hydro("Ghost", 0, max_storage_hm3=100 * HM3, turbine_to="Dam"), hydro("Dam", 100)]
    parts = market(
        hydro=plants, projects=[project("Ghost", 50), project("Dam", 5)], inflows="Lake\n0", years=2
    )
    study, savings = headrace.load_study(write_study(tmp_path, **parts)), []
    for revision in (1, 2):
        revised = problem.Problem(study)
        revised.revise(revision)
        solver = subproblem.Subproblem(revised.cut_space(revised.investment.reach).scenarios, 0)
        savings.append(200 - solver.evaluate(np.array([0, 0.1, 0, 0]), Stop()).cost)
    assert savings == pytest.approx([1, 0.1])
