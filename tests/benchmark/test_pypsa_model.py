from importlib.util import find_spec

import highspy
import pytest

import headrace
from exchange.clock import CLOCK, IN_ORDER
from exchange.two_days import DAYS
from headrace.benchmark.pypsa_options import network_options
from headrace.benchmark.pypsa_scope import unexpressed
from helpers import objective, solve, write_study
from model.market import by_month, hydro
from weather import record, rough, windy_island

pytestmark = [
    pytest.mark.skipif(find_spec("pypsa") is None, reason="PyPSA is not installed"),
    pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning"),
]

# In each, the candidate named is cheap enough to be built, so that its constraints matter.
VARIANTS = {
    "new-dam4": """
risk: {cvar_weight: 0.6, cvar_tail: 0.4}
scenarios: {probabilities: {s0001: 0.3, s0002: 0.7}}
overrides:
  projects: {new-dam4: {investment_millions: 200}}
  hydro: {new-dam4: {max_storage_hm3: 3000}}
""",
    "new-line1": """
final_storage: free
exclude: [new-wind2]
overrides:
  demand: {region1: {scale: 2}, region2: {scale: 0.2}}
  projects: {new-line1: {investment_millions: 1, earliest_year: 2031}}
  interconnections:
    line2: {capacity_mw: 20}
    new-line1: {reverse_capacity_mw: 60, reverse_loss: 0.1}
""",
}


def pypsa_optimum(study):
    from headrace.benchmark.pypsa_network import MONEY_PER_MILLION, StudyNetwork

    model = StudyNetwork(study).model()
    model.solve("highs", io_api="direct", log_to_console=False, mip_rel_gap=1e-7)
    return model.objective.value / MONEY_PER_MILLION


@pytest.mark.slow
@pytest.mark.parametrize("built", VARIANTS)
@pytest.mark.exhaustive(after=1)
def test_pypsa_finds_the_same_optimum(tiny_study, built):
    tiny_study.write_text(tiny_study.read_text() + VARIANTS[built])
    ours = headrace.solve(tiny_study, cores=1)
    assert built in set(ours.plan["project"])
    assert pypsa_optimum(ours.study) == pytest.approx(objective(ours), rel=1e-6)


DAYS_OF_CHOICE = DAYS | {
    "discount_rate": 0.1,
    "overrides": {"hydro": {"Dam": {"min_outflow_m3s": 0}}},
    "projects": """name,investment_millions,lifetime_years,decision,max_units
        Store,3,20,continuous,9
        Slow,20,20,continuous,3""",
}
ONE_CYCLE = {
    "years": 1,
    "stages_per_year": 1,
    "inflows": "Dam\n1",
    "demand": "block,007,NA\na,100,10\nb,300,20\nc,100,10\nd,200,10",
    "blocks": "block,period,hour,hours,share\na,d,0,6,0.25\nb,d,6,6,0.25\nc,d,12,6,0.25\nd,d,18,6,0.25",
}


@pytest.mark.slow
@pytest.mark.parametrize("edit", [{}, ONE_CYCLE], ids=["years and scenarios", "one cycle"])
@pytest.mark.exhaustive
def test_batteries_ramps_and_carbon_give_the_same_optimum(tmp_path, edit):
    ours = solve(tmp_path, **DAYS_OF_CHOICE | edit)
    assert set(ours.plan["project"]) == {"Store", "Slow"}
    assert pypsa_optimum(ours.study) == pytest.approx(objective(ours), rel=1e-7)


def test_highs_knows_every_option_that_pypsa_is_given():
    highs = highspy.Highs()
    options = network_options(10**6, True, {}) | network_options(10**6, False, {})
    assert {highs.setOptionValue(*option) for option in options.items()} == {highspy.HighsStatus.kOk}


WITHOUT_PARTS = CLOCK | {
    "hydro": CLOCK["hydro"].replace("Weir,NA,15,0.5,,,,9", "Weir,NA,15,0.5,,,,"),
    "batteries": """name,region,capacity_mw,charge_mw,energy_mwh,efficiency,variable_cost_per_mwh,cycle
        Store,007,20,8,9000,0.8,1,
        Cavern,007,5,10,9000,0.7,2,year""",
    "interconnections": "name,from,to,capacity_mw,loss,profile\nTie,007,NA,35,0.05,contract",
    "projects": """name,investment_millions,lifetime_years,decision,max_units
        Cavern,3,20,continuous,9
        Basin,9,20,continuous,9""",
}


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_year_in_order_with_pumps_and_a_yearly_store_gives_the_same_optimum(tmp_path):
    ours = solve(tmp_path, **WITHOUT_PARTS | {"blocks": IN_ORDER})
    assert set(ours.plan["project"]) == {"Cavern", "Basin"} and unexpressed(ours.study) == []
    assert pypsa_optimum(ours.study) == pytest.approx(objective(ours), rel=1e-7)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_an_hourly_record_in_several_stages_gives_the_same_optimum(tmp_path):
    parts = windy_island(
        record(**rough(1)[0]),
        stages_per_year=4,
        time={"typical_days": "all", "hours_per_block": 24},
        batteries="name,region,capacity_mw,energy_mwh,efficiency\nStore,A,20,5000,0.8",
        hydro=[hydro("Pond", 30, max_storage_hm3=5, turbine_to="Weir"), hydro("Weir", 20)],
        inflows=by_month(Pond=[25, 2]),
    )
    ours = solve(tmp_path, **parts, method="extensive")
    assert pypsa_optimum(ours.study) == pytest.approx(objective(ours), rel=1e-7)


def test_what_the_network_cannot_state_is_refused_by_name(tmp_path):
    assert unexpressed(headrace.load_study(write_study(tmp_path, **CLOCK))) == [
        "hydro.min_outflow_m3s",
        "batteries.part_of",
        "interconnections.part_of",
        "batteries.cycle: year, on blocks that do not run through the year",
        "reservoirs with operation.water_balance: block, in periods that recur",
    ]
