"""The made-up studies of these tests, and ways to read a page without a browser."""

import json
import re
import shutil
from html import unescape

from headrace.results.reading import ResultFiles

NORTH, SOUTH = "<b>x</b>", "007"
DAM, GAS, WIND, LINK = "</script>", "=1+1", "%{y} &amp; <br>", "Total"


def demand(scale):
    return [
        {"year": year, "block": block, NORTH: 20 * scale, SOUTH: mw * share * scale}
        for year, mw in ((2030, 150), (2031, 200), (2032, 260))
        for block, share in (("peak", 1.0), ("rest", 0.6))
    ]


AWKWARD = {
    "description": "<img src=x onerror=alert(1)> & co",
    "currency": "<u>R$</u>",
    "years": 3,
    "stages_per_year": 2,
    "method": "extensive",
    "discount_rate": 0.1,
    "scenarios": {"probabilities": {"dry": 0.25, "wet": 0.75}},
    "risk": {"cvar_weight": 0, "cvar_tail": 0.25},
    "blocks": "block,share\npeak,0.25\nrest,0.75",
    "demand": demand(1),
    "fuels": [{"name": "<gas>", "energy_content_kcal_per_unit": 9000, "price_per_unit": 0.3}],
    "thermal": [
        {"name": name, "region": SOUTH, "capacity_mw": mw, "fuel": "<gas>", "heat_rate_kcal_per_kwh": rate}
        | {"co2_t_per_mwh": 0.5, "firm_capacity_mw": mw}
        for name, mw, rate in (("Old", 70, 3000), (GAS, 60, 1800))
    ],
    "hydro": [
        {"name": name, "region": NORTH, "max_turbine_m3s": 60, "production_mw_per_m3s": 1}
        | {"max_storage_hm3": hm3, "turbine_to": below}
        for name, hm3, below in (("Top", 300, "Mouth"), (DAM, 100, "Mouth"), ("Mouth", 0, ""))
    ],
    "inflows": [{"scenario": name, "Top": m3s, DAM: m3s} for name, m3s in (("dry", 8), ("wet", 40))],
    "renewables": [{"name": WIND, "region": SOUTH, "capacity_mw": 30, "profile": "wind"}],
    "profiles": "wind\n0.4",
    "batteries": [{"name": "@Store", "region": SOUTH, "capacity_mw": 5, "energy_mwh": 20, "efficiency": 0.9}],
    "interconnections": [
        {"name": "Tie", "from": NORTH, "to": SOUTH, "capacity_mw": 50, "loss": 0.02},
        {"name": LINK, "from": SOUTH, "to": NORTH, "capacity_mw": 80, "loss": 0.05},
    ],
    "projects": [
        {"name": name, "investment_millions": cost, "lifetime_years": 20, "years_to_entry": years}
        for name, cost, years in (
            (DAM, 60, 2),
            (GAS, 50, 1),
            (WIND, 2000, 1),
            (LINK, 10, 1),
            ("@Store", 1, 1),
        )
    ],
    "constraints": {
        "emissions": {"<cap>": {"pollutant": "co2", "per": "year", "limit_t": {2031: 480_000}}},
        "fuel": {"pipe": {"fuel": "<gas>", "per": "month", "limit_units": 9e7}},
        "firm_capacity": {"firm": {"factor": 0.3}},
    },
}
DEAR = AWKWARD | {
    "demand": demand(1.1),
    "risk": {"cvar_weight": 0.5, "cvar_tail": 0.25},
    "exclude": [DAM],
    "overrides": {"projects": {WIND: {"investment_millions": 20}}},
}
BARE = {
    "demand": "Island\n50",
    "thermal": "name,region,capacity_mw,variable_cost_per_mwh\nDiesel,Island,80,100\nSpare,Island,10,200",
    "projects": "name,investment_millions,lifetime_years\nSpare,10,20",
}

