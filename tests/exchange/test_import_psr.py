"""A database of SDDP gives the same system, and lists whatever it does not carry over."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import headrace
from exchange.databases import (
    BATTERIES,
    DAYS,
    DIESEL,
    GAS,
    HYDRO,
    LAKE,
    LINES,
    RENEWABLES,
    THERMAL,
    TIE,
    WEIR,
    YEARS,
    Imported,
    control,
    demand,
    flows,
    gauge,
    island,
    keywords,
    modifications,
    plant,
    row,
    schedule,
    table,
    total_flow,
)
from helpers import entries, objective

POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n"
WIND = {"Num": 1, "Name": "Ridge", "Tipo": 0, "PotIns": 50, "FatOpe": 0.8, "Stat": 4, "TechTyp": 1}
WITH_WIND = {
    "cgndno_dat": table(RENEWABLES, WIND),
    "gndsiteno_dat": "$version=2\n!Code,Name,TechType,Datasource\n4,Hill top    ,1,1\n",
}


def hourly(header, value, year=0):
    rows = (f"{year},{m},{h},{value(m, h)}\n" for m in range(1, 13) for h in range(1, 24 * DAYS[m - 1] + 1))
    return f"{header}\n" + "".join(rows)


def is_peak(hour):
    return hour % 24 >= 18


BLOCK_MAP = hourly("!Year,Month,Hour,LoadLevel", lambda month, hour: 1 if is_peak(hour) else 2)


def test_the_island(tmp_path):
    got = Imported(tmp_path)
    settings, horizon = got.settings, got.settings.horizon
    assert (horizon.start_year, horizon.years, horizon.stages_per_year) == (2030, 2, 12)
    assert (settings.discount_rate, settings.currency) == (0.1, "$")
    assert [(tier.depth, tier.cost_per_mwh) for tier in settings.deficit] == [(0.1, 400), (0.9, 2000)]
    assert list(got.study.scenarios) == ["1991", "1992"]
    assert settings.operation.water_penalty_per_hm3 == 500_000
    assert got.series("blocks", "share") == approx(np.tile([0.25, 0.75], (24, 1)))
    assert (got.out / "data" / "demand.csv").read_text() == "block,North,South\n1,80,50\n2,40,30\n"
    lake = got.row("hydro", "Lake")
    assert lake[["max_turbine_m3s", "production_mw_per_m3s"]].tolist() == [50, 0.5]  # they touch in the file
    assert lake[["max_storage_hm3", "initial_storage_hm3", "turbine_to"]].tolist() == [200, 50, "Peñón"]
    assert got.row("hydro", "Peñón")["max_turbine_m3s"] == 60  # all that its 12 MW can take
    # The gauge between the two has no plant, so its water is the lower plant's.
    assert got.tables["inflows"][["Lake", "Peñón"]].iloc[-1].tolist() == [13, 10]
    gas = got.row("thermal", "Gas")
    assert gas[["availability", "variable_cost_per_mwh", "co2_t_per_mwh"]].tolist() == approx([0.9, 7, 0.2])
    assert gas["heat_rate_kcal_per_kwh"] == approx(8 * 251.996)
    assert got.row("thermal", "Gas South")[["region", "fuel"]].tolist() == ["South", "Oil"]
    tie = got.row("interconnections", "Tie")
    assert tie[["capacity_mw", "reverse_capacity_mw", "loss", "reverse_loss"]].tolist() == [30, 20, 0.02, 0]
    assert got.record["left_out"] == []
    assert sorted(got.record["files_read"]) == sorted(island())


def test_its_cost_without_water_is_that_worked_out_by_hand(tmp_path):
    got = Imported(tmp_path, chidrono_dat=None, chidrosu_dat=None, sddp_dat=control(TASA_DE_DESCUENTO=0))
    # North's gas costs 3 + 8 × 5.5 and gives up to 90 MW. South's oil costs 120.
    peak, rest = 90 * 47 + (50 - 10 * 0.98) * 120, 70 * 47 + (30 - 30 * 0.98) * 120
    assert objective(headrace.solve(got.study, cores=1)) == approx(2 * 8760 * (peak / 4 + rest * 3 / 4) / 1e6)


def test_modifications_hold_from_their_dates_and_an_empty_cell_keeps_its_value(tmp_path):
    got = Imported(
        tmp_path,
        ctermino_dat=table(THERMAL, GAS, {**GAS, "Num": 2, "Nombre": "New", "Tipo": 1}),
        mtermino_dat=modifications(
            THERMAL,
            ("01/07/2031", {"Num": 1, "Nombre": "Gas", "GerMax": 0}),
            ("01/03/2029", {"Num": 1, "Nombre": "Gas", "GerMax": 70}),
            ("15/04/2030", {"Num": 2, "Nombre": "New", "CVaria": 9}),
            ("01/04/2030", {"Num": 5, "Nombre": "Gone", "CVaria": 9}),
        ),
        chidrono_dat=table(HYDRO, {**LAKE, "Tipo": 1, "Min_V_T": 3}),
        mhidrono_dat=modifications(HYDRO, ("01/01/2031", {"NUM": 1, "Nombre": "Lake", "VMax": 350})),
        combmeno_dat=schedule(plant(1), lambda year, month, _: 6 if (year, month) == (2030, 11) else ""),
        mcesp002su_dat=keywords(("01/01/2031", 1, "CESPS1", "*", 3)),
    )
    assert got.monthly("thermal", "Gas", "capacity_mw") == [70] * 18 + [0] * 6
    assert got.monthly("thermal", "New", "capacity_mw") == [0] * 3 + [100] * 21
    assert got.monthly("thermal", "New", "variable_cost_per_mwh")[3:] == [13] * 21
    assert got.monthly("thermal", "Gas South", "heat_rate_kcal_per_kwh") == [2] * 12 + [3] * 12
    assert got.monthly("fuels", "Pipeline", "price_per_unit") == [5] * 10 + [6] * 14
    assert got.monthly("hydro", "Lake", "max_storage_hm3") == [0] * 12 + [250] * 12
    assert got.monthly("hydro", "Lake", "min_outflow_m3s") == [0] * 12 + [3] * 12
    assert got.row("hydro", "Lake")["initial_storage_hm3"] == 0
    assert (got.left_out("within a month"), got.left_out("mtermino")) == (["New"], ["Gone"])
    assert not (got.out / "projects.csv").exists()


def test_a_static_configuration_has_no_modifications(tmp_path):
    got = Imported(
        tmp_path,
        sddp_dat=control(TIPO_DE_CONFIGURACION=0),
        mtermino_dat=modifications(THERMAL, ("01/07/2031", {"Num": 1, "Nombre": "Gas", "GerMax": 0})),
    )
    assert got.tables["changes"].empty
    assert got.record["files_not_in_use"] == ["mtermino.dat"]


@pytest.mark.slow
def test_future_plants_are_left_out_until_they_have_costs(tmp_path):
    cheap = {"Num": 2, "Nombre": "Cheap", "Tipo": 1, "GerMax": 40, "CVaria": 1, "CEsp_1": 0}
    got = Imported(
        tmp_path / "with",
        ctermisu_dat=table(THERMAL, DIESEL, cheap),
        chidrono_dat=table(HYDRO, {**LAKE, "Tipo": 1, "Min_V_T": 30}),
        vespmeno_dat=schedule(plant(1), lambda year, month, _: 200 + year % 2),
    )
    weir = {**LAKE, "Pot": 0, "VMax": 100}
    without = Imported(tmp_path / "without", chidrono_dat=table(HYDRO, weir))
    assert objective(headrace.solve(got.study, cores=1)) == approx(
        objective(headrace.solve(without.study, cores=1))
    )
    projects = pd.read_csv(got.out / "projects.csv")
    assert projects["name"].tolist() == got.left_out("no date of entry") == ["Lake", "Cheap"]
    assert projects["investment_millions"].isna().all()

    costed = projects.assign(investment_millions=[1e4, 5], lifetime_years=20)
    costed.to_csv(got.out / "data" / "projects.csv", index=False)
    path = got.out / "study.yaml"
    path.write_text(path.read_text("utf-8").partition("\noverrides:")[0], "utf-8")
    assert entries(headrace.solve(path, cores=1)) == {("Cheap", 2030): 1}


def test_river_limits_count_useful_storage_and_repeat_as_seasons(tmp_path):
    got = Imported(
        tmp_path,
        chidrono_dat=table(HYDRO, {**LAKE, "Min_V_T": 4}),
        vespmeno_dat=schedule(plant(1), lambda year, month, _: 250 if month == 2 else 300),
        vminmeno_dat=schedule(plant(1, rest="Penal:  -1"), lambda year, *_: 120 if year == 2031 else 0),
        mntomeno_dat=schedule(plant(1, rest="Penal: 500"), lambda year, month, _: 8 if month > 6 else 1),
    )
    assert got.row("hydro", "Lake")["max_storage_hm3"] == 200
    assert got.monthly("hydro", "Lake", "max_storage_hm3") == ([200, 150] + [200] * 10) * 2
    assert got.monthly("hydro", "Lake", "min_storage_hm3") == [0] * 12 + [20] * 12
    assert got.monthly("hydro", "Lake", "min_outflow_m3s") == ([4] * 6 + [8] * 6) * 2
    assert set(got.tables["changes"]["column"]) == {"min_storage_hm3"}
    assert got.left_out("Penalties") == ["Lake"]


def test_data_that_are_turned_off_are_not_in_use(tmp_path):
    limits = schedule(plant(1), lambda *_: 8)
    got = Imported(
        tmp_path,
        sddp_dat=control(keywords="DCRO MNTO 0\nDCRO VALE 0\n"),
        **dict.fromkeys(("mntomeno_dat", "valemeno_dat", "riegseno_dat", "deme03no_dat"), limits),
    )
    assert got.row("hydro", "Lake")["min_outflow_m3s"] == 0
    assert (len(got.record["files_not_in_use"]), got.record["left_out"]) == (4, [])


def test_unknown_files_fields_and_options_are_listed(tmp_path):
    header = THERMAL + " Novel"
    got = Imported(
        tmp_path,
        sddp_dat=control(REPRESENTACION_DE_LA_RED=1, keywords="AVRS 1\nRGAS 0\nNOVL 2\n"),
        ctermino_dat=table(header, {**GAS, "Novel": 3}),
        ctermisu_dat=table(header, {**DIESEL, "Novel": "0."}),
        chidrono_dat=table(HYDRO, {**LAKE, "Ev1": 30, "QMin": 2, "FP1": 0.4}),
        mtermisu_dat=modifications(THERMAL, ("01/07/2031", {"Num": 1, "Nombre": "Gas", "Comb": 2})),
        minterc002_dat=keywords(("01/01/2031", 1, "CINTFT", "*", 3)),
        ccombusu_dat=island()["ccombusu.dat"].replace("60", ""),
        novel_dat="1\n",
        riegmeno_dat="1\n",
    )
    listed = {word: got.left_out(word) for word in ("Novel", "Ev*", "QMin", "FP*", "Comb", "CINTFT", "AVRS")}
    assert list(listed.values()) == [["Gas"], ["Lake"], ["Lake"], ["Lake"], ["Gas"], ["Tie"], []]
    assert got.left_out("no price") == ["Oil"]
    assert (got.left_out("Other files"), got.left_out("Irrigation")) == (["novel.dat"], ["riegmeno.dat"])
    assert (got.left_out("Bus network"), got.left_out("execution"), got.left_out("RGAS")) == (
        [],
        ["NOVL"],
        None,
    )


@pytest.mark.parametrize(
    ("kind", "unit", "value"), [(1, 1, 1), (1, 2, 25), (1, 3, 25), (2, 1, 3), (2, 2, 75), (2, 3, 75)]
)
def test_maintenance_takes_the_place_of_the_historical_outage(tmp_path, kind, unit, value):
    preface = f"Tipo Info. :    {kind}  (1=Reduc;2=Absoluto)\nUnidades   :    {unit}  (1=No.Unid;2=%;3=MW)\n"
    got = Imported(tmp_path, pmtrmeno_dat=preface + schedule(plant(1), lambda *_: value, years=[2030]))
    assert got.monthly("thermal", "Gas", "availability") == approx([0.75 * 0.96] * 12 + [0.9] * 12)


def test_kinds_of_thermal_plant(tmp_path):
    kinds = {
        "Must": {"MR": 1},
        "Least": {"GerMin": 10},
        "On or off": {"GerMin": 30, "ComT": 1},
        "Curve": {"G1": 75, "G2": 25, "CEsp_2": 6},
        "Dual": {"NAdF": 1, "1": 6},
        "Dual on oil": {},
        "Cycle open": {"NuCC": 1},
        "Cycle closed": {"NuCC": 1},
        "Export": {"MR": 2},
    }
    rows = [{**DIESEL, "Num": n, "Nombre": name, **own} for n, (name, own) in enumerate(kinds.items(), 1)]
    minimum = schedule(plant(2, rest="   -1  3"), lambda year, _, block: 40 * (block == 2) * (year % 2), 2)
    got = Imported(tmp_path, ctermisu_dat=table(THERMAL, *rows), gmme02su_dat=minimum)
    plants = got.tables["thermal"].set_index("name")
    assert set(plants.index[plants["capacity_mw"] == 0]) == {"Dual on oil", "Cycle closed", "Export"}
    assert plants.loc[["Must", "On or off"], "min_mw"].tolist() == [60, 0]
    assert got.monthly("thermal", "Least", "min_mw") == [10] * 12 + [30] * 12
    assert plants.loc["On or off", "min_stable_share"] == 0.5
    assert plants.loc["Curve", "heat_rate_kcal_per_kwh"] == 3
    assert len(got.record["left_out"]) == 6


def test_an_initial_elevation_is_read_from_the_curve(tmp_path):
    curve = {"tini": 1, "VInic": 510, "Cota1": 500, "Vol1b": 100, "Cota2": 540, "Vol2b": 300, "Vol1": 7}
    got = Imported(tmp_path, chidrono_dat=table(HYDRO, {**LAKE, **curve}))
    assert got.row("hydro", "Lake")["initial_storage_hm3"] == 50


def test_a_pump_that_returns_water_upstream(tmp_path):
    pump = {"NUM": 8, "Nombre": "Lift", "TAA": 1, "Tipo": 0, "Pot": 12, "FPMed": -0.6, "QMax": 30, "VInic": 0}
    got = Imported(tmp_path, chidrosu_dat=table(HYDRO, {**WEIR, "VAA": 8, "TAA": 8}, pump))
    lift = got.row("hydro", "Lift pump")
    assert lift[["turbine_to", "spill_to", "max_pump_m3s", "pump_mw_per_m3s"]].tolist() == [
        "Lift",
        "Lake",
        20,
        0.6,
    ]
    assert got.row("hydro", "Lift")[["turbine_to", "max_turbine_m3s"]].tolist() == ["", 0]


def test_a_rough_inflow_record(tmp_path):
    def flow(year, month, gauge):
        if (year, month) > (1993, 4) or (year, month, gauge) == (1991, 3, 13):
            return -99
        return {(1992, 5, 13): 2, (1992, 6, 13): -5}.get((year, month, gauge), total_flow(year, month, gauge))

    record = flows(flow, years=range(1990, 1994))
    got = Imported(tmp_path, hinflw_dat=record, sddp_dat=control(SERIES_A_SIMULAR=1, inflow_year=1990))
    weir = got.tables["inflows"].set_index(["year", "month"])["Peñón"]
    assert (weir.index[-1], weir[1991, 3], weir[1992, 5], weir[1992, 6]) == ((1992, 12), 10, -10, -12)
    assert got.left_out("Incomplete") == ["1993"]
    assert got.left_out("Holes") == got.left_out("Negative inflows") == ["Peñón"]
    assert list(got.study.scenarios) == ["1990", "1992"]  # the series 1 and 3


def test_a_starred_gauge_has_no_inflow_and_synthetic_series_become_years_of_the_record(tmp_path):
    topology = gauge(11, 13) + gauge(13, 0, "*")
    got = Imported(tmp_path, htopol_dat=topology, sddp_dat=control(CAUDALES=1, NUMERO_DE_SERIES=200))
    assert not got.tables["inflows"]["Peñón"].any()
    assert (len(got.study.scenarios), got.left_out("Synthetic")) == (4, [])


def test_durations_by_month_keep_each_years_energy(tmp_path):
    hours = schedule("", lambda year, month, block: 100 if block == 1 else 24 * DAYS[month - 1] - 100, 2)
    gwh = schedule(plant(1), lambda year, month, block: month * block, 2)
    got = Imported(tmp_path, duvame02_dat=hours, deme02no_dat=gwh)
    mw, shares = got.series("demand", "North"), got.series("blocks", "share")
    assert shares[1, 0] == approx(100 / 672)
    assert mw[1] == approx([2000 / 100, 4000 / 572], rel=0.005)
    assert (mw * shares)[:12].sum() * 730 == approx(3 * 78 * 1000)


def test_the_older_file_of_demand_gives_the_durations(tmp_path):
    older = "BLOCK        1     2\nDURAT(%)    25    75\n" + demand((80, 40)).split("\n", 2)[2]
    got = Imported(tmp_path, durfix002_dat=None, deme02no_dat=older)
    assert got.series("demand", "North")[0] == approx([80, 40])


def test_loads_are_summed_but_for_elastic_ones(tmp_path):
    second = demand((8, 4)).replace(":    1 Towns", ":    2 Mines")
    elastic = demand((8, 4)).replace("Sgmnt:    1", "Sgmnt:    2")
    got = Imported(tmp_path, deme02no_dat=demand((80, 40)) + second + elastic)
    assert got.series("demand", "North")[0] == approx([88, 44])
    assert got.left_out("Elastic") == ["Towns"]


def test_hourly_records_in_force_are_averaged_over_their_blocks(tmp_path):
    load = hourly(
        "$unit mw\n!Year,Month,Hour,A,B", lambda m, h: f"{90 + 2 * (h % 2) if is_peak(h) else 20},1"
    )
    wind = hourly("$unit pu\n!Year,Month,Hour,Hill top", lambda m, h: m / 20 if is_peak(h) else 0.1)
    got = Imported(
        tmp_path,
        sddp_dat=control(keywords="DCHR BMAP 2\nDCHR LOAD 2\nDCHR RENW 2\n"),
        hrbmap020_dat=BLOCK_MAP,
        hrloadno0_dat=load,
        hrrenwno0_dat=wind,
        durfix002_dat="50\n50\n",
        **WITH_WIND,
    )
    assert got.series("blocks", "share")[13] == approx([0.25, 0.75])
    assert got.series("demand", "North")[13] == approx([92, 21])
    assert got.series("profiles", "Hill top")[15] == approx([0.2, 0.1])
    assert got.row("renewables", "Ridge")[["capacity_mw", "technology"]].tolist() == [40, "wind"]
    assert got.left_out("Hourly load") == ["hrloadsu0.dat"]
    assert "deme02no.dat" in got.record["files_not_in_use"]


@pytest.mark.parametrize("is_older", [False, True])
def test_renewables_by_block_have_the_mean_of_their_scenarios(tmp_path, is_older):
    keys = [(s, m, b, s * b / 10) for s in (1, 2) for m in range(1, 13) for b in (1, 2)]
    if is_older:
        text = "!Stg Scn  LBlk Hill top     Other\n" + "".join(
            f"{m:4} {s:4} {b:4} {v:12} 0\n" for s, m, b, v in keys
        )
        files = {"gndme02no_dat": text}
    else:
        text = "!Scn,Year,Month,Block,Hill top\n" + "".join(f"{s},0,{m},{b},{v}\n" for s, m, b, v in keys)
        files = {"blrenw002no0_dat": text, "sddp_dat": control(keywords="DCHR RENW 4\n")}
    dated = "!d/mm/yyyy " + RENEWABLES.replace("!", ".")
    later = f"{dated}\n" + row(dated, dmmyyyy="01/01/2031", Num=1, Name="Ridge", Tipo=0, PotIns=100)
    got = Imported(tmp_path, mgndno_dat=later, **WITH_WIND, **files)
    assert got.series("profiles", "Hill top")[5] == approx([0.15, 0.3])
    assert got.monthly("renewables", "Ridge", "capacity_mw") == [40] * 12 + [80] * 12
    assert [entry["what"] for entry in got.record["left_out"]] == ["Scenarios of renewables"]


def test_renewables_without_records_are_named(tmp_path):
    got = Imported(tmp_path, sddp_dat=control(keywords="DCHR RENW 1\n"), hrrenw_dat=POINTER, **WITH_WIND)
    assert got.tables["renewables"].empty
    assert got.left_out("no records") == ["Ridge"]
    assert "hrrenw.dat is only a Git LFS pointer" in got.record["left_out"][0]["why"]
    assert "Ridge,North,40,Hill top,wind" in (got.out / "renewables_without_records.csv").read_text()


def test_a_battery_enters_on_its_date(tmp_path):
    got = Imported(
        tmp_path,
        cbatterysu_dat=f"$version=2\n!{BATTERIES}\n3,Store,0,1,10,110,25,0.9,0.8,2\n",
        mbatterysu_dat=f"$version=2\n!Year,Month,Day,{BATTERIES}\n2030,7,1,3,Store,0,0,,,30,,,\n",
    )
    assert got.monthly("batteries", "Store", "capacity_mw") == [0] * 6 + [30] * 18
    assert got.monthly("batteries", "Store", "energy_mwh")[6:] == [80] * 18
    assert got.row("batteries", "Store")[["efficiency", "variable_cost_per_mwh"]].tolist() == [0.72, 2]


def test_interconnections_and_their_sums(tmp_path):
    terms = "".join(f" {weight:6} {name:12}" for weight, name in ((1, "Tie"), (-1, "Back")))
    sums = "! Res (...Nome...) ........LB ........UB ..coef ............\n"
    sums += (
        f"    1 Strait                0         35{terms}\n    2 Open                  0      99999{terms}\n"
    )
    got = Imported(
        tmp_path,
        interc_dat=table(LINES, TIE, {**TIE, "Num": 2, "Name": "Back", "FROM": "South", "TO": "North"}),
        minterc002_dat=keywords(("01/01/2031", 1, "CapacFT", "*", 50), ("01/07/2031", 1, "CapacFT", 1, 10)),
        csumint_dat=sums,
        msumint002_dat=keywords(("01/01/2031", 1, "UB", "*", 45)),
    )
    assert got.monthly("interconnections", "Tie", "capacity_mw") == [30] * 12 + [50] * 6 + [40] * 6
    assert got.monthly("interconnections", "Tie", "reverse_capacity_mw") == [20] * 24
    ((name, rule),) = got.settings.constraints.linear.items()
    assert (name, rule.per, rule.terms.flow) == ("Strait", "block", {"Tie": 1, "Back": -1})
    assert (rule.min, rule.max) == (None, {2030: 35, 2031: 45})
    assert got.left_out("minterc") == ["Tie"]


def test_only_the_chosen_systems_are_studied(tmp_path):
    got = Imported(tmp_path, sddp_dat=control(systems="   1"))
    assert (list(got.study.regions), got.tables["hydro"]["name"].tolist()) == (["North"], ["Lake"])
    assert got.left_out("outside the study") == ["Lake"]


def test_systems_in_isolation_have_no_lines(tmp_path):
    got = Imported(tmp_path, sddp_dat=control(OPCION=1))
    assert got.tables["interconnections"].empty and got.left_out("Interconnections") == []


def test_costs_in_two_currencies_are_converted(tmp_path):
    got = Imported(
        tmp_path,
        sistem_dat=island()["sistem.dat"].replace("su $", "su P$"),
        unimon_dat="$UREF $\n!UM TAXACONV\n$          1\nP$      0.25\n",
    )
    assert got.tables["fuels"].set_index("name")["price_per_unit"].to_dict() == {"Oil": 15, "Pipeline": 5}
    assert "1 P$ is 0.25 $" in " ".join(got.record["notes"])


def test_weekly_stages(tmp_path):
    files = island() | {
        "sddp.dat": control(ETAPA=1, NUMERO_DE_ETAPAS=104),
        "dese02no.dat": demand((80, 40), weeks=True),
        "dese02su.dat": demand((50, 30), weeks=True),
        "hinflw_w.dat": flows(lambda year, week, gauge: week * (gauge - 10), stages=52),
        "htopol_w.dat": island()["htopol.dat"],
        "combseno.dat": schedule(plant(1), lambda year, week, _: 5 if week < 27 else 7, stages=52),
        "mntoseno.dat": schedule(plant(1), lambda year, week, _: 13 * (week == 1), stages=52),
    }
    got = Imported(tmp_path, files)
    assert (got.settings.horizon.stages_per_year, got.settings.horizon.years) == (52, len(YEARS))
    assert got.series("demand", "North")[0] == approx([80, 40])
    assert got.tables["inflows"].set_index(["year", "week"])["Peñón"][1991, 40] == 80
    assert got.monthly("fuels", "Pipeline", "price_per_unit")[:12] == approx([5] * 6 + [7] * 6)
    assert got.monthly("hydro", "Lake", "min_outflow_m3s")[:2] == approx([3, 0])
    assert [entry["what"] for entry in got.record["left_out"]] == ["mntose*.dat"]


def test_a_horizon_of_part_of_a_year_costs_only_its_own_months(tmp_path):
    """The lake must not fill before April, nor the plant run."""
    files = {
        "sddp_dat": control(
            first=4, NUMERO_DE_ETAPAS=2, TASA_DE_DESCUENTO=0, NUMERO_DE_SERIES=1, systems="   1"
        ),
        "ctermino_dat": table(THERMAL, {**GAS, "GerMin": 5}),
    }
    got = Imported(tmp_path, **files)
    hydro_mwh = 0.5 * (50 / 0.0036 + 11 * 1460)
    assert objective(headrace.solve(got.study, cores=1)) == approx((50 * 1460 - hydro_mwh) * 47 / 1e6)
    assert got.left_out("part of a year") == []
