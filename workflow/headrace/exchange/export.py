"""`headrace export`. PyPSA is optional and slow to import, so the request is checked first."""

from pathlib import Path

from headrace.errors import InputError
from headrace.exchange.pypsa_extra import pypsa_quiet, require_pypsa, save_network
from headrace.files.findings import listed
from headrace.report.run import operated_stages
from headrace.report.wording import Money, count, number, span
from headrace.results.reading import ResultFiles
from headrace.study.schema.settings import Horizon


def export_year(results: ResultFiles, year: int, out: Path, scenario: str | None = None) -> str:
    """Writes the network, and returns what to tell the user. The first scenario is the default."""
    if results.by_future:
        raise results._only_by_future("system to export")
    stages = operated_stages(results)
    settings, scenarios = results.study.settings, list(stages.scenarios)
    scenario = scenarios[0] if scenario is None else scenario
    problems = problems_of_year(settings.horizon, year)
    if scenario not in scenarios:
        problems.append(f"--scenario: the study has no `{scenario}`. Choose from {listed(scenarios)}.")
    problems += problems_of_out(out)
    if problems:
        raise InputError(problems)
    require_pypsa("Exporting")
    from headrace.exchange.planned_year import PlannedYear

    planned = PlannedYear(results, stages, year, scenario)
    with pypsa_quiet():
        save_network(planned.network(), out)
    which = f" in scenario `{scenario}`, one of {len(scenarios)}," * (len(scenarios) > 1)
    lines = [f"Wrote {year}{which} to {out}, with {count(len(planned.snapshots), 'snapshot')}."]
    if planned.cost_millions is not None:
        cost = f"{number(planned.cost_millions, 3)} {Money(settings.currency).millions}"
        lines.append(f"In the run, operating that year costs {cost}, undiscounted.")
    if planned.notes:
        lines.append("What PyPSA cannot express, or has in another form:")
        lines += [f"- {note}" for note in planned.notes]
    return "\n".join(lines)


def problems_of_year(horizon: Horizon, year: int) -> list[str]:
    first, last = horizon.start_year, horizon.last_year
    if first <= year <= last:
        return []
    return [f"--year: {year} is not in the study, which covers {span(first, last)}."]


def problems_of_out(out: Path) -> list[str]:
    if out.suffix == ".nc" and not out.is_dir():
        return []
    return [f"--out: {out} must name a file that ends in .nc."]
