"""A made-up valley with five projects, few enough plans to try them all, and a search of some length."""

import copy

from helpers import write_study

_SEASONS = {"dry": (60, 20, 10, 40), "mild": (120, 50, 20, 90), "wet": (200, 90, 40, 150)}
PARTS = {
    "years": 2,
    "stages_per_year": 4,
    "discount_rate": 0.1,
    "deficit": [{"depth": 0.1, "cost_per_mwh": 200}, {"depth": 0.9, "cost_per_mwh": 600}],
    "demand": "year,Hills,Coast\n2030,40,260\n2031,50,330",
    "inflows": [
        {"scenario": scenario, "month": month, "Old": flows[(month - 1) // 3], "Dam": 15}
        for scenario, flows in _SEASONS.items()
        for month in range(1, 13)
    ],
    "fuels": "name,energy_content_kcal_per_unit,price_per_unit\ngas,9000,0.25",
    "thermal": """name,region,capacity_mw,variable_cost_per_mwh,fuel,heat_rate_kcal_per_kwh
        Steam,Coast,150,70,,
        Diesel,Coast,60,170,,
        Gas,Coast,80,4,gas,1800
        Twin,Coast,80,4,gas,1800
        Nuclear,Coast,150,10,,""",
    "hydro": """
        name,region,max_turbine_m3s,production_mw_per_m3s,max_storage_hm3,initial_storage_hm3,turbine_to
        Old,Hills,120,1,400,200,Dam
        Dam,Hills,110,0.9,300,,""",
    "interconnections": "name,from,to,capacity_mw,loss\nLink,Hills,Coast,50,0.02\nLink2,Hills,Coast,90,0.02",
    "projects": """name,investment_millions,lifetime_years
        Gas,190,25
        Twin,192,25
        Nuclear,1900,40
        Dam,300,40
        Link2,25,40""",
}
PROJECTS = ("Dam", "Gas", "Link2", "Nuclear", "Twin")


def valley(folder, **changes):
    """Writes the study, with keys or tables replaced, and returns its path."""
    return write_study(folder, **copy.deepcopy(PARTS) | changes)
