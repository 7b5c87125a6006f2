"""What is kept of each scenario once its tables are written, and what all of them add up to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from headrace.files.findings import listed
from headrace.planning.problem import Problem
from headrace.planning.wording import amount
from headrace.results.dispatch import Dispatch
from headrace.results.horizon_end import end_effects
from headrace.results.operated import Operated
from headrace.results.store_earnings import StoreEarnings
from headrace.search.progress import EvaluatedPlan
from headrace.study.schema.assets import HYDRO, LINES
from headrace.timeline.stages import HM3_PER_M3S_HOUR

_ALARMING_SHARE = 0.01  # of a year's load
_NOISE_MW = 1e-4
_MOST_SHORTFALLS = 10
_MUCH_SHIFTED = 0.005  # of the load


@dataclass(frozen=True)
class ScenarioFigures:
    slope: np.ndarray  # of the operating cost, by plan column
    slope_of_more: np.ndarray  # the same, for units beyond the plan's
    use: np.ndarray  # as in `Dispatch.use_of_projects`
    costs: dict[str, float]  # present values in millions: of each part, then of all in the `extension`
    shed: np.ndarray  # share of the load, by year
    shifted: float  # share of the load that weirs move between blocks
    drawn_down: float  # share of the last year's load by which the stored energy falls in that year
    circling: frozenset[int]  # the lines that flow both ways at once
    short_of_reserve: np.ndarray  # the most MW, by rule
    shortfalls: dict[tuple[str, int], tuple[float, int]]  # by (limit, hydro plant): most hm³, and its stage

    @classmethod
    def of(cls, operated: Operated) -> Self:
        stages = operated.stages
        deficit, demand = (
            operated.mwh(power).reshape(stages.horizon.years, -1).sum(axis=1)
            for power in (operated.deficit, stages.demand[operated.scenario])
        )
        short = {"min_outflow_m3s": operated.outflow_shortfall, "min_storage_hm3": operated.storage_shortfall}
        both_ways = np.minimum(operated.flow, operated.reverse_flow) > _NOISE_MW
        has_reserve = bool(operated.problem.settings.constraints.reserve)
        slopes = StoreEarnings(operated, _water_rent(operated))
        by_stage = {part: money.sum(axis=1) for part, money in operated.costs.items()}
        by_stage["extension"] = sum(by_stage.values()) * stages.extension_share
        return cls(
            slope=slopes.of_built,
            slope_of_more=slopes.of_more,
            use=operated.use_of_projects(),
            costs={part: float(stages.discount @ money) for part, money in by_stage.items()},
            shed=deficit / np.where(demand > 0, demand, 1.0),
            shifted=operated.shifted_by_weirs / (demand.sum() or 1.0),
            drawn_down=_drawn_down_mwh(operated) / (demand[-1] or 1.0),
            circling=frozenset(np.flatnonzero(both_ways.any(axis=(0, 1))).tolist()),
            short_of_reserve=operated.reserve_by_rule["short_mw"].max(axis=(0, 1))
            if has_reserve
            else np.zeros(0),
            shortfalls={
                (limit, plant): (float(volumes[:, plant].max()), int(volumes[:, plant].argmax()))
                for limit, volumes in short.items()
                for plant in np.flatnonzero(volumes.any(axis=0)).tolist()
            },
        )


class Tally:
    def __init__(self, problem: Problem, best: EvaluatedPlan, figures: Sequence[ScenarioFigures]) -> None:
        self._problem, self._figures, probabilities = problem, figures, problem.risk.probabilities
        self._plan = best.plan
        self.slope = problem.risk.weights(best.scenario_costs) @ np.array([each.slope for each in figures])
        self.slope_of_more = problem.risk.weights(best.scenario_costs) @ [e.slope_of_more for e in figures]
        self.use = np.tensordot(probabilities, [each.use for each in figures], axes=1)
        self.costs = {
            part: float(probabilities @ [each.costs[part] for each in figures]) for part in figures[0].costs
        }

    def shedding(self) -> list[str]:
        """A message if the plan sheds much of a year's load in a scenario that can happen."""
        problem, probabilities = self._problem, self._problem.risk.probabilities
        shed = np.array([each.shed for each in self._figures]) * (probabilities > 0)[:, None]
        is_over = shed > _ALARMING_SHARE * (1 + 1e-9)
        if not is_over.any():
            return []
        years = problem.settings.horizon.start_year + np.arange(shed.shape[1])
        scenario, year = np.unravel_index(shed.argmax(), shed.shape)
        text = (
            f"The plan sheds more than {_ALARMING_SHARE:.0%} of the load in "
            f"{listed(years[is_over.any(axis=0)].tolist())}: "
            f"up to {shed.max():.1%}, in {years[year]}{self._in_scenario(int(scenario))}"
        )
        if len(shed) > 1:
            text += f", where {probabilities @ shed[:, year]:.1%} is expected"
        return [f"{text}. Check the demand, the projects on offer, their max_units and the cost of deficit."]

    def weirs_that_store(self) -> list[str]:
        shifted = self._problem.risk.probabilities @ [each.shifted for each in self._figures]
        if shifted < _MUCH_SHIFTED:
            return []
        return [
            f"Water balances by stage, so hydro plants with no storage shift {shifted:.1%} of the load "
            "between blocks, as if they had ponds. If they have none, set `operation.water_balance: block`."
        ]

    def end_effects(self) -> list[str]:
        drawn_down = self._problem.risk.probabilities @ [each.drawn_down for each in self._figures]
        return end_effects(self._problem, self._plan, drawn_down)

    def operator_warnings(self) -> list[str]:
        problem, warnings = self._problem, []
        if lines := sorted(frozenset().union(*(each.circling for each in self._figures))):
            names = listed(problem.stages.names(LINES)[lines].tolist())
            warnings.append(
                f"These lines flow both ways at once in some blocks: {names}. "
                "Their losses then absorb power at a negative price, which a real line cannot do, so the "
                "cost is somewhat understated. operation/flows.parquet has the blocks."
            )
        short = np.array([each.short_of_reserve for each in self._figures])
        for name, mw in zip(problem.settings.constraints.reserve, short.T, strict=True):
            if mw.max() > _NOISE_MW:
                warnings.append(
                    f"Reserve `{name}` is short by up to {amount(mw.max())} MW"
                    f"{self._in_scenario(int(mw.argmax()))}. operation/reserve.parquet has each block."
                )
        return warnings

    def water_shortfalls(self) -> list[str]:
        """One warning for each of the largest, and one for all the rest."""
        problem, stages, warnings = self._problem, self._problem.stages, []
        keys = sorted({key for each in self._figures for key in each.shortfalls})
        by_scenario = {key: [each.shortfalls.get(key, (0.0, 0)) for each in self._figures] for key in keys}
        largest = sorted(keys, key=lambda key: -max(by_scenario[key])[0])[:_MOST_SHORTFALLS]
        for key in sorted(largest):
            worst = by_scenario[key]
            volume, stage = max(worst)
            date = stages.date_of(stage)
            warnings.append(
                f"`{problem.rivers.names[key[1]]}` falls short of its {key[0]}, by up to {amount(volume)} "
                f"hm³ {date}{self._in_scenario(worst.index(max(worst)))}. operation/water.parquet has each "
                "shortfall."
            )
        if rest := len(keys) - len(largest):
            warnings.append(
                f"Other river limits fall short by less, {rest} in all. They are in that file too."
            )
        return warnings

    def _in_scenario(self, scenario: int) -> str:
        names = list(self._problem.stages.scenarios)
        return f" of scenario `{names[scenario]}`" * (len(names) > 1)


