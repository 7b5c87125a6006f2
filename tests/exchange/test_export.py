"""PyPSA solves an exported year as it is, at the cost that Headrace found."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from exchange.two_days import DAYS
from headrace import InputError, load_study
from headrace.app.cli import execute
from headrace.exchange.export import export_year
from headrace.exchange.snapshots import Snapshots
from headrace.timeline.stages import Stages
from helpers import MW_YEAR, solve, write_study
from random_studies import random_study

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("days"), **DAYS)


def exported(results, year, folder, scenario=None):
    text = export_year(results, year, folder / "new" / "year.nc", scenario)
    with pypsa.option_context("general.allow_network_requests", False):
        return pypsa.Network(folder / "new" / "year.nc"), text


def optimum(network):
    assert network.optimize(include_objective_constant=False, log_to_console=False) == ("ok", "optimal")
    return network.objective / 1e6


def our_cost(results, year, scenario):
    rows = results.operation["costs"].query("year == @year and scenario == @scenario")
    return sum(rows[f"{part}_cost_millions"].sum() for part in ("thermal", "deficit", "emission", "penalty"))


@pytest.mark.parametrize("scenario", ["dry", "wet"])
@pytest.mark.slow
@pytest.mark.exhaustive(after=1)
def test_periods_with_ramps_a_battery_a_river_and_a_soft_cap(days, tmp_path, scenario):
    network, text = exported(days, 2031, tmp_path, scenario)
    assert optimum(network) == approx(our_cost(days, 2031, scenario), rel=1e-7)
    assert network.storage_units_t.p_dispatch["Store"].max() > 1
    assert "stay near their output in the run: `Slow`" in text and f"scenario `{scenario}`" in text


def test_the_network_has_the_studys_names_and_the_years_plants(days, tmp_path):
    network, _ = exported(days, 2030, tmp_path)
    assert list(network.snapshots[:4]) == ["Jan c", "Jan d", "Jan a", "Jan b"]
    assert network.snapshot_weightings["objective"].sum() == approx(8760)
    assert network.storage_units.empty and "Unbuilt" not in network.generators.index
    assert network.generators.loc[["Slow", "007 surplus"], "p_nom"].tolist() == [100, 20]
    carriers = network.carriers.loc[network.generators.carrier[["Slow", "Quick"]]]
    assert carriers[["nice_name", "co2_emissions"]].to_numpy().tolist() == [["coal", 1], ["gas", 0.5]]
    assert list(network.loads.bus) == ["007", "NA"]
    assert network.meta["operation_cost_millions"] == approx(our_cost(days, 2030, "dry"))


@pytest.mark.parametrize("seed", [8, 18])
@pytest.mark.slow
@pytest.mark.exhaustive(after=1)
def test_random_studies(tmp_path, seed):
    results = solve(tmp_path, **random_study(seed, newer=True), method="extensive")
    year, scenario = results.study.settings.horizon.last_year, list(results.study.scenarios)[-1]
    network, _ = exported(results, year, tmp_path, scenario)
    assert optimum(network) == approx(our_cost(results, year, scenario), rel=1e-7)


def test_a_battery_without_periods_keeps_its_daily_limit(tmp_path):
    results = solve(
        tmp_path,
        blocks="block,share\npeak,0.5\nrest,0.5",
        demand="block,A\npeak,100\nrest,0",
        thermal="name,region,capacity_mw,variable_cost_per_mwh\nBase,A,50,10\nPeak,A,50,100",
        batteries="name,region,capacity_mw,energy_mwh,efficiency\nStore,A,30,120,0.5",
    )
    # 120 MWh a day is 10 MW through the peak, for 20 MW of charging.
    assert optimum(exported(results, 2030, tmp_path)[0]) == approx((700 + 40 * 100) / 2 * MW_YEAR)


def test_a_monthly_limit_is_named_as_left_out(tmp_path):
    results = solve(
        tmp_path,
        stages_per_year=2,
        demand="A\n100",
        thermal="name,region,capacity_mw,co2_t_per_mwh\nCoal,A,100,1",
        constraints={"emissions": {"smog": {"pollutant": "co2", "per": "month", "limit_t": 100}}},
    )
    network, text = exported(results, 2030, tmp_path)
    assert "`emissions smog` is left out" in text and "It binds in the run" in text
    assert network.global_constraints.empty and network.meta["notes"][0] in text


@pytest.mark.slow
def test_water_that_a_policy_lacked_is_added_and_its_penalty_named(tmp_path):
    results = solve(
        tmp_path,
        stages_per_year=2,
        demand="A\n100",
        thermal="name,region,capacity_mw,variable_cost_per_mwh\nGas,A,100,10",
        hydro="name,region,max_turbine_m3s,production_mw_per_m3s\nWeir,A,50,1",
        inflows=[{"month": month, "Weir": 20 if month < 7 else -1} for month in range(1, 13)],
        operation={"foresight": "none", "water_penalty_per_hm3": 1e5},
    )
    network, text = exported(results, 2030, tmp_path)
    assert optimum(network) == approx(90 * 10 * MW_YEAR)
    assert "Its penalty, 1.577 million, is left out" in text  # 1 m³/s for half a year


def test_the_command(days, tmp_path, capsys):
    assert execute(["export", str(days.folder), "--year", "2030", "--out", str(tmp_path / "a.nc")]) == 0
    assert "in scenario `dry`, one of 2" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]


def test_a_year_in_order_has_times_and_no_leap_day(tmp_path):
    blocks = [
        {"block": f"d{day}", "period": "year", "hour": 24 * day, "hours": 24, "share": 1 / 365}
        for day in range(365)
    ]
    path = write_study(
        tmp_path, years=3, blocks=blocks, demand="A\n1", thermal="name,region,capacity_mw\nT,A,1"
    )
    times = Snapshots(Stages(load_study(path)), np.array([2])).labels()
    assert list(times[[0, 58, 59, -1]]) == list(
        pd.to_datetime(["2032-01-01", "2032-02-28", "2032-03-01", "2032-12-31"])
    )


def test_a_bad_request_names_each_fault_and_writes_nothing(days, tmp_path):
    with pytest.raises(InputError) as refusal:
        export_year(days, 2040, tmp_path / "plan.csv", "damp")
    year, scenario, out = refusal.value.problems
    assert "2030–2031" in year and "dry" in scenario and ".nc" in out
    assert list(tmp_path.iterdir()) == []