# Coal closes, a gas plant is under construction, the sun is up already, and the river is dry in one scenario.
SUN = "<i>sun</i>"
PRACTICE = {
    "years": 3,
    "method": "extensive",
    "currency": "EUR",
    "demand": "year,Land\n2030,100\n2031,100\n2032,200",
    "thermal": """name,region,capacity_mw,variable_cost_per_mwh,co2_t_per_mwh,technology
        Coal,Land,80,30,1,Carvão
        Gas,Land,100,50,0.4,CCGT
        Spare,Land,10,90,0,""",
    "renewables": f"name,region,capacity_mw,profile,technology\nPark,Land,40,sun,{SUN}",
    "profiles": "sun\n0.25",
    "hydro": "name,region,max_turbine_m3s,production_mw_per_m3s,min_outflow_m3s\nWeir,Land,10,1,5",
    "inflows": "scenario,Weir\ndry,4\nwet,10",
    "projects": """
        name,investment_millions,om_per_kw_year,lifetime_years,years_to_entry,latest_year,mandatory,closes
        Gas,50,,inf,3,2029,yes,
        Park,30,,20,1,2020,yes,
        Shut,1,-4000,20,2,,,Coal""",
    "emission_prices": {"co2": 10},
    "operation": {"water_penalty_per_hm3": 1000},
    "constraints": {"thermal_share": {"clean": {"max_share": {2031: 0.5}, "penalty": 20}}},
}
# By day the sun fills a battery and has 25 MW to spare. By night 20 MW are short.
SUNNY_DAY = {
    "method": "extensive",
    "blocks": "block,period,hour,hours,share\nnight,<b>day</b>,12,12,0.5\nlight,<b>day</b>,0,12,0.5",
    "demand": "Land\n100",
    "thermal": "name,region,capacity_mw,variable_cost_per_mwh,technology\nGas,Land,60,50,gas",
    "renewables": "name,region,capacity_mw,profile,technology\nPark,Land,150,sun,solar",
    "profiles": "block,sun\nnight,0\nlight,1",
    "batteries": "name,region,capacity_mw,energy_mwh,efficiency\nStore,Land,30,240,0.8",
}

# The dam costs 50 a year and saves 87.6, while the smelter stays. The sun costs 1 a year, and always pays.
SMELTER = {
    "years": 3,
    "currency": "EUR",
    "demand": "Land\n110",
    "thermal": """name,region,capacity_mw,variable_cost_per_mwh
        Old,Land,500,100
        Dam,Land,100,0
        Sun,Land,10,0""",
    "projects": "name,investment_millions,lifetime_years\nDam,1000,20\nSun,20,20",
    "futures": {
        "stays": {"probability": 0.5},
        "leaves": {"probability": 0.5, "known_in": 2031, "tables": {"demand": "leaves.csv"}},
    },
}
LEAVES = "year,Land\n2030,110\n2031,10\n2032,10\n"
FORMULA, MARKUP, LONG = "=1+1", "%{y} &amp; #1 $50$", "A very long name for a future, " * 3 + "no end"
ODD_FUTURES = SMELTER | {
    "thermal": SMELTER["thermal"].replace("Dam", DAM),
    "projects": SMELTER["projects"].replace("Dam", DAM),
    "futures": {
        FORMULA: {"probability": 0.25},
        MARKUP: SMELTER["futures"]["leaves"],
        LONG: {"probability": 0.25, "known_in": 2032, "overrides": {"demand": {"*": {"scale": 2}}}},
    },
}


def grid(side, **parts):
    """A square of regions with a given empty plan. The last has least demand, and no line or plant."""
    names = [f"Bus {n}" for n in range(side * side + 1)]
    pairs = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    pairs += [(n, n + side) for n in range(side * side - side)]
    return {
        "demand": [{name: 1000 - n for n, name in enumerate(names)}],
        "thermal": [
            {"name": f"Gas {n}", "region": name, "capacity_mw": 2000, "variable_cost_per_mwh": 10 + n}
            for n, name in enumerate(names[:-1])
        ],
        "interconnections": [
            {"name": f"{a}-{b}", "from": names[a], "to": names[b], "capacity_mw": 50} for a, b in pairs
        ],
        "plan": "project,decision_year",
        **parts,
    }


def copied(results, folder, **summary):
    """The same results elsewhere, with some of the summary replaced."""
    shutil.copytree(results.folder, folder)
    (folder / "summary.json").write_text(json.dumps(results.summary | summary), encoding="utf-8")
    return ResultFiles(folder)


def text_of(path):
    body = path.read_text(encoding="utf-8").split("<body>")[1].split("<script")[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def figures_of(path):
    return json.loads(re.search(r'id="figures">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def series(figure):
    """Each named trace's y values."""
    return {unescape(trace["name"]): trace["y"] for trace in figure["data"] if "name" in trace}
