"""Which plans are allowed and what they cost to build, a short method for each family of rules."""

from collections.abc import Sequence
from functools import partial

import linopy
import numpy as np
import pandas as pd
import scipy.sparse as sp

from headrace.finance.investment_costs import investment_costs, overnight_cost
from headrace.lp.arrays import Affine, Rows, summing, widened
from headrace.model.service import Service
from headrace.model.symbols import add_variables, combination, labelled, new_model, rows_of
from headrace.programs.investment import Forced, InvestmentProgram
from headrace.study.schema.rules import FirmRule, WindowRule
from headrace.timeline.projects import Projects
from headrace.timeline.stages import by_year

# What is known of a row. `given` is the part of its amount that no decision changes.
RULE_COLUMNS = {"kind": "", "name": "", "year": 0, "last_year": 0, "month": 0, "unit": "", "given": 0.0}
_NOISE_UNITS = 1e-9


def investment_program(service: Service, forced: Sequence[Forced] = ()) -> InvestmentProgram:
    projects = service.projects
    with new_model() as model:
        built = _InvestmentModel(model, service, forced)
        rows = [rows_of(model.constraints[name], service.width) for name in model.constraints]
    present_value = investment_costs(projects).present_value
    allowed = projects.in_window & ~projects.names.isin(projects.study.settings.exclude)[:, None]
    is_integer = np.append(projects.is_integer, np.ones(len(projects.circuits[0]), bool))
    return InvestmentProgram(
        cost=built.entering.T @ present_value.ravel(),
        upper=projects.with_circuits(projects.max_units[:, None] * projects.can_enter),
        is_integer=np.repeat(is_integer, projects.dates),
        rows=Rows.stacked([Rows.none(service.width), *rows]),
        rules=pd.concat([pd.DataFrame([RULE_COLUMNS])[:0], *built.rules], ignore_index=True),
        reach=projects.with_circuits(projects.max_units[:, None] * (allowed.cumsum(axis=1) > 0)),
        tidy=partial(_tidy, projects),
    )


def _tidy(projects: Projects, plan: np.ndarray) -> np.ndarray:
    """The plan with whole units rounded, and decisions such as -1e-7 removed."""
    plan = projects.units(plan)
    plan = np.where(
        projects.is_integer[:, None] | (abs(plan - plan.round()) < _NOISE_UNITS), plan.round(), plan
    )
    plan = np.maximum.accumulate(plan.clip(0, projects.max_units[:, None]), axis=1)
    return (
        projects.with_circuits(np.maximum.accumulate(plan * (projects.entering(plan) > _NOISE_UNITS), 1))
        + 0.0
    )


