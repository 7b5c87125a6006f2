"""Decides how a study is searched. Nothing else asks how large it is, or whether it is hourly."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from headrace.model.shortcuts import Shortcut
from headrace.programs.operation import OperationProgram
from headrace.search.benders.duality import Split
from headrace.search.sddp.chain import Chain
from headrace.search.strategy import Strategy
from headrace.study.schema.settings import Settings
from headrace.timeline.hours import EveryHour
from headrace.timeline.projects import Projects
from headrace.timeline.stages import LOAD_BLOCKS, Stages


def method_of(settings: Settings) -> Any:
    """A given plan is only operated, which the default method does fastest."""
    return settings.solver.method if settings.plan is None else "benders"


def choose_strategy(
    stages: Stages,
    program: OperationProgram,
    chain: Chain | None,
    built_with: Collection[Shortcut],
    forbidden: Mapping[Shortcut, str],
    given: Mapping[str, Any],
    projects: Projects,
    futures: int,
) -> Strategy:
    """`forbidden` names a family that does not allow each shortcut. What is `given` is taken as it is."""
    settings, scenarios, limits = stages.study.settings, len(stages.scenarios), Strategy(**given)
    method, years = method_of(settings), np.arange(stages.horizon.years)
    is_large, links = len(program.sense) >= limits.large_rows, len(Split.by_year(program, years).states)
    common = replace(
        limits,
        method=method,
        hours=stages.HOURS,
        is_large=is_large,
        is_costly=is_large or scenarios > limits.many_scenarios,
        cut_groups=min(scenarios, limits.most_cut_groups),
        cuts_by="years" if stages.HOURS == LOAD_BLOCKS else "runs of days",
        stabilisation="level" if len(stages.blocks) > limits.many_blocks else "in-out",
        own_interior_point=is_large and links <= limits.most_links * (len(years) - 1),
        water_limits=Shortcut.WATER_LIMITS in built_with and len(program.tightening) > 0,
    )
    chosen = _without_foresight(common, settings, program, chain) if chain else _with_foresight(common)
    if "angle" in program.columns and is_large and chain is None and method == "benders":
        chosen = _on_a_grid(chosen, len(program.columns["angle"].axes["region"]))
    columns = len(program.cost) * scenarios * futures
    if given.get("one_lp", _suits_one_lp(chosen, settings, projects, columns)):
        chosen = replace(chosen, one_lp=True, longer_blocks=False, coarse_start=False)
    wanted = {Shortcut.LONGER_BLOCKS: chosen.longer_blocks, Shortcut.POOLED_PLANTS: chosen.pooled_plants}
    wanted[Shortcut.WATER_LIMITS] = "turbined" in program.columns and method != "classic"
    is_longer = chosen.longer_blocks and Shortcut.LONGER_BLOCKS not in forbidden
    allowed = replace(
        chosen,
        longer_blocks=is_longer,
        coarse_start=chosen.coarse_start and not is_longer,
        pooled_plants=chosen.pooled_plants and Shortcut.POOLED_PLANTS not in forbidden,
        ruled_out=tuple(f"no {each}, because of {name}" for each, name in forbidden.items() if wanted[each]),
    )
    return replace(allowed, **given)


def _with_foresight(strategy: Strategy) -> Strategy:
    if strategy.method == "classic":
        return replace(strategy, cuts_by="iteration", cut_groups=1, stabilisation="none")
    is_tuned = strategy.method == "benders"
    return replace(
        strategy,
        longer_blocks=is_tuned and strategy.hours == EveryHour.HOURS,
        coarse_start=is_tuned and strategy.is_costly,
    )


def _suits_one_lp(strategy: Strategy, settings: Settings, projects: Projects, columns: int) -> bool:
    """Where each plan is operated from cold, one LP takes about as long as three plans do."""
    is_hourly = strategy.hours == EveryHour.HOURS
    has_many_blocks = strategy.hours == LOAD_BLOCKS and strategy.stabilisation == "level"
    return bool(
        (is_hourly or (has_many_blocks and projects.width <= strategy.one_lp_projects))
        and strategy.method == "benders"
        and strategy.has_foresight
        and strategy.own_interior_point
        and not projects.is_integer.any()
        and not settings.risk.cvar_weight
        and 0 < len(projects.names) <= strategy.one_lp_projects
        and columns <= strategy.one_lp_columns
    )


def _on_a_grid(strategy: Strategy, buses: int) -> Strategy:
    """A new plan moves every flow, so the last basis is no help. A rounded coarse plan chokes the grid."""
    if buses <= strategy.many_buses:
        return strategy
    return replace(
        strategy,
        stabilisation="level",
        interior_point_alone=strategy.own_interior_point,
        coarse_start=False,
    )


def _without_foresight(
    strategy: Strategy, settings: Settings, program: OperationProgram, chain: Chain
) -> Strategy:
    # The tree that one MILP can hold is always evaluated exactly.
    is_sampled = strategy.method != "extensive" and chain.nodes[-1] > settings.operation.paths
    states = sum(each.positions[0].size for each in program.columns.values() if each.declared.is_state)
    stage_rows = len(program.sense) / len(chain.groups)
    return replace(
        strategy,
        has_foresight=False,
        cuts_by="stage",
        is_sampled=is_sampled,
        coarse_start=strategy.is_large and strategy.method == "benders",
        pooled_plants=strategy.is_large and is_sampled,
        deep_passes=is_sampled and states >= (2 if strategy.is_large else strategy.many_states),
        own_simplex=is_sampled and strategy.is_large and stage_rows <= strategy.most_stage_rows,
        uses_processes=len(program.cost) * len(chain.probabilities) >= strategy.parallel_columns,
    )
