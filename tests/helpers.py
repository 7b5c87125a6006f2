"""Writes a made-up study from a few lines, and solves it.

    results = solve(tmp_path, demand="A\\n100", thermal=[{"name": "T", "region": "A", "capacity_mw": 150}])

A keyword that names a table takes CSV text, perhaps indented, or a list of rows as dicts; so does `plan`.
Any other keyword is a key of the study file. `years`, `stages_per_year`, `decisions_per_year`,
`extension_years` and `method` are short for the nested keys. None leaves a table or key out.
"""

import csv
import io
import os
import tempfile
from pathlib import Path

import pytest
import yaml

import headrace
from headrace.app import steps
from headrace.app.cli import execute
from headrace.search.stopwatch import Stopwatch

METHODS = ("benders", "classic", "extensive")
TABLES = (
    *("thermal", "hydro", "renewables", "batteries", "interconnections", "fuels", "projects", "regions"),
    *(
        "disbursements",
        "unit_schedules",
        "changes",
        "seasons",
        "demand",
        "inflows",
        "profiles",
        "blocks",
        "load_shapes",
    ),
)
MW_YEAR = 8760 / 1e6  # millions that a MW costs over a year, at 1 per MWh


def seeds(quick, slow):
    """A few for every run, and more for the slow tests. HEADRACE_SEEDS=100:400 takes their place."""
    if asked := os.environ.get("HEADRACE_SEEDS"):
        return range(*map(int, asked.split(":")))
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


def csv_text(table):
    if isinstance(table, str):
        return "".join(f"{line.strip()}\n" for line in table.strip().splitlines())
    text = io.StringIO()
    columns = list(dict.fromkeys(column for row in table for column in row))
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(table)
    return text.getvalue()


def write_study(folder, *, years=1, stages_per_year=1, decisions_per_year=1, method="benders", **parts):
    """Returns the study file's path. It starts in 2030, with no discounting and deficit at 1000 per MWh."""
    horizon = {"years": years, "stages_per_year": stages_per_year, "decisions_per_year": decisions_per_year}
    if (extension := parts.pop("extension_years", None)) is not None:
        horizon["extension_years"] = extension
    settings = {
        "data": "data",
        "horizon": {"start_year": 2030, **horizon},
        "discount_rate": 0,
        "deficit": [{"depth": 1, "cost_per_mwh": 1000}],
        "solver": {"method": method, "gap": 1e-7, **parts.pop("solver", {})},
    }
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name in TABLES:
        (folder / "data" / f"{name}.csv").unlink(missing_ok=True)
    for name, value in parts.items():
        if value is None or value == []:
            continue
        if name in TABLES:
            (folder / "data" / f"{name}.csv").write_text(csv_text(value), encoding="utf-8")
        elif name == "plan":
            (folder / "plan.csv").write_text(csv_text(value), encoding="utf-8")
            settings["plan"] = "plan.csv"
        else:
            settings[name] = value
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def solve(folder, **parts):
    """The `Results` of `write_study(folder, **parts)`, in a temporary folder and without a report."""
    return headrace.solve(write_study(folder, **parts), cores=1)


def solve_as(study, cores=1, **choices):
    """The `Results` of the study at a path, with some fields of its strategy set."""
    out = Path(tempfile.mkdtemp(dir=study.parent))
    options = steps.Options(cores, choices=choices)
    steps.run(headrace.load_study(study), out, options, Stopwatch(), with_report=False)
    return headrace.Results(out)


def run(study, out, *options):
    """The exit status of `headrace run`, in this process."""
    return execute(["run", str(study), "--out", str(out), "--cores", "1", *options])


def objective(results):
    return results.summary["objective_millions"]


def entries(results):
    """The plan as {(project, entry year): units}."""
    units = results.plan.groupby(["project", "entry_year"])["units"].sum()
    return {key: round(value, 6) for key, value in units.items()}
