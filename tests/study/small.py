"""A very small made-up study, whose tables the tests of forms and records replace one at a time."""

import pytest

from headrace.errors import InputError
from headrace.study.load import load_study
from study.made_up import write

FLOWS = (50, 45, 40, 35, 30, 25, 20, 25, 30, 35, 40, 45)
YEARS = (2030, 2031, 2032)
SETTINGS = """\
data: data
horizon: {start_year: 2030, years: 3}
discount_rate: 0.08
deficit: [{depth: 1, cost_per_mwh: 1000}]
"""


def inflows(header, row):
    """`row` is a format of y, m and flow."""
    rows = (row.format(y=y, m=m, flow=flow) for y in YEARS for m, flow in enumerate(FLOWS, start=1))
    return "\n".join([header, *rows]) + "\n"


BASE = {
    "thermal": "name,region,capacity_mw,variable_cost_per_mwh\nDiesel,Island,100,70\nGas,Port,70,60\n",
    "hydro": "name,region,max_turbine_m3s,production_mw_per_m3s\nDam,Island,60,1\n",
    "projects": "name,investment_millions,lifetime_years\nGas,90,25\n",
    "demand": "year,Island,Port\n2030,90,30\n2031,115,35\n2032,140,40\n",
    "inflows": inflows("year,month,Dam", "{y},{m},{flow}"),
}


def load(folder, tables=None, keys=""):
    """A name with no suffix is that of a CSV table."""
    files = {n if "." in n else f"data/{n}.csv": text for n, text in (BASE | (tables or {})).items()}
    return load_study(
        write(folder, files | {"base.yaml": SETTINGS, "study.yaml": f"extends: base.yaml\n{keys}\n"})
    )


def assert_refused(folder, tables, *fragments, keys=""):
    with pytest.raises(InputError) as refusal:
        load(folder, tables, keys)
    (message,) = refusal.value.problems
    assert [fragment for fragment in fragments if fragment not in message] == [], message
