"""An exported year keeps water by block, pumps, yearly stores, parts, profiles and weeks."""

import pytest
from pytest import approx

from exchange.clock import BY_STAGE, CLOCK, IN_ORDER, UNORDERED
from exchange.test_export import exported, optimum, our_cost, pytestmark  # noqa: F401
from helpers import MW_YEAR, solve
from model.market import by_month, hydro, market

VARIANTS = {
    "periods that recur": {},
    "periods, and water by stage": {"operation": BY_STAGE},
    "load blocks in weeks": {"blocks": UNORDERED, "stages_per_year": 52, "years": 1},
    "a year in order": {"blocks": IN_ORDER},
}


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.exhaustive(after=1)
def test_pypsa_finds_our_operating_cost(tmp_path, variant):
    results = solve(tmp_path, **CLOCK | VARIANTS[variant])
    network, text = exported(results, 2030, tmp_path)
    assert optimum(network) == approx(our_cost(results, 2030, next(iter(results.study.scenarios))), rel=1e-6)
    assert "Parts are added to their hosts: `Charger`, `Tank`, `Wire`." in text and "left out" not in text
    assert network.links_t.p0["Basin pump"].max() > 1 and network.snapshots.is_unique


@pytest.mark.slow
def test_a_weir_passes_on_what_arrives(tmp_path):
    parts = market(
        blocks="block,share\nflood,0.5\ndry,0.5",
        hydro=[hydro("Weir", 50)],
        inflows="block,Weir\nflood,100\ndry,0",
        operation={"water_balance": "block"},
    )
    network, _ = exported(solve(tmp_path, **parts), 2030, tmp_path)
    assert optimum(network) == approx(100 - 50 / 2) and network.stores.empty


@pytest.mark.slow
def test_a_store_is_free_to_carry_energy_through_a_year_in_order(tmp_path):
    results = solve(
        tmp_path,
        stages_per_year=2,
        blocks=IN_ORDER,
        demand=by_month(A=[0, 100]),
        thermal="name,region,capacity_mw,variable_cost_per_mwh\nBase,A,50,10\nPeak,A,50,100",
        batteries="name,region,capacity_mw,charge_mw,energy_mwh,efficiency,variable_cost_per_mwh,cycle\n"
        "Store,A,30,20,1e6,0.5,5,year",
    )
    network, _ = exported(results, 2030, tmp_path)
    assert network.storage_units.at["Store", "cyclic_state_of_charge"]
    assert network.storage_units_t.state_of_charge_set.isna().all(axis=None)
    # 20 MW of charging give 10 MW in the second half.
    assert optimum(network) == approx((70 * 10 + 10 * 5 + 40 * 100) / 2 * MW_YEAR)
