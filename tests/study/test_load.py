"""What a loaded study holds."""

import math

import numpy as np
import pytest

from headrace.study.describe import describe
from headrace.study.load import load_study
from headrace.study.schema.tables import TABLES
from study.made_up import FILES, SETTINGS, assert_refused, child, load, row, swap

RECORD = {"data/inflows.csv": "year,Dam\n1982,3\n1980,1\n1981,2\n"}


def test_defaults_and_order(clean):
    assert list(clean.tables["hydro"]["name"]) == ["Dam", "São Simão", "Uprate"]
    assert tuple(clean.tables["thermal"].columns) == TABLES["thermal"].column_names
    assert row(clean, "thermal", "Peaker")[["availability", "min_mw"]].tolist() == [1, 0]
    assert row(clean, "hydro", "São Simão")["spill_to"] == "Dam"
    assert row(clean, "projects", "Peaker")[["decision", "replaces", "mandatory"]].tolist() == [
        "binary",
        "",
        False,
    ]
    assert math.isnan(row(clean, "interconnections", "Link")["reverse_capacity_mw"])
    assert clean.tables["changes"]["month"].tolist() == [7, 1]
    assert clean.warnings == ()


def test_an_absent_table_is_empty_with_its_usual_types(tmp_path, clean):
    batteries = load(tmp_path, {"data/batteries.csv": None}).tables["batteries"]
    assert batteries.empty and batteries.dtypes.equals(clean.tables["batteries"].dtypes)


def test_monthly_values(clean):
    assert (clean.blocks, clean.scenarios) == (("base", "peak"), {"dry": 0.4, "wet": 0.6})
    regions, demand = clean.monthly("demand")
    assert regions == clean.regions == ("North", "South") and demand.shape == (1, 24, 2, 2)
    assert demand[0, [11, 12], 1, 1].tolist() == [1100.5, 1200]
    plants, inflows = clean.monthly("inflows")
    assert plants == ("Dam", "São Simão") and inflows[:, 0, 0, 0].tolist() == [-2.5, 20]
    assert clean.monthly("profiles")[1][0, [0, 13], 0, 0].tolist() == [0.21, 0.22]


def test_rows_outside_the_horizon_are_ignored_even_if_faulty(tmp_path, clean):
    assert load(tmp_path, {"data/demand.csv": FILES["data/demand.csv"] + "2032,dusk,#N/A,\n"}) == clean


def test_history_wraps_to_the_start_of_the_record(tmp_path):
    study = load(tmp_path, RECORD | child("scenarios: {history: [1982, 1980], probabilities: null}"))
    assert study.scenarios == {"1980": 0.5, "1982": 0.5}
    assert study.monthly("inflows")[1][:, [0, 12], 0, 0].tolist() == [[1, 2], [3, 1]]
    assert (
        len(load(tmp_path, RECORD | child("scenarios: {history: all, probabilities: null}")).scenarios) == 3
    )
    assert_refused(tmp_path, RECORD | child("scenarios: {history: [1979]}"), "no 1979", "1980 to 1982")


def test_shares_are_rescaled_to_sum_exactly(tmp_path):
    edits = child("deficit: [&tier {depth: 0.3333, cost_per_mwh: 900}, *tier, {<<: *tier}]") | {
        "data/unit_schedules.csv": "project,month,share\nDam,1,0.333\nDam,2,0.333\nDam,3,0.333\n",
        "data/blocks.csv": "block,share\npeak,0\nbase,0.9995\n",
    }
    study = load(tmp_path, edits)
    assert math.fsum(tier.depth for tier in study.settings.deficit) == 1
    assert math.fsum(study.tables["unit_schedules"]["share"]) == 1
    assert study.monthly("blocks")[1][0, 5, :, 0].tolist() == [1, 0]


def test_references_take_the_only_name_that_differs_in_case(tmp_path, clean):
    edits = swap("study", "[Dam, Peaker]", "[peaker, DAM]") | swap(
        "thermal", "South,100,,5,gas", "SOUTH,100,,5,Gas"
    )
    assert load(tmp_path, edits | swap("inflows", "São Simão", "SÃO\u00a0SIMÃO")) == clean


def test_a_reference_that_fits_two_names_is_refused(tmp_path):
    edits = {"data/fuels.csv": FILES["data/fuels.csv"] + "GAS,1,1\n"} | swap("thermal", "gas", "Gas")
    assert_refused(tmp_path, edits, "could be 'GAS' or 'gas'")


def test_extends_merges_mappings_and_replaces_year_maps(tmp_path):
    text = "constraints:\n  budget: {treasury: null}\n  firm_energy: {system: {factor: {2031: 105%}}}"
    rules = load(tmp_path, child(text + "\n  capacity: {wind: {min_mw: 1e1}}")).settings.constraints
    assert rules.budget == {} and rules.firm_energy["system"].factor == {2031: 1.05}
    assert (rules.capacity["wind"].min_mw, rules.capacity["wind"].max_mw) == (10, 200)


