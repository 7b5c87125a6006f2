"""Which studies the PyPSA contender can run. Asking does not import PyPSA."""

import numpy as np

from headrace.report.wording import GASES
from headrace.study.schema.assets import ASSETS, BATTERIES, HYDRO, LINES, THERMAL
from headrace.study.schema.tables import RIVER_LIMITS, START_COLUMNS
from headrace.study.study import Study
from headrace.timeline.hours import OnTypicalDays, stages_of


def unexpressed(study: Study) -> list[str]:
    """The study's features that the PyPSA model leaves out."""
    settings, tables = study.settings, study.tables
    projects, stages = tables["projects"], stages_of(study)
    uses = [stages.fuel_per_mwh, *(stages.column(THERMAL, f"{gas}_t_per_mwh") for gas in GASES)]
    rules = settings.constraints.operating
    has_turns = stages.periods is not None and not np.isin(stages.turns, (0, 1)).all()
    has_reservoirs = (
        stages.column(HYDRO, "max_storage_hm3").any() or tables[HYDRO]["initial_storage_hm3"].any()
    )
    used = {
        "the table unit_schedules": len(tables["unit_schedules"]) > 0,
        **{
            f"constraints.{family}": any(f"{family} {name}" not in rules for name in named)
            for family, named in settings.constraints
        },
        "a limit per month": settings.horizon.stages_per_year > 1
        and any(rule.per == "month" for rule in rules.values()),
        "horizon.decisions_per_year above 1": settings.horizon.decisions_per_year > 1,
        "horizon.extension_years": bool(settings.horizon.extension_years),
        "end_of_life: retire": settings.end_of_life == "retire",
        "typical days with time.refine": isinstance(stages, OnTypicalDays) and stages.time.refine,
        "operation.foresight: none": not settings.operation.has_foresight,
        "interconnections.reactance": tables[LINES]["reactance"].notna().any(),
        **{
            f"thermal.{name}": stages.column(THERMAL, name).any()
            for name in ("min_stable_share", *START_COLUMNS)
        },
        "fix": settings.fix is not None,
        **{f"projects.{column}": any(projects[column]) for column in ("replaces", "closes", "mandatory")},
        **{f"hydro.{column}": stages.column(HYDRO, column).any() for column in RIVER_LIMITS},
        **{f"{asset}.part_of": any(tables[asset]["part_of"]) for asset in ASSETS if asset.may_have_parts},
        "batteries.cycle: year, on blocks that do not run through the year": stages.carries_charge.any()
        and (has_turns or not stages.periods),
        "reservoirs with operation.water_balance: block, in periods that recur": has_reservoirs
        and study.balances_water_by_block
        and has_turns,
        "a battery's energy_mwh that varies": stages.periods is not None
        and np.ptp(stages.column(BATTERIES, "energy_mwh"), axis=0).any(),
        "a limit on a use per MWh that varies": bool(rules)
        and any(np.ptp(use, axis=0).any() for use in uses),
    }
    return [feature for feature, is_used in used.items() if is_used]
