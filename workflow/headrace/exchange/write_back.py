"""`headrace export --into`: a plan as the optimal capacities of the network that its study came from."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from headrace.errors import InputError
from headrace.exchange.export import problems_of_out, problems_of_year
from headrace.exchange.importing.network import recognises
from headrace.exchange.pypsa_extra import require_pypsa, save_network
from headrace.files.findings import listed, quoted, shown_path
from headrace.model.service import Service
from headrace.report.wording import count
from headrace.results.reading import ResultFiles
from headrace.study.schema.assets import ASSETS
from headrace.timeline.projects import Projects
from headrace.timeline.stages import Stages

if TYPE_CHECKING:
    from headrace.exchange.importing.network.draft import Candidate, Draft


def write_back(results: ResultFiles, source: Path, out: Path, year: int | None = None) -> str:
    """Writes the copy, with what is in service at the end of `year` or of the study. Returns what to say."""
    if results.by_future:
        raise results._only_by_future("plan to write back")
    horizon = results.study.settings.horizon
    year = horizon.last_year if year is None else year
    problems = problems_of_year(horizon, year) + problems_of_out(out)
    if not recognises(source):
        problems.append(f"--into: {shown_path(source)} is no PyPSA network. Give the original.")
    elif out.exists() and out.samefile(source):
        problems.append("--out: this would replace the network itself. Name another file.")
    if problems:
        raise InputError(problems)
    require_pypsa("Exporting")
    from headrace.exchange.importing.network.convert import convert
    from headrace.exchange.importing.network.loading import load_network

    # Converting it again tells which project is which component, wherever the run's folder has been moved.
    network = load_network(source)
    draft = convert(network, source)
    if missing := [name for name in draft.region_of.values() if name not in results.study.regions]:
        raise InputError(
            f"--into: the run's study has no region {listed([quoted(name) for name in missing], 3)}, so it "
            f"is not of {shown_path(source)}. Give the network that was imported."
        )
    units = _units_in_service(results, year)
    _forget_operation(network)
    _set_capacities(network, draft, results, units)
    save_network(network, out)
    extendable = sum(placed.size.is_extendable for placed in draft.placed.values())
    lines = [
        f"Wrote {out}, with the capacities of {year} for {count(extendable, 'extendable component')}.",
        "It has no dispatch. For that, call `optimize.fix_optimal_capacities()` and then `optimize()`.",
    ]
    return "\n".join([*lines, *_mismatches(draft, results, units)])


def _units_in_service(results: ResultFiles, year: int) -> dict[str, float]:
    stages, projects = Stages(results.study), Projects(results.study)
    plan, service = projects.with_circuits(projects.plan_from(results.plan)), Service(stages, projects)
    last = (year - stages.horizon.start_year + 1) * stages.per_year - 1
    return {
        name: float(units)
        for asset in ASSETS
        for name, units in zip(stages.names(asset), service.at(plan, asset)[last], strict=True)
        if name in projects.names
    }


def _forget_operation(network: Any) -> None:
    """Any that the network holds is of another plan."""
    network._objective = network._objective_constant = None
    for component in network.components:
        status = component.defaults["status"]
        for name, series in list(component.dynamic.items()):
            if status.get(name) == "Output":
                component.dynamic[name] = series.iloc[:, :0]


def _set_capacities(network: Any, draft: "Draft", results: ResultFiles, units: dict[str, float]) -> None:
    from headrace.exchange.importing.network.sizes import NOMINAL

    rows = {asset: results.study.tables[asset].set_index("name") for asset in ASSETS}
    for kind, nominal in NOMINAL.items():
        chosen = {
            item.name: placed.size.standing + placed.size.unit * _units_built(placed.candidate, rows, units)
            for item, placed in draft.placed.items()
            if item.kind == kind and placed.size.is_extendable
        }
        static = network.components[kind].static
        optimal = pd.Series(static.index.get_level_values(-1).map(chosen), static.index, float)
        least = static[f"{nominal}_min"].clip(lower=0).where(static[f"{nominal}_extendable"], static[nominal])
        # PyPSA wants it alike in all scenarios.
        static[f"{nominal}_opt"] = optimal.fillna(least).groupby(level=-1).transform("max")


def _units_built(
    candidate: "Candidate | None", rows: dict[Any, pd.DataFrame], units: dict[str, float]
) -> float:
    """Of the size that was imported. The planner may since have made a unit a whole plant."""
    if candidate is None or candidate.name not in units or candidate.name not in rows[candidate.asset].index:
        return 0.0
    column, imported = next((column, amount) for column, amount in candidate.amounts.items() if amount)
    return units[candidate.name] * rows[candidate.asset].at[candidate.name, column] / imported


def _mismatches(draft: "Draft", results: ResultFiles, units: dict[str, float]) -> list[str]:
    imported = [row["name"] for row in draft.rows["projects"]]
    lacking = [name for name in imported if name not in units]
    added = [name for name in results.plan["project"].unique() if name not in imported]
    texts = (
        (lacking, "The study no longer has these projects, so they count as not built"),
        (added, "The plan has these too, but the network has no component for them"),
    )
    return [f"{text}: {listed([quoted(name) for name in names])}." for names, text in texts if names]