def _drawn_down_mwh(dispatch: Dispatch) -> float:
    """Over the last year, if it has one before it."""
    levels = dispatch.storage[dispatch.stages.per_year - 1 :: dispatch.stages.per_year][-2:]
    productivity = dispatch.problem.rivers.productivity_to_sea(dispatch.in_service[HYDRO])[-1]
    return float((levels[0] - levels[-1]) @ productivity / HM3_PER_M3S_HOUR)


def _water_rent(dispatch: Dispatch) -> np.ndarray:
    """What a new dam in service earns from the water that reaches it, by plan column.

    The slope holds only what its turbines and reservoir earn. Water is also worth more above it than below.
    """
    problem, rivers = dispatch.problem, dispatch.problem.rivers
    rent = np.zeros(problem.projects.shape)
    dams = rivers.sites[rivers.project[rivers.sites] >= 0]
    if len(dams):
        value = np.pad(dispatch.water_value, ((0, 0), (0, 0), (0, 1))) / 1e6  # the last is the sea's
        gain = value[..., dams] - value[..., rivers.spill_to[dams]]
        arriving = problem.stages.block_inflows(dispatch.scenario) + dispatch.at_sites(
            dispatch.spill, rivers.spill_to
        )
        arriving = arriving + dispatch.at_sites(dispatch.turbined - dispatch.pumped, rivers.turbine_to)
        earned, entered = dispatch.hm3(gain * arriving[..., dams]), dispatch.planned.entered[:, dams]
        if not problem.study.balances_water_by_block:
            earned += gain[:, 0] * dispatch.at_sites(dispatch.spilled, rivers.spill_to)[:, dams]
        per_unit = earned / np.where(entered > 0, entered, np.inf)
        rent[rivers.project[dams]] = per_unit.reshape(problem.projects.dates, -1, len(dams)).sum(axis=1).T
    return rent.ravel()
