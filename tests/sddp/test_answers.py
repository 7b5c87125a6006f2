"""Optima without foresight, against ones that were found in other ways."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.optimize import linprog

import headrace
from helpers import MW_YEAR, objective, solve, solve_as
from sddp.made_up import FLOWS, PathAudit, lake

BLIND = {"foresight": "none", "classes": 1}
CASES = Path(os.environ.get("HEADRACE_SHARED", "no-such-folder")) / "more-cases" / "foresight"


def lake_by_hand(gas_mw, cap_t, penalty):
    """The lake's tree as one LP, with a yearly soft limit on CO2. Stages are independent."""
    nodes = [(s,) for s in range(4)]
    for node in nodes:
        nodes += [(*node, s) for s in range(4)] * (len(node) < 4)
    place, hours, hm3 = {node: 8 * number for number, node in enumerate(nodes)}, 4380, 0.0036 * 4380
    width, cost, equal, within = 8 * len(nodes), [], [], []

    def row(*terms):
        values = np.zeros(width)
        for node, weights in terms:
            values[place[node] : place[node] + 8] = weights
        return values

    for node in nodes:  # coal, oil, gas, deficit, turbined, spilled, stored, excess
        before, inflow = node[:-1], list(FLOWS.values())[node[-1]][len(node) - 1] * hm3
        money = 0.25 ** len(node) * 1.1 ** (-len(node) / 2) / 1e6
        cost += [
            money * price for price in (20 * hours, 150 * hours, 60 * hours, 1000 * hours, 0, 0, 0, penalty)
        ]
        within.append((row((node, [-1, -1, -1, -1, -1, 0, 0, 0])), -100))
        kept = [(before, [0, 0, 0, 0, 0, 0, -1, 0])] * bool(before)
        equal.append((row((node, [0, 0, 0, 0, hm3, 1, 1, 0]), *kept), inflow + 500 * (not before)))
        if len(node) % 2 == 0:
            co2 = [hours, 0.5 * hours, 0.3 * hours, 0, 0, 0, 0]
            within.append((row((node, [*co2, -1]), (before, [*co2, 0])), cap_t))
    bounds = [
        (0, top)
        for node in nodes
        for top in (40, 25, gas_mw[(len(node) - 1) // 2], None, 100, None, 900, None)
    ]
    return linprog(cost, *zip(*within, strict=True), *zip(*equal, strict=True), bounds).fun


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_a_yearly_limit_holds_on_each_path(tmp_path, method):
    rule = {"pollutant": "co2", "per": "year", "limit_t": 250_000, "penalty": 90}
    results = headrace.solve(lake(tmp_path, constraints={"emissions": {"cap": rule}}, method=method), cores=1)
    first, second = results.investment_costs["c5_millions"]
    plans = {(0, 0): 0, (30, 30): first, (0, 30): second}
    best = min(invested + lake_by_hand(gas, 250_000, 90) for gas, invested in plans.items())
    assert objective(results) == pytest.approx(best, rel=1e-6)
    assert results.summary["penalty_cost_millions"] > 0
    assert results.summary["objective_interval_millions"] == [objective(results)] * 2
    PathAudit(results).everything()


HEDGE = {
    "stages_per_year": 2,
    "demand": "A\n100",
    "thermal": "name,region,capacity_mw,variable_cost_per_mwh\nGas,A,50,100",
    "hydro": "name,region,max_turbine_m3s,production_mw_per_m3s,max_storage_hm3,initial_storage_hm3\n"
    "Lake,A,100,1,2000,1576.8",
    "inflows": [
        {"scenario": name, "month": month, "Lake": flow * (month > 6)}
        for name, flow in (("dry", 0), ("wet", 100))
        for month in range(1, 13)
    ],
}


def test_water_is_kept_for_a_drought_that_may_not_come(tmp_path):
    # The lake holds one stage's load. Gas runs in the first stage whatever follows, and again if it is dry.
    results = solve(tmp_path, **HEDGE, operation=BLIND)
    stage = 50 * 100 * MW_YEAR / 2
    assert objective(results) == pytest.approx(1.5 * stage)
    assert results.scenarios["operation_cost_millions"].tolist() == pytest.approx([2 * stage, stage])
    values = results.foresight["water_values"].set_index("fill")["water_value_per_mwh"]
    assert values[[0.2, 0.6]].tolist() == pytest.approx(
        [500, 50]
    )  # it saves deficit or gas, half of the time
    stored = results.foresight["fans"].query("quantity == 'stored_energy_mwh' and stage == 1")
    assert stored["p50"].tolist() == pytest.approx([50 * 4380] * 2)


def test_a_limit_that_never_binds_changes_neither_stored_energy_nor_water_values(tmp_path):
    """Its one term in the first stage is a state, which comes before the reservoir's."""
    cap = {"pollutant": "co2", "per": "year", "limit_t": 1e9, "penalty": 50}
    parts = HEDGE | {"thermal": "name,region,capacity_mw,variable_cost_per_mwh,co2_t_per_mwh\nGas,A,50,100,1"}
    results = solve(tmp_path, **parts, operation=BLIND, constraints={"emissions": {"cap": cap}})
    values = results.foresight["water_values"].set_index("fill")["water_value_per_mwh"]
    assert values[[0.2, 0.6]].tolist() == pytest.approx([500, 50])
    stored = results.foresight["fans"].query("quantity == 'stored_energy_mwh' and stage == 1")
    assert stored["mean"].tolist() == pytest.approx([50 * 4380] * 2)


def test_no_starting_plan_is_claimed_when_none_was_found(tmp_path, caplog):
    solve_as(lake(tmp_path, projects=None), coarse_start=True)
    assert "a coarse start" in caplog.text and "starting plan" not in caplog.text


def test_water_that_is_not_there_is_paid_for(tmp_path):
    parts = HEDGE | {"final_storage": "initial", "thermal": HEDGE["thermal"].replace("50,100", "100,0")}
    parts["inflows"] = "scenario,Lake\ndry,-10\nwet,10"
    results = solve(tmp_path, **parts, operation=BLIND | {"water_penalty_per_hm3": 1000})
    # Only two dry stages leave the lake below its start.
    assert objective(results) == pytest.approx(0.25 * 2 * 157.68 * 1000 / 1e6)
    assert results.operation["water"].groupby("scenario")["missing_hm3"].sum()["dry"] == pytest.approx(315.36)
    assert any("On 25.0% of the paths" in warning for warning in results.summary["warnings"])


def test_the_risk_of_deficit_is_that_of_the_paths(tmp_path):
    results = solve(
        tmp_path, **HEDGE | {"thermal": None, "inflows": "scenario,Lake\ndry,0\nwet,100"}, operation=BLIND
    )
    (whole, _) = results.foresight["deficit_risk"].itertuples()
    assert (whole.probability, whole.expected_deficit_gwh) == pytest.approx((0.25, 0.25 * 438))
    assert results.summary["deficit_cost_millions"] == pytest.approx(objective(results))


def test_a_chain_that_loses_the_droughts_is_pointed_out(tmp_path):
    parts = HEDGE | {"years": 2, "inflows": "scenario,Lake\ndry,10\nwet,100"}
    results = solve(tmp_path, **parts, operation=BLIND)
    assert any("own scenarios cost far more" in warning for warning in results.summary["warnings"])
    spread = results.foresight["droughts"].set_index("measure").loc["spread"]
    assert spread["scenarios"] == pytest.approx(45 / 55)
    assert spread["chain"] == pytest.approx(45 / 55 / 2**0.5, rel=0.03)


def test_a_given_plan_is_priced_without_foresight(tmp_path, exact):
    priced = headrace.solve(lake(tmp_path, plan=(exact.folder / "plan.csv").read_text()), cores=1)
    assert priced.summary["status"] == "evaluated"
    assert objective(priced) == pytest.approx(objective(exact), rel=1e-6)
    nothing = headrace.solve(lake(tmp_path, plan="project,decision_year"), cores=1, reuse=exact.folder)
    assert objective(nothing) == pytest.approx(lake_by_hand((0, 0), 1e9, 0), rel=1e-6)
    assert "Reusing" in (nothing.folder / "benders.log").read_text()


def test_fixed_decisions_hold_without_foresight(tmp_path, exact):
    assert exact.plan["decision_year"].tolist() == [2030]
    (tmp_path / "old.csv").write_text("project,decision_year\n")
    results = headrace.solve(lake(tmp_path, fix={"plan": "old.csv", "to_year": 2030}), cores=1)
    late = results.investment_costs["c5_millions"].iloc[-1] + lake_by_hand((0, 30), 1e9, 0)
    assert objective(results) == pytest.approx(min(late, lake_by_hand((0, 0), 1e9, 0)), rel=1e-6)
    assert objective(results) > objective(exact)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["benders", "extensive"])
@pytest.mark.parametrize(
    "case", sorted(path.parent for path in CASES.glob("*/expected.json")), ids=lambda p: p.name
)
def test_the_shared_cases(tmp_path, case, method):
    if method == "extensive" and "published" not in case.name and not os.environ.get("HEADRACE_ALL_METHODS"):
        pytest.skip("slow, and random trees test this method; HEADRACE_ALL_METHODS=1 runs it")
    path = tmp_path / "study.yaml"
    path.write_text(
        yaml.safe_dump({"extends": str(case.resolve() / "study.yaml"), "solver": {"method": method}})
    )
    results = headrace.solve(path, cores=1)
    expected = json.loads((case / "expected.json").read_text())["objective_millions"]
    assert results.summary["status"] == "optimal"
    assert objective(results) == pytest.approx(expected, rel=1e-5)