def test_a_path_is_relative_to_the_file_that_states_it(tmp_path):
    files = {"base.yaml": SETTINGS, "sub/low.csv": "North,South\n1,2\n"}
    load(tmp_path, files | {"sub/low.yaml": "extends: ..\\base.yaml\ntables: {demand: low.csv}"})
    assert load_study(tmp_path / "sub/low.yaml").monthly("demand")[1][0, 0, 0].tolist() == [1, 2]


def test_overrides(tmp_path):
    study = load(
        tmp_path,
        child("""overrides:
  demand: {north: {scale: 3}, "*": {scale: 2}}
  thermal: {"*": {availability: {scale: 0.5}}, Peaker: {region: north}}
  projects: {Dam: {earliest_year: 2030, mandatory: true, years_to_entry: ""}}
  changes: {gas: {value: {scale: 2}}}"""),
    )
    assert study.monthly("demand")[1][0, 0, 0].tolist() == [480, 1400]
    assert row(study, "thermal", "Peaker")[["availability", "region"]].tolist() == [0.5, "North"]
    assert row(study, "projects", "Dam")[["earliest_year", "mandatory", "years_to_entry"]].tolist() == [
        2030,
        True,
        1,
    ]
    assert row(study, "changes", "gas")["value"] == 0.8


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("reverse_capacity_mw: {scale: 2}", [100, 200]),
        ("capacity_mw: {scale: 2}, reverse_capacity_mw: {scale: 2}", [200, np.nan]),
        ("capacity_mw: {scale: 2}, reverse_capacity_mw: {scale: 3}", [200, 300]),
    ],
)
def test_scaling_a_reverse_capacity_that_follows_the_forward_one(tmp_path, edit, expected):
    link = row(
        load(tmp_path, child(f"overrides: {{interconnections: {{Link: {{{edit}}}}}}}")),
        "interconnections",
        "Link",
    )
    np.testing.assert_array_equal(link[["capacity_mw", "reverse_capacity_mw"]].astype(float), expected)


def test_a_replacement_may_repeat_the_old_plants_reservoir(tmp_path, clean):
    assert load(tmp_path, swap("hydro", "0.55,800,,,", "0.55,800,300,Dam,Dam")) == clean


ODDITIES = [
    (child("overrides: {projects: {Dam: {earliest_year: 2031}}}"), "no decision date", "Dam"),
    (swap("projects", "60,20", "60,1.5"), "lifetime", "Peaker"),
    (swap("projects", "240.5", "240500"), "investment per MW", "Dam"),
    (swap("renewables", "breeze,15", "breeze,51"), "firm_energy_mw exceeds", "Wind"),
    (swap("thermal", "gas,2400", "gas,"), "no heat rate", "Peaker"),
    (swap("demand", "80,700", ",700"), "read as 0", "North (row 3)"),
    (swap("profiles", "0.27", "1.02"), "above 1", "breeze"),
    (swap("study", "cost_per_mwh: 2000", "cost_per_mwh: 400"), "deficit", "deeper tier"),
    (child("constraints: {capacity: {wind: {from_year: 2040}}}"), "outside the horizon", "capacity.wind"),
    (child("constraints: {emissions: {carbon: {limit_t: {2040: 1}}}}"), "outside the horizon", "carbon"),
    (child("constraints: {emissions: {carbon: {pollutant: nox}}}"), "nothing to limit", "carbon"),
    (child("overrides: {fuels: {gas: {price_per_unit: 0.5}}}"), "changes replace", "gas.price_per_unit"),
    (child("overrides: {projects: {Dam: {latest_year: null}}}"), "no inherited override", "latest_year"),
    ({"data/linhas.csv": "x", "data/_old.csv": "x", "data/README.md": "x"}, "not read", ": linhas.csv."),
]


@pytest.mark.parametrize(("edits", "subject", "name"), ODDITIES, ids=[oddity[1] for oddity in ODDITIES])
def test_odd_but_legal_input_gets_a_warning(tmp_path, edits, subject, name):
    (warning,) = load(tmp_path, edits).warnings
    assert subject in warning and name in warning


def test_the_description(clean):
    lines = [" ".join(line.split()) for line in describe(clean).splitlines()]
    assert "Mean demand: 890 MW in 2030, 970 MW in 2031" in lines
    assert "renewables 1 400 1 200" in lines


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_reference_studies_load_with_few_warnings(shared):
    paths = [*shared.glob("cases/*/*/study.yaml"), *shared.glob("brazil/*.yaml")]
    assert max(len(load_study(path).warnings) for path in paths) <= 2