class _InvestmentModel:
    def __init__(self, model: linopy.Model, service: Service, forced: Sequence[Forced]) -> None:
        self.model, self.service, self.stages = model, service, service.stages
        self.projects = projects = service.projects
        self.settings = projects.study.settings
        self.constraints = self.settings.constraints
        self.rules: list[pd.DataFrame] = []
        rows = service.width // projects.dates
        self.entered = add_variables(
            model, "entered", {"project": np.arange(rows), "date": np.arange(projects.dates)}
        )
        difference = sp.eye_array(projects.dates) - sp.eye_array(projects.dates, k=-1)
        entering = sp.csr_array(sp.kron(sp.eye_array(rows), difference))
        entering.eliminate_zeros()
        self.entering = entering[: projects.shape[0] * projects.dates]

        self._require(Affine(np.zeros(service.width), entering), ">=", 0)
        self.add_circuits()
        self.add_windows()
        self.add_mandatory_and_excluded()
        self.add_exclusive()
        self.add_associated()
        self.add_precedence()
        self.add_capacity()
        self.add_budget()
        self.add_firm_energy()
        self.add_firm_capacity()
        self.add_linear()
        self.add_fixed_decisions()
        for question in forced:
            self.add_forced(question)

    def add_circuits(self) -> None:
        """A line's circuits add up to its units, and enter in order."""
        (project, earlier), count = self.projects.circuits, self.projects.shape[0]
        same = sp.eye_array(count + len(project), format="csr")
        lines, later = np.unique(project), count + np.flatnonzero(earlier)
        added = summing(np.searchsorted(lines, project), len(lines)) @ same[count:]
        self._require(self._on_each_date(added - same[lines]), "=", 0)
        self._require(self._on_each_date(same[later] - same[later - 1]), "<=", 0)

    def add_windows(self) -> None:
        """Nothing is decided before earliest_year or after latest_year."""
        outside = ~self.projects.in_window & self.projects.can_enter
        chosen = np.flatnonzero(outside.any(axis=1))
        self._require(self._units(outside)[chosen], "<=", 0, kind="window", name=self.projects.names[chosen])

    def add_mandatory_and_excluded(self) -> None:
        """units built = max_units if mandatory, and 0 if excluded."""
        names, most = self.projects.names, self.projects.max_units
        is_due_later = self.projects.is_begun & ~self.projects.can_enter.any(axis=1)
        chosen = np.flatnonzero(self.projects.table["mandatory"] & ~is_due_later)
        self._require(self._units()[chosen], ">=", most[chosen], kind="mandatory", name=names[chosen])
        chosen = self.projects.positions(self.settings.exclude)
        self._require(self._units()[chosen], "<=", 0, kind="exclude", name=names[chosen])

    def add_exclusive(self) -> None:
        """At most one of an exclusive set is built, and at most one replacement or closure of an asset."""
        replacements = (
            self.projects.table.groupby(self.projects.retires)["name"].agg(tuple).drop("", errors="ignore")
        )
        rivals = {old: new for old, new in replacements.items() if len(new) > 1}
        for kind, sets in (("exclusive", self.constraints.exclusive), ("replaces", rivals)):
            members = np.array([self.projects.names.isin(names) for names in sets.values()], dtype=float)
            if sets:
                self._require(
                    self._units().mapped(sp.csr_array(members)), "<=", 1, kind=kind, name=list(sets)
                )

    def add_associated(self) -> None:
        """built(a) = built(b) for the projects of a set."""
        for name, members in self.constraints.associated.items():
            built = self._units()[self.projects.positions(members)]
            neighbours = sp.csr_array(np.diff(np.eye(len(members)), axis=0))
            self._require(built.mapped(neighbours), "=", 0, kind="associated", name=name)

    def add_precedence(self) -> None:
        """entered(project, t) <= entered(required, t) on every date."""
        for name, rule in self.constraints.precedence.items():
            ahead = np.zeros((len(rule.requires), self.projects.shape[0]))
            ahead[:, self.projects.names.get_loc(rule.project)] += 1
            ahead[np.arange(len(ahead)), self.projects.positions(rule.requires)] -= 1
            self._require(self._on_each_date(ahead), "<=", 0, kind="precedence", name=name)

    def add_capacity(self) -> None:
        """min_mw <= sum of size × units decided in the window <= max_mw."""
        for name, rule in self.constraints.capacity.items():
            decided, dates = self._decided(rule, self.projects.added_mw.clip(min=0)[:, None])
            for sense, bound in ((">=", rule.min_mw), ("<=", rule.max_mw)):
                if bound is not None:
                    self._require(decided, sense, bound, kind="capacity", name=name, unit="MW", **dates)

    def add_budget(self) -> None:
        """Sum of investment and connection cost × units decided in the window <= max_millions."""
        for name, rule in self.constraints.budget.items():
            decided, dates = self._decided(rule, overnight_cost(self.projects))
            self._require(decided, "<=", rule.max_millions, kind="budget", name=name, unit="million", **dates)

    def add_firm_energy(self) -> None:
        """mean firm energy >= factor × mean demand, in each investment stage."""
        stages, projects = self.stages, self.projects
        span = stages.count // projects.dates
        mean = summing(np.arange(stages.count) // span, projects.dates, 1 / span)
        for name, rule in self.constraints.firm_energy.items():
            supply, demand = self._firm(rule, "firm_energy_mw")
            mean_demand = mean @ (demand * stages.block_shares).sum(axis=1)
            self._require_by_date(
                "firm_energy", name, supply.mapped(mean), ">=", rule.factor, span, mean_demand
            )

    def add_firm_capacity(self) -> None:
        """firm capacity >= factor × demand in the highest block, in each operation stage."""
        for name, rule in self.constraints.firm_capacity.items():
            supply, demand = self._firm(rule, "firm_capacity_mw")
            self._require_by_date("firm_capacity", name, supply, ">=", rule.factor, 1, demand.max(axis=1))

    def add_linear(self) -> None:
        """min <= weighted capacity in service <= max, in each stage or on average over each year."""
        stages = self.stages
        for name, rule in self.constraints.linear.items():
            if rule.is_of_investment:
                span = stages.per_year if rule.per == "year" else 1
                mean = summing(np.arange(stages.count) // span, stages.count // span, 1 / span)
                capacity = self.service.capacity(rule.terms.capacity).mapped(mean)
                for end, limits in rule.bounds.items():
                    self._require_by_date(
                        "linear", name, capacity, ">=" if end == "min" else "<=", limits, span
                    )

    def add_fixed_decisions(self) -> None:
        """units decided = those of the given plan, for the projects and years that `fix` covers."""
        fix, projects = self.settings.fix, self.projects
        if fix is None:
            return
        covered = np.zeros(projects.shape, dtype=bool)
        covered[projects.positions(fix.projects)] = True
        covered &= (projects.decision_date >= 0) & (projects.decision_year <= (fix.to_year or np.inf))
        given = projects.entering(projects.plan_from(projects.study.tables["plan"]))[covered]
        decided = Affine(np.zeros(len(given)), self.entering[np.flatnonzero(covered)])
        names = projects.names[np.nonzero(covered)[0]]
        self._require(decided, "=", given, kind="fix", name=names, year=projects.decision_year[covered])

    def add_forced(self, question: Forced) -> None:
        """At least one unit of a project is built (all of it, if it has less), or none is."""
        chosen = self.projects.positions((question.project,))
        label = {"name": question.project, "year": question.year or 0}
        if not question.build:
            counted = self.projects.decision_year < (question.year or np.inf)
            self._require(self._units(counted)[chosen], "<=", 0, kind="forced_out", **label)
            return
        least = min(1.0, self.projects.max_units[chosen[0]])
        self._require(self._units()[chosen], ">=", least, kind="forced_in", **label)
        if question.year is not None:
            other_years = self._units(self.projects.decision_year != question.year)[chosen]
            self._require(other_years, "<=", 0, kind="forced_in", **label)

    def _on_each_date(self, weights: np.ndarray | sp.csr_array) -> Affine:
        """Weighted sums of a plan's rows, by (sum, date)."""
        matrix = sp.csr_array(sp.kron(weights, sp.eye_array(self.projects.dates)))
        return Affine(np.zeros(matrix.shape[0]), widened(matrix, self.service.width))

    def _units(self, counted: np.ndarray | float = 1.0) -> Affine:
        """Each project's units, over the entries (by project, date) that are `counted`."""
        count = self.projects.shape[0]
        by_project = summing(np.arange(count)[:, None], count, np.ones(self.projects.shape) * counted)
        return Affine(np.zeros(count), by_project @ self.entering)

    def _decided(self, rule: WindowRule, weight: np.ndarray) -> tuple[Affine, dict[str, np.ndarray]]:
        """The weighted decisions in a rule's window, or in each year of it; and the years of each sum."""
        projects, horizon = self.projects, self.settings.horizon
        first = max(rule.from_year or horizon.start_year, horizon.start_year)
        years = np.arange(first, min(rule.to_year or horizon.last_year, horizon.last_year) + 1)
        starts, ends = (years, years) if rule.per else (years[:1], years[-1:])
        counted = np.isin(projects.decision_year, years)
        if rule.from_year and not rule.per and len(years):  # it may reach back to projects under construction
            counted |= projects.is_begun[:, None] & (projects.decision_year >= rule.from_year)
        counted &= projects.names.isin(rule.projects or projects.names)[:, None]
        row = np.where(counted, projects.decision_year - first if rule.per else 0, -1)
        sums = summing(row, len(starts), weight) @ self.entering
        return Affine(np.zeros(len(starts)), sums), {"year": starts, "last_year": ends}

    def _firm(self, rule: FirmRule, column: str) -> tuple[Affine, np.ndarray]:
        """The regions' firm supply by stage, and their joint expected demand by (stage, block)."""
        all_regions = self.projects.study.regions
        regions = pd.Index(all_regions).get_indexer(rule.regions or all_regions)
        return self.service.firm_supply(column, regions), self.stages.expected_demand[:, :, regions].sum(
            axis=2
        )

    def _require_by_date(
        self,
        kind: str,
        name: str,
        mw: Affine,
        sense: str,
        year_map: float | dict[int, float],
        span: int,
        times: np.ndarray | float = 1.0,
    ) -> None:
        """Bounds an amount for each `span` of stages, in the years in which the rule is on."""
        year, month = self.stages.year[::span], self.stages.month[::span] * (span < self.stages.per_year)
        limit = by_year(year_map, year) * times
        on = np.flatnonzero(~np.isnan(limit))
        self._require(
            mw[on], sense, limit[on], kind=kind, name=name, unit="MW", year=year[on], month=month[on]
        )

    def _require(self, amount: Affine, sense: str, bound: np.ndarray | float, **label: object) -> None:
        """Adds amount (>=, <=, =) bound, and notes which rule each row states."""
        axes = {"row": np.arange(len(amount.constant))}
        if len(amount.constant):
            name = f"{len(self.rules)} {label.get('kind', 'order')}"
            rhs = labelled(bound - amount.constant, axes)
            self.model.add_constraints(
                combination(self.entered, amount.matrix, axes).expression(self.model), sense, rhs, name=name
            )
            self.rules.append(pd.DataFrame(RULE_COLUMNS | label | {"given": amount.constant}))
