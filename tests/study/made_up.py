"""A small made-up study that uses every table, and helpers that write and load edits of it."""

import pytest

from headrace.errors import InputError
from headrace.study.load import load_study

SETTINGS = """\
description: Expansão
data: data
horizon: {start_year: 2030, years: 2, stages_per_year: 4, decisions_per_year: 2}
discount_rate: 0.1
deficit:
- {depth: 0.25, cost_per_mwh: 500}
- {depth: 0.75, cost_per_mwh: 2000}
scenarios:
  probabilities: {dry: 0.4, wet: 0.6}
constraints:
  exclusive: {site: [Dam, Peaker]}
  precedence: {order: {project: Dam, requires: [Link2]}}
  capacity: {wind: {projects: [Wind], per: year, max_mw: 200}}
  budget: {treasury: {max_millions: 900}}
  firm_energy: {system: {factor: {2030: 0.1, 2031: 0.2}}}
  emissions: {carbon: {pollutant: co2, per: year, limit_t: 9e6}}
  fuel: {pipe: {fuel: gas, per: month, limit_units: 5e8}}
"""
FILES = {
    "study.yaml": SETTINGS,
    "data/thermal.csv": "name,region,capacity_mw,availability,variable_cost_per_mwh,fuel,"
    "heat_rate_kcal_per_kwh,co2_t_per_mwh\n"
    "Carvão,South,1250.5,0.9,40,,,0.9\n"
    "Peaker,South,100,,5,gas,2400,0.5\n",
    "data/hydro.csv": "name,region,max_turbine_m3s,production_mw_per_m3s,max_storage_hm3,"
    "initial_storage_hm3,turbine_to,spill_to\n"
    "São Simão,North,200,0.5,800,300,Dam,\n"
    "Dam,North,150,0.8,400,,,\n"
    "Uprate,North,260,0.55,800,,,\n",
    "data/renewables.csv": "name,region,capacity_mw,profile,firm_energy_mw\n"
    "Wind,South,50,breeze,15\n"
    "OldWind,North,400,breeze,300\n",
    "data/batteries.csv": "name,region,capacity_mw,energy_mwh,efficiency\nStore,South,20,80,0.85\n",
    "data/interconnections.csv": "name,from,to,capacity_mw,reverse_capacity_mw,loss\n"
    "Link,North,South,100,,0.02\n"
    "Link2,North,South,150,90,\n",
    "data/fuels.csv": "name,energy_content_kcal_per_unit,price_per_unit\ngas,9300,0.3\n",
    "data/projects.csv": "name,investment_millions,lifetime_years,years_to_entry,mandatory,replaces,"
    "decision,max_units\n"
    "Dam,240.5,40,2,,,,\n"
    "Peaker,60,20,,,,,\n"
    "Link2,30,30,,true,,,\n"
    "Wind,70,25,,,,integer,4\n"
    "Uprate,55,30,,,São Simão,,\n",
    "data/disbursements.csv": "project,year,percent\nDam,1,40\nDam,2,60\n",
    "data/unit_schedules.csv": "project,month,share\nDam,1,0.5\nDam,7,0.5\n",
    "data/changes.csv": "name,column,year,month,value\n"
    "gas,price_per_unit,2031,,0.4\n"
    "Carvão,availability,2030,7,0.8\n",
    "data/blocks.csv": "block,share,period,hour,hours\npeak,0.25,day,18,6\nbase,0.75,day,0,18\n",
    "data/demand.csv": "year,block,North,South\n"
    "2030,peak,120,1100.5\n2030,base,80,700\n2031,peak,130,1200\n2031,base,90,760\n",
    "data/profiles.csv": "month,breeze\n" + "".join(f"{month},0.{month + 20}\n" for month in range(1, 13)),
    "data/inflows.csv": "scenario,year,São Simão,Dam\n"
    "dry,2030,60,-2.5\ndry,2031,70,5\nwet,2030,160,20\nwet,2031,170,25\n",
}


def write(folder, files):
    """Writes text, bytes or nothing (None) for each file. Returns the path of the study."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if content is None:
            path.unlink(missing_ok=True)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "study.yaml"


def swap(name, old, new):
    """The edit that replaces some text in one file: `study`, or a table."""
    path = "study.yaml" if name == "study" else f"data/{name}.csv"
    assert old in FILES[path]
    return {path: FILES[path].replace(old, new)}


def child(text):
    """The edit that makes the study a few lines on top of the usual one."""
    return {"base.yaml": SETTINGS, "study.yaml": f"extends: base.yaml\n{text}\n"}


def load(folder, edits=None):
    return load_study(write(folder, FILES | (edits or {})))


def problems(folder, edits):
    with pytest.raises(InputError) as refusal:
        load(folder, edits)
    return refusal.value.problems


def assert_refused(folder, edits, *fragments):
    """One mistake gets one message, which holds each fragment."""
    (message,) = problems(folder, edits)
    assert [fragment for fragment in fragments if fragment not in message] == [], message


def row(study, table, name):
    return study.tables[table].set_index("name").loc[name]
