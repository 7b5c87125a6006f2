"""Reuse of cuts, `explain` and `alternatives`, each against solving from nothing."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace.app.cli import execute
from headrace.lp.solver import Stop
from headrace.planning.problem import Problem
from headrace.planning.questions import Answer, Inquiry
from headrace.search.benders.subproblem import Subproblem
from helpers import MW_YEAR, objective, solve
from valley import PROJECTS, valley

pytestmark = pytest.mark.slow


def project(name, **columns):
    return {"overrides": {"projects": {name: columns}}}


@pytest.mark.parametrize(
    ("change", "cuts_hold"),
    [
        (project("Dam", investment_millions=900), True),
        (project("Gas", years_to_entry=2), True),
        ({"exclude": ["Link2"]}, True),
        ({"constraints": {"budget": {"tight": {"max_millions": 220}}}}, True),
        ({"scenarios": {"probabilities": {"dry": 0.8, "mild": 0.1, "wet": 0.1}}}, True),
        ({"overrides": {"fuels": {"gas": {"price_per_unit": {"scale": 0.5}}}}}, False),
        ({"overrides": {"demand": {"*": {"scale": 0.8}}}}, False),
        ({"overrides": {"inflows": {"Old": {"scale": 1.5}}}}, False),
        ({"discount_rate": 0.3}, False),
        ({"end_of_life": "retire", **project("Gas", lifetime_years=1)}, False),
        ({"unit_schedules": "project,month,share\nGas,1,0.5\nGas,7,0.5"}, False),
    ],
)
@pytest.mark.exhaustive(after=6)
def test_cuts_are_reused_only_where_they_hold(finished, tmp_path, caplog, change, cuts_hold):
    study = valley(tmp_path, **change)
    reused = headrace.solve(study, reuse=finished.folder)
    assert ("Reusing" in caplog.text) == cuts_hold
    assert ("only its plan is reused" in caplog.text) != cuts_hold
    fresh = headrace.solve(study)
    assert objective(reused) == pytest.approx(objective(fresh), rel=1e-7)
    assert reused.summary["lower_bound_millions"] <= objective(fresh) * (1 + 1e-9)
    assert objective(fresh) != pytest.approx(objective(finished))


def test_cuts_made_without_a_project_still_hold_when_it_is_allowed(finished, tmp_path, caplog):
    without = headrace.solve(valley(tmp_path / "a", exclude=["Dam", "Gas"]), out=tmp_path / "out")
    reused = headrace.solve(valley(tmp_path / "b"), reuse=without.folder)
    assert "Reusing" in caplog.text
    assert objective(reused) == pytest.approx(objective(finished), rel=1e-7)
    assert objective(reused) < objective(without)


@pytest.mark.parametrize(
    ("question", "edit"),
    [
        (["Nuclear"], project("Nuclear", mandatory=True)),
        (["Dam"], {"exclude": ["Dam"]}),
        (["link2", "--force", "out"], {"exclude": ["Link2"]}),
        (["Gas", "--year", "2031"], project("Gas", mandatory=True, earliest_year=2031)),
    ],
)
def test_explain_agrees_with_solving_the_edited_study(finished, tmp_path, capsys, question, edit):
    assert execute(["explain", str(finished.folder), *question, "--out", str(tmp_path / "why")]) == 0
    answer = json.loads((tmp_path / "why" / "explain.json").read_text())
    extra = objective(headrace.solve(valley(tmp_path, **edit))) - objective(finished)
    assert extra > 0
    assert answer["extra_cost_millions"] == pytest.approx(extra, abs=1e-4)
    assert answer["least_extra_cost_millions"] - 1e-4 <= extra <= answer["most_extra_cost_millions"] + 1e-4
    assert f"costs {extra:,.3f} million more" in capsys.readouterr().out
    assert answer["project"] in pd.read_csv(tmp_path / "why" / "explain_changes.csv")["project"].array


def test_explain_names_the_rule_that_forbids_a_project(tmp_path, capsys):
    rules = {"budget": {"treasury": {"max_millions": 1000}}}
    results = headrace.solve(valley(tmp_path, constraints=rules), out=tmp_path / "out")
    assert execute(["explain", str(results.folder), "Nuclear"]) == 3
    assert "budget `treasury` allows 1,000 million" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["Nucleer"], ["Dam", "--year", "2040"]])
def test_a_question_that_makes_no_sense_is_bad_input(finished, capsys, arguments):
    assert execute(["explain", str(finished.folder), *arguments]) == 2
    assert {"Nucleer": "Did you mean 'Nuclear'", "Dam": "2030 to 2031"}[
        arguments[0]
    ] in capsys.readouterr().err


@pytest.fixture(scope="module")
def every_plan(finished):
    """The cost of each of the valley's plans, by the entry year of each project (None: never)."""
    problem = Problem(finished.study)
    scenarios = problem.cut_space(problem.investment.reach).scenarios
    subproblems = [Subproblem(scenarios, scenario) for scenario in range(scenarios.count)]
    costs = {}
    for years in itertools.product((2030, 2031, None), repeat=len(PROJECTS)):
        plan = (
            np.array([[year is not None and year <= now for now in (2030, 2031)] for year in years]).ravel()
            * 1.0
        )
        costs[years] = problem.investment.cost @ plan + np.mean(
            [s.evaluate(plan, Stop()).cost for s in subproblems]
        )
    return costs


