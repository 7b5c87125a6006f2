"""Real databases agree with SDDP's own costs, with PSR's own reading, and with their stated facts."""

import csv
import json

import pytest
from pytest import approx

import headrace
from headrace.timeline.stages import Stages
from helpers import objective


@pytest.mark.parametrize("name", ["thermal", "two-dams"])
def test_the_cost_is_sddps(shared, tmp_path, name):
    source = shared / "psr" / name
    thousands = float(list(csv.reader((source / "sddpcope.csv").read_text("latin-1").splitlines()))[2][1])
    study = headrace.import_study(source, out=tmp_path / "study")
    assert 1000 * objective(headrace.solve(study, cores=1)) == approx(thousands, rel=0.003)


def test_it_reads_what_psr_reads(shared, tmp_path):
    source = shared / "psr" / "with-json"
    theirs = json.loads((source / "psrclasses.json").read_text("utf-8"))
    study = headrace.import_study(source, out=tmp_path / "study")
    (options,), (dam,), (load,) = (theirs[f"PSR{key}"] for key in ("Study", "HydroPlant", "DemandSegment"))
    settings, tables = study.settings, study.tables
    assert (settings.horizon.start_year, settings.discount_rate) == (
        options["Ano_inicial"],
        options["TaxaDesconto"],
    )
    assert [tier.cost_per_mwh for tier in settings.deficit] == options["DeficitCost"]
    assert list(study.scenarios) == [str(options["Ano_Inicial_Hidro"])]
    gwh = tables["demand"]["System 1"] * ([744, 672] + [744] * 10) / 1000
    assert gwh.tolist() == approx(load["Demanda(1)"])
    ours = tables["hydro"].iloc[0][["max_turbine_m3s", "production_mw_per_m3s", "max_storage_hm3"]]
    assert ours.tolist() == [*dam["Qmax"], *dam["FPMed"], dam["Vmax"][0] - dam["Vmin"][0]]
    (gauge,) = (each for each in theirs["PSRGaugingStation"] if each["reference_id"] == dam["station"])
    assert tables["inflows"][dam["name"]].tolist() == approx(gauge["Vazao"])
    prices = {fuel["reference_id"]: fuel["Custo"][0] for fuel in theirs["PSRFuel"]}
    plants = tables["thermal"].merge(tables["fuels"], left_on="fuel", right_on="name", suffixes=("", "_fuel"))
    for plant, own in zip(theirs["PSRThermalPlant"], plants.itertuples(), strict=True):
        cost = 1000 * own.heat_rate_kcal_per_kwh / own.energy_content_kcal_per_unit * own.price_per_unit
        assert (own.name, own.capacity_mw) == (plant["name"], *plant["GerMax"])
        assert cost == approx(plant["CEsp(1,1)"][0] * prices[plant["fuels"][0]])


@pytest.mark.slow
def test_brazil_has_its_facts(shared, tmp_path):
    source = shared / "psr" / "brazil"
    facts = json.loads((source / "expected.json").read_text("utf-8"))
    study = headrace.import_study(source, out=tmp_path / "study")
    settings, tables, stages = study.settings, study.tables, Stages(study)
    demand, dams = tables["demand"], tables["hydro"].set_index("name")
    mw = demand[demand["year"] == 2030].set_index(["month", "block"])[list(facts["demand_gwh_2030"])]
    gwh = mw.mul(stages.hours[stages.year == 2030].ravel(), axis="index").sum() / 1000
    assert gwh.to_dict() == approx(facts.pop("demand_gwh_2030"), rel=1e-6)
    # A plant that has yet to enter has neither turbines nor a reservoir.
    exists = (dams["max_turbine_m3s"] > 0) | (dams["max_storage_hm3"] > 0)
    assert facts == {
        "regions": len(study.regions),
        "start_year": settings.horizon.start_year,
        "years": settings.horizon.years,
        "discount_rate": settings.discount_rate,
        "deficit_cost_per_mwh": settings.deficit[0].cost_per_mwh,
        "hydro_rows": len(dams),
        "of_them_existing": exists.sum(),
        "thermal_rows": len(tables["thermal"]),
        "interconnections": len(tables["interconnections"]),
        "FURNAS": {
            **dams.loc["FURNAS", ["max_storage_hm3", "max_turbine_m3s"]],
            "lateral_inflow_1931_01": tables["inflows"]["FURNAS"].iloc[0],
        },
    }
    record = (tmp_path / "study" / "import.json").read_text("utf-8")
    assert "hrrenw.dat is only a Git LFS pointer" in record and "hrloadse.dat" in record
