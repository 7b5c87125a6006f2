"""A made-up system whose costs can be added up by eye.

Region A needs 100 MW. `Oil` can serve it all, at a million for each MW over a year. Candidates run for free,
so each year in service saves their MW in millions. Nothing is discounted unless a test says so.
"""

import pytest

from helpers import MW_YEAR, entries, objective, solve

OIL = 1 / MW_YEAR  # per MWh
HM3 = 0.0036 * 8760  # that 1 m³/s brings in a year


def thermal(name, capacity_mw, oil_share=0, **columns):
    cost = {"variable_cost_per_mwh": oil_share * OIL}
    return {"name": name, "region": "A", "capacity_mw": capacity_mw, **cost, **columns}


def hydro(name, max_turbine_m3s, production=1, **columns):
    size = {"max_turbine_m3s": max_turbine_m3s, "production_mw_per_m3s": production}
    return {"name": name, "region": "A", **size, **columns}


def project(name, a_year=0, lifetime_years=10, **columns):
    """Costs `a_year` millions for each year in service."""
    return {
        "name": name,
        "investment_millions": a_year * lifetime_years,
        "lifetime_years": lifetime_years,
        **columns,
    }


def candidate(name, capacity_mw, a_year, plant=None, **columns):
    return thermal(name, capacity_mw, **(plant or {})), project(name, a_year, **columns)


def market(*candidates, plants=(), projects=(), **parts):
    """The keywords of `helpers.write_study`."""
    return {
        "demand": "A\n100",
        "thermal": [thermal("Oil", 200, 1), *plants, *(plant for plant, _ in candidates)],
        "projects": [*projects, *(row for _, row in candidates)],
        **parts,
    }


def rule(kind, body):
    return {"constraints": {kind: {"rule": body}}}


def by_month(**series):
    """A time series from lists of values, each of which holds for an equal part of the year."""
    return [
        {"month": month + 1, **{name: values[month * len(values) // 12] for name, values in series.items()}}
        for month in range(12)
    ]


def assert_optimum(folder, parts, cost, plan=None):
    """Solves a study and checks its cost, and its plan as {(project, entry year): units}."""
    results = solve(folder, **parts)
    assert results.summary["status"] in ("optimal", "evaluated"), results.summary
    assert objective(results) == pytest.approx(cost, rel=1e-7, abs=1e-7), (objective(results), cost)
    assert plan is None or entries(results) == plan, entries(results)
    return results


def column(results, table, name, **labels):
    """A column of an operation table, for the rows with the given labels."""
    frame = results.operation[table]
    for key, label in labels.items():
        frame = frame[frame[key] == label]
    return frame[name].tolist()
