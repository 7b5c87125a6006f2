"""Each project's cost per MWh (the manual's section 6.7), with the factors behind it."""

import numpy as np
import pandas as pd

from headrace.finance.investment_costs import investment_costs
from headrace.timeline.projects import Projects
from headrace.timeline.stages import HOURS_PER_YEAR, TABLE_OF_KIND, Stages

# Candidates for a factor, best first, each with the word that names its source. NaN where one does not apply.
Sources = dict[str, np.ndarray]


def reference_cost_table(stages: Stages, projects: Projects, use: np.ndarray | None) -> pd.DataFrame:
    """`reference_costs.csv`. `use` is the expectation of `Dispatch.use_of_projects`, if it is known."""
    kind, size = projects.kind, np.where(projects.added_mw > 0, projects.size_mw, np.nan)
    sent, in_service, favoured = np.full((3, len(size)), np.nan) if use is None else use

    def mean(column: str) -> np.ndarray:
        return _by_project(stages, projects, {k: stages.column(t, column) for k, t in TABLE_OF_KIND.items()})

    firm = np.where(mean("firm_energy_mw") > 0, mean("firm_energy_mw") / size, np.nan)
    is_thermal = kind == "thermal"
    capacity_factor, source = _first_known(
        {
            "given": projects.number("capacity_factor"),
            "firm energy": np.where(kind == "hydro", firm, np.nan),
            "profile": _by_project(stages, projects, {"renewable": _mean_renewable_output(stages)}) / size,
            "dispatch": sent / np.where(in_service > 0, in_service, np.nan),
            "marginal costs": favoured
            * np.select([is_thermal, kind == "line"], [mean("availability"), 1], np.nan),
            "inflows": _by_project(stages, projects, {"hydro": _run_of_river_output(stages, projects)})
            / size,
            "one cycle a day": np.where(
                kind == "battery", np.minimum(mean("energy_mwh") / 24 / size, 0.5), np.nan
            ),
        }
    )
    firm_sources = {
        "given": projects.number("firm_capacity_factor"),
        "firm energy": firm,
        "availability": mean("availability"),
    }
    firm_factor, firm_source = _first_known(
        {key: np.where(is_thermal, v, np.nan) for key, v in firm_sources.items()}
    )
    running_cost = _by_project(stages, projects, {"thermal": stages.running_cost_per_mwh[: stages.per_year]})

    first_date = np.argmax(projects.in_window, axis=1)
    annual, full_output = (
        investment_costs(projects).annual[np.arange(len(size)), first_date],
        size * HOURS_PER_YEAR,
    )
    yearly_cost = annual * 1e6 + np.nan_to_num(running_cost) * full_output * capacity_factor
    factor = np.where(is_thermal, firm_factor, capacity_factor)
    return pd.DataFrame(
        {
            "project": projects.names,
            "kind": kind,
            "annual_cost_millions": annual,
            "reference_cost_per_mwh": yearly_cost
            / (full_output * np.where(factor * capacity_factor > 0, factor, np.nan)),
            "capacity_mw": projects.added_mw,
            "capacity_factor": capacity_factor,
            "capacity_factor_source": source,
            "firm_capacity_factor": firm_factor,
            "firm_capacity_factor_source": firm_source,
            "operating_cost_per_mwh": running_cost,
        }
    )


def _first_known(sources: Sources) -> tuple[np.ndarray, np.ndarray]:
    known = [~np.isnan(values) for values in sources.values()]
    return np.select(known, list(sources.values()), np.nan), np.select(known, list(sources), "")


def _by_project(stages: Stages, projects: Projects, by_kind: dict[str, np.ndarray]) -> np.ndarray:
    """The means over the first axis of arrays by (..., row of a kind's table); NaN for other kinds."""
    values = np.full(len(projects.names), np.nan)
    for kind, array in by_kind.items():
        chosen = projects.kind == kind
        values[chosen] = array.mean(axis=0)[
            stages.names(TABLE_OF_KIND[kind]).get_indexer(projects.names[chosen])
        ]
    return values


def _mean_renewable_output(stages: Stages) -> np.ndarray:
    """Expected MW by (stage, plant)."""
    limits = (p * stages.renewable_limit(scenario) for scenario, p in enumerate(stages.probabilities))
    return np.einsum("tb,tbp->tp", stages.block_shares, sum(limits))


def _run_of_river_output(stages: Stages, projects: Projects) -> np.ndarray:
    """Expected MW by (stage, plant), if each turbined the river's natural flow and stored none."""
    names = stages.names("hydro")
    below = names.get_indexer(stages.study.tables["hydro"]["turbine_to"])
    reaches = np.eye(len(names))
    for plant in range(len(names)):
        site = below[plant]
        while site >= 0:
            reaches[plant, site], site = 1.0, below[site]
    replaced = dict(zip(projects.names, projects.table["replaces"], strict=True))
    reaches = reaches[:, names.get_indexer([replaced.get(name) or name for name in names])]
    limit = stages.column("hydro", "max_turbine_m3s") * stages.column("hydro", "availability")
    flow = sum(p * np.clip(stages.inflows(s) @ reaches, 0, limit) for s, p in enumerate(stages.probabilities))
    return flow * stages.column("hydro", "production_mw_per_m3s")
