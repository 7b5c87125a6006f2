"""A study as the search sees it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from headrace.lp.arrays import Affine
from headrace.model.rivers import Rivers
from headrace.model.service import Service
from headrace.model.shortcuts import Shortcut
from headrace.planning.splits import split_for
from headrace.planning.strategy import choose_strategy, method_of
from headrace.programs.investment import Forced, InvestmentProgram
from headrace.programs.operation import OperationProgram
from headrace.search.benders.cuts import CutSpace
from headrace.search.benders.duality import Split
from headrace.search.benders.futures import JointSpace
from headrace.search.benders.risk import RiskMeasure
from headrace.search.benders.subproblem import ScenarioSet
from headrace.search.progress import EvaluatedPlan, Violation
from headrace.search.sddp.chain import Chain
from headrace.search.strategy import Strategy, Tuning
from headrace.study.schema.time import Time
from headrace.study.study import Study
from headrace.timeline.chain import wetness_classes
from headrace.timeline.hours import EVERY_HOUR, EveryHour, OnTypicalDays, stages_of
from headrace.timeline.projects import Projects

# Of the model's rows. Cuts hold only for the revision that made them, so each stays buildable.
REVISION = 2


class Problem:
    """Each part is built when first needed. `choices` are fields of the strategy, to be taken as given.

    The other arguments make a copy: in other stages, on other hours of the records, or under shortcuts.
    """

    def __init__(
        self,
        study: Study,
        choices: Mapping[str, Any] | None = None,
        per_year: int | None = None,
        time: Time | None = None,
        shortcuts: Collection[Shortcut] = (),
    ) -> None:
        self.study, self.settings, self.choices = study, study.settings, choices or {}
        self.stages, self.projects = stages_of(study, per_year, time), Projects(study)
        self.service = Service(self.stages, self.projects)
        self.revision = REVISION
        self.among = 1  # so many futures are searched together, this one included
        self._shortcuts = shortcuts
        self.operating_rules = self.settings.constraints.operating
        risk = self.settings.risk
        self.risk = RiskMeasure(self.stages.probabilities, risk.cvar_weight, risk.cvar_tail)

    @property
    def parts(self) -> Sequence["Problem"]:
        """The problem of each future. A study without futures is its own only one."""
        return [self]

    @property
    def probabilities(self) -> Sequence[float]:
        """Of the parts."""
        return [1.0]

    def by_part(self, plan: np.ndarray) -> list[np.ndarray]:
        return np.split(plan, np.cumsum([part.projects.width for part in self.parts])[:-1])

    def part_of(self, evaluated: EvaluatedPlan, future: int) -> EvaluatedPlan:
        """As that future's own study would cost it."""
        if not self.study.futures:
            return evaluated
        part, plan = self.parts[future], self.by_part(evaluated.plan)[future]
        investment, costs = (
            float(part.investment.cost @ plan),
            np.split(evaluated.scenario_costs, len(self.parts))[future],
        )
        return EvaluatedPlan(plan, investment + part.risk(costs), investment, costs)

    def own_violation(self, violation: Violation) -> tuple[int, Violation]:
        """The part that it is of, and the violation in that part's terms."""
        future, scenario = divmod(violation.scenario, len(self.stages.scenarios))
        shortfall, columns = violation.shortfall, self.by_part(np.arange(len(self.investment.cost)))[future]
        return future, Violation(
            scenario, Affine(shortfall.constant, shortfall.matrix[:, columns]), violation.rows
        )

    def coarser(self, per_year: int | None, time: Time | None, shortcut: Shortcut) -> Self:
        """A copy under the same investment rules, and under the shortcut if that is allowed."""
        tuning = {part.name: getattr(self.strategy, part.name) for part in fields(Tuning)}
        copy = type(self)(self.study, tuning, per_year, time, {shortcut} - self.forbidden.keys())
        copy.investment, copy.revision = self.investment, self.revision
        return copy

    def by_benders(self, time: Time | None = None) -> "Problem":
        """The same study by the default method, which alone can search every hour or answer questions."""
        return type(self)(self.study.with_solver(method="benders"), self.choices, time=time)

    def for_hours(self, hours: object) -> "Problem":
        """The problem that a run's results are of, given its summary's `hours`."""
        is_refined = hours == EveryHour.HOURS and self.stages.HOURS == OnTypicalDays.HOURS
        return self.by_benders(EVERY_HOUR) if is_refined else self

    def revise(self, revision: int) -> None:
        if revision != self.revision:
            self.revision = revision
            for name in ("operation", "strategy", "split"):
                self.__dict__.pop(name, None)

    @cached_property
    def given_plan(self) -> np.ndarray | None:
        """The plan to evaluate, in place of a search."""
        if self.settings.plan is None:
            return None
        return self.projects.with_circuits(self.projects.plan_from(self.study.tables["plan"]))

    @cached_property
    def rivers(self) -> Rivers:
        return Rivers(self.service)

    @cached_property
    def chain(self) -> Chain:
        return Chain.of(self.stages.probabilities, wetness_classes(self.stages))

    @cached_property
    def service_for_rules(self) -> Service:
        """Firm capacity must cover the peak of the whole record, whichever days stand for it."""
        if self.stages.HOURS == OnTypicalDays.HOURS:
            return Service(stages_of(self.study, self.stages.per_year, EVERY_HOUR), self.projects)
        return self.service

    @cached_property
    def investment(self) -> InvestmentProgram:
        return self.investment_under(())

    def investment_under(self, forced: Sequence[Forced]) -> InvestmentProgram:
        from headrace.model.investment import investment_program  # linopy is slow to import

        return investment_program(self.service_for_rules, forced)

    @cached_property
    def forbidden(self) -> dict[Shortcut, str]:
        """The shortcuts that a family of this study does not allow, each with that family's name."""
        from headrace.model.families import families

        used = families(self.stages)
        return {each: family.name for each in Shortcut for family in used if not family.allows(each)}

    @cached_property
    def shortcuts(self) -> set[Shortcut]:
        """Those that `operation` is built under."""
        # The water limits hold for plans within max_units, which a given plan need not be.
        holds = self.given_plan is None or bool((self.given_plan <= self.investment.upper + 1e-8).all())
        holds &= Shortcut.WATER_LIMITS not in self.forbidden and method_of(self.settings) != "classic"
        return {*self._shortcuts, *[Shortcut.WATER_LIMITS] * self.choices.get("water_limits", holds)}

    @cached_property
    def operation(self) -> OperationProgram:
        from headrace.model.operation_program import operation_program

        return operation_program(self.rivers, self.shortcuts, self.revision)

    @cached_property
    def strategy(self) -> Strategy:
        chain = None if self.settings.operation.has_foresight else self.chain
        return choose_strategy(
            self.stages,
            self.operation,
            chain,
            self.shortcuts,
            self.forbidden,
            self.choices,
            self.projects,
            self.among,
        )

    @cached_property
    def split(self) -> Split:
        return split_for(self.operation, self.stages, self.strategy, len(self.stages.scenarios))

    def space(self, reach: np.ndarray) -> JointSpace:
        """The master's columns, for plans up to `reach`."""
        return JointSpace([self.cut_space(reach)])

    def cut_space(self, reach: np.ndarray) -> CutSpace:
        scenarios = ScenarioSet(self.operation, len(self.stages.scenarios), self.split, reach, self.strategy)
        return CutSpace(scenarios, self.risk, self.strategy.cut_groups)