@pytest.mark.parametrize("percent", [0.01, 1, 12, 60])
def test_alternatives_agree_with_trying_every_plan(finished, every_plan, tmp_path, percent):
    assert (
        execute(["alternatives", str(finished.folder), "--within", f"{percent}%", "--out", str(tmp_path)])
        == 0
    )
    near = {
        years: cost
        for years, cost in every_plan.items()
        if cost <= min(every_plan.values()) * (1 + percent / 100)
    }
    built = np.array([[year is not None for year in years] for years in near])
    verdicts = pd.read_csv(tmp_path / "alternatives_projects.csv")
    assert (
        verdicts["found_in"].tolist()
        == np.select([built.all(0), built.any(0)], ["all", "some"], "none").tolist()
    )
    assert verdicts["proven"].all()
    portfolios = set()
    for number, cost in enumerate(pd.read_csv(tmp_path / "alternatives.csv")["objective_millions"]):
        entries = pd.read_csv(tmp_path / f"alternative_{number}_plan.csv").set_index("project")["entry_year"]
        assert cost == pytest.approx(near[tuple(entries.get(name) for name in PROJECTS)], rel=1e-8)
        portfolios.add(frozenset(entries.index))
    assert len(portfolios) == number + 1


def test_a_project_is_not_called_indispensable_without_proof(finished, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Inquiry, "ask", lambda self, *_: Answer("time_limit", None, self.lower))
    assert execute(["alternatives", str(finished.folder), "--out", str(tmp_path)]) == 0
    verdicts = pd.read_csv(tmp_path / "alternatives_projects.csv").set_index("project")
    assert verdicts.loc["Dam", "found_in"] == "all"
    assert not verdicts["proven"].any()
    assert "Indispensable" not in capsys.readouterr().out


@pytest.mark.parametrize("storage", [0, 500])
def test_a_dam_that_moves_no_price_earns_what_it_saves_whether_built_or_not(tmp_path, storage):
    system = {
        "stages_per_year": 2,
        "demand": "A\n500",
        "thermal": "name,region,capacity_mw,variable_cost_per_mwh\nSteam,A,600,50",
        "hydro": f"name,region,max_turbine_m3s,production_mw_per_m3s,max_storage_hm3\nDam,A,100,1,{storage}",
        "inflows": [{"month": month, "Dam": 120 if month <= 6 else 10} for month in range(1, 13)],
        "projects": "name,investment_millions,lifetime_years\nDam,1,1",
    }
    mean_mw = (120 + 10) / 2 if storage else (100 + 10) / 2
    for exclude in (None, ["Dam"]):
        values = solve(tmp_path, **system, exclude=exclude).project_values
        assert values["units_built"].item() == (exclude is None)
        assert values["earnings_millions"].item() == pytest.approx(mean_mw * 50 * MW_YEAR)
