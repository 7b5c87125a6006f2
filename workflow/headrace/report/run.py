"""A finished run, in the shapes that pages and workbooks draw from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from headrace.report.charts import Figure
from headrace.report.page import Chart
from headrace.report.technologies import groups_of, palette
from headrace.report.totals import Totals
from headrace.report.wording import (
    GASES,
    PLANT_KINDS,
    STAGE_NAMES,
    STATUSES,
    Money,
    date,
    decimals_for,
    rule_kind,
    week_of,
)
from headrace.results.reading import ResultFiles
from headrace.study.schema.assets import ASSETS, BATTERIES, CLOSURE, LINES, of_kind
from headrace.study.schema.tables import PLAN
from headrace.study.study import Study
from headrace.timeline.hours import EVERY_HOUR, stages_of
from headrace.timeline.stages import Stages

Area = str | None  # a region, or None for the whole system
_ALL_REGIONS = "Whole system"
MOST_REGIONS = 30  # with a view of their own in a chart
_SHORT = 1e-6  # the share of a year's demand from which a shortfall is a deficit and not rounding


def operated_stages(results: ResultFiles) -> Stages:
    """Those of `operation/`: a search that typical days misled went on on every hour."""
    return stages_of(results.study, time=EVERY_HOUR if results.summary.get("hours") == "every hour" else None)


def block_positions(stages: Stages, labels: pd.Index) -> np.ndarray:
    """Of the labels in a run's files. Earlier releases had another name for one of the typical days."""
    blocks = pd.Index(stages.blocks)
    renamed = labels.astype(str).str.replace("least wind and sun", "highest daily net load")
    return blocks.get_indexer(np.where(labels.isin(blocks), labels, renamed))


class Run:
    def __init__(self, results: ResultFiles) -> None:
        self.results, self.summary, self.study = results, results.summary, results.study
        self.settings, self.horizon = self.study.settings, self.study.settings.horizon
        self.stages, self.money = operated_stages(results), Money(self.settings.currency)
        self.years = np.arange(self.horizon.start_year, self.horizon.last_year + 1)
        self.probabilities = self.stages.probabilities
        self.totals = Totals(results.folder / "operation", self.stages)
        projects = self.study.tables["projects"]
        # The existing plant or line that a project replaces, or closes.
        self.replaces = {new: old for new, old in projects[["name", "replaces"]].to_numpy() if old}
        self.closes = {name: plant for name, plant in projects[["name", "closes"]].to_numpy() if plant}
        self.alerts: list[str] = self.summary.get("alerts", [])
        self.stage_name = STAGE_NAMES[self.stages.per_year]
        self.lacks_foresight = self.summary.get("foresight") == "none"
        self.is_sampled = self.lacks_foresight and not self.summary["objective_is_exact"]
        self.is_given = self.settings.plan is not None or "future" in self.summary  # so it has no bound
        self.futures: dict[str, Run] = {}
        self.shares = {name: future.probability for name, future in self.settings.futures.items()}
        self.future: str | None = self.summary.get("future")  # its name, if it is one of a run's futures
        # A future's study has its plan as a given one, whether or not the user gave it.
        self.is_chosen_with_others = bool(self.future) and not self.summary.get("plan_is_given")
        self._whole_status = self.summary.get("status_of_all_futures", self.summary["status"])
        self.is_on_typical_days = self.summary.get("hours") == "typical days"
        self._years_of: dict[Area, pd.DataFrame] = {}

    @cached_property
    def cost_decimals(self) -> int:
        parts = ("objective", "investment_cost", "operation_cost")
        return decimals_for(self.summary[f"{part}_millions"] for part in parts)

    @property
    def early_end(self) -> str:
        """How the run ended, as in "The run stopped early". Empty if it finished."""
        if (status := self._whole_status) in ("optimal", "evaluated"):
            return ""
        return "stalled short of the gap that was asked for" if status == "stalled" else "stopped early"

    @property
    def status(self) -> str:
        if self.is_chosen_with_others and not self.early_end:
            return "One future of a plan"
        return STATUSES.get(self._whole_status, "Unfinished")

    @cached_property
    def slack(self) -> float:
        """How much cheaper the study's best plan could be. With foresight, a given plan's cost is exact."""
        if self.summary["status"] == "evaluated" and self.settings.operation.has_foresight:
            return 0.0
        lower = self.summary["lower_bound_millions"]
        return np.nan if lower is None else max(0.0, self.summary["objective_millions"] - lower)

    @cached_property
    def inputs(self) -> Study:
        """The study as the user stated it."""
        if not self.is_chosen_with_others:
            return self.study
        tables = {name: table for name, table in self.study.tables.items() if name != PLAN.name}
        return replace(self.study, settings=self.settings.model_copy(update={"plan": None}), tables=tables)

    @property
    def has_operation(self) -> bool:
        return self.totals.exist

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        return self.results.scenarios

    def mean(self, figure: Callable[["Run"], float]) -> float:
        """Over its futures, if it has any."""
        return figure(self)

    @cached_property
    def areas(self) -> dict[str, Area]:
        """By label: the whole system and, if it has several, its regions."""
        regions = self.study.regions if len(self.study.regions) > 1 else ()
        label = _ALL_REGIONS
        while label in regions:
            label += " (all regions)"
        return {label: None, **{region: region for region in regions}}

    @cached_property
    def charted_areas(self) -> dict[str, Area]:
        """`areas`. Of many regions: those with most deficit, up to half, and then those with most demand."""
        if len(self.study.regions) <= MOST_REGIONS:
            return self.areas
        order = np.argsort(-self.stages.expected_demand.max(axis=(0, 1)), kind="stable")
        if self.totals.exist:
            deficit = self.probabilities @ self.totals.load["deficit"].sum(axis=1)
            short = np.argsort(-deficit, kind="stable")[: MOST_REGIONS // 2]
            order = pd.unique(np.concatenate([short[deficit[short] > 0], order]))
        chosen = {None, *(self.study.regions[at] for at in order[:MOST_REGIONS])}
        return {label: area for label, area in self.areas.items() if area in chosen}

    @cached_property
    def _position(self) -> dict[str, int]:
        return {region: at for at, region in enumerate(self.study.regions)}

    def regional_chart(
        self, key: str, title: str, draw: Callable[[Area], Figure | None], note: str = "", half: bool = True
    ) -> list[Chart]:
        """Leaves out the regions that have nothing to show, and the chart if none has."""
        views = {label: figure for label, area in self.charted_areas.items() if (figure := draw(area))}
        return [Chart(key, title, views, note, "Region", half)] if views else []

    def within(self, area: Area, by_region: np.ndarray) -> np.ndarray:
        return by_region.sum(axis=-1) if area is None else by_region[..., self._position[area]]

    def expected(self, area: Area, by_region: np.ndarray) -> np.ndarray:
        return self.probabilities @ self.within(area, by_region)

    def decision_date(self, year: float, month: float) -> str | None:
        return None if pd.isna(year) else date(year, month, self.horizon.decisions_per_year > 1)

    @cached_property
    def stage_labels(self) -> list[str]:
        if not self.stages.has_whole_months:
            weeks = range(1, self.stages.per_year + 1)
            return [week_of(year, week) for year in self.years.tolist() for week in weeks]
        dates = zip(self.stages.year.tolist(), self.stages.month.tolist(), strict=True)
        return [date(year, month, self.stages.per_year > 1) for year, month in dates]

    @cached_property
    def kind_of(self) -> dict[str, str]:
        kinds = dict(self.results.capacity[["name", "kind"]].drop_duplicates().to_numpy())
        return kinds | dict.fromkeys(self.closes, CLOSURE)

    @cached_property
    def group_of(self) -> dict[str, str]:
        """The technology of each plant, line and closure, or else its kind."""
        return groups_of(self.study)

    @cached_property
    def has_technologies(self) -> bool:
        return any(any(self.study.tables[table]["technology"]) for table in ASSETS)

    @cached_property
    def colours(self) -> dict[str, str]:
        """By group, in the order in which they are stacked."""
        return palette({group: self.kind_of[name] for name, group in self.group_of.items()})

    @cached_property
    def rules(self) -> pd.DataFrame:
        """`rules.csv`, with the columns that earlier releases did not write."""
        rules = self.results.rules
        return rules.assign(**{key: rules.get(key, np.nan) for key in ("excess", "price_per_unit")})

    def rules_in_words(self, held_by: str) -> str:
        def in_words(rule: str) -> str:
            kind, _, name = rule.partition(" ")
            if kind in type(self.settings.constraints).model_fields:
                return f"{rule_kind(kind)}: {name}"
            return rule_kind(kind) if name in self.kind_of else rule

        return "; ".join(map(in_words, held_by.split("; ")))

    @cached_property
    def place_of(self) -> dict[str, str]:
        """A plant's region, or the two ends of a line."""
        lines = self.study.tables[LINES]
        ends = {name: f"{start} – {end}" for name, start, end in lines[["name", "from", "to"]].to_numpy()}
        places = dict(self.results.capacity[["name", "region"]].drop_duplicates().to_numpy()) | ends
        return places | {closure: places[plant] for closure, plant in self.closes.items()}

    @cached_property
    def plan(self) -> pd.DataFrame:
        """`plan.csv` with each project's kind and group, and its dates as fractions of years."""
        plan = self.results.plan
        plan = plan.astype(dict.fromkeys(plan.columns.drop("project"), float))
        stores = self.study.tables[BATTERIES].set_index("name")
        return plan.assign(
            energy_mwh=plan["units"] * stores["energy_mwh"].reindex(plan["project"]).to_numpy(float),
            is_store_part=plan["project"].isin(stores.index[stores["part_of"] != ""]),
            kind=[self.kind_of[name] for name in plan["project"]],
            group=[self.group_of[name] for name in plan["project"]],
            decided=plan["decision_year"] + (plan["decision_month"] - 1) / 12,
            enters=plan["entry_year"] + (plan["entry_month"] - 1) / 12,
        )

    @cached_property
    def replaced_mw(self) -> pd.Series:
        """By row of `plan`: the size, on that date, of what the project replaces. NaN for other projects."""
        sizes = pd.Series(np.nan, self.plan.index)
        for row in self.plan[self.plan["project"].isin(self.replaces)].itertuples():
            asset, stage = of_kind(row.kind), int((row.enters - self.years[0]) * self.stages.per_year + 1e-9)
            old = self.stages.names(asset).get_loc(self.replaces[row.project])
            sizes[row.Index] = row.units * self.stages.size_mw(asset)[:, old].take(stage, mode="clip")
        return sizes

    @cached_property
    def built_by_group(self) -> dict[str, float]:
        """MW. That of closures is negative."""
        built = self.plan.groupby("group")["capacity_mw"].sum()
        return {group: float(built[group]) for group in self.colours if built.get(group)}

    def built_mw(self, kind: str) -> float:
        return float(self.plan["capacity_mw"][self.plan["kind"] == kind].sum())

    @cached_property
    def payments(self) -> pd.DataFrame:
        """Millions by year and project. Columns go by position, as a project may be named `Total`."""
        table = self.results.disbursements.iloc[: len(self.years) * self.horizon.decisions_per_year, 1:-1]
        shape = len(self.years), self.horizon.decisions_per_year, table.shape[1]
        return pd.DataFrame(table.to_numpy(float).reshape(shape).sum(axis=1), self.years, table.columns)

    def _mw_by(self, label_of: Mapping[str, str], labels: Sequence[str]) -> dict[str, np.ndarray]:
        """Plants' MW under each label, by (existing or new, year, region)."""
        table = self.results.capacity[self.results.capacity["kind"] != LINES.kind]
        capacity = np.zeros((len(labels), 2, len(self.years), len(self.study.regions)))
        cell = (
            pd.Index(labels).get_indexer(table["name"].map(label_of)),
            table["candidate"].to_numpy(int),
            table["year"].to_numpy(int) - self.years[0],
            pd.Index(self.study.regions).get_indexer(table["region"]),
        )
        # A store's size is the larger of its two powers, but only its discharge meets demand.
        stages, per_year = self.stages, self.stages.per_year
        size = stages.size_mw(BATTERIES)
        share = (stages.column(BATTERIES, "capacity_mw") / np.where(size > 0, size, 1.0))[
            per_year - 1 :: per_year
        ]
        share = np.column_stack([share, np.ones(len(share))])
        share = share[cell[2], stages.names(BATTERIES).get_indexer(table["name"])]
        np.add.at(capacity, cell, table["capacity_mw"].to_numpy(float) * share)
        return dict(zip(labels, capacity, strict=True))

    @cached_property
    def _capacity(self) -> dict[str, np.ndarray]:
        return self._mw_by(self.kind_of, PLANT_KINDS)

    def capacity(self, area: Area, kind: str) -> np.ndarray:
        """MW at each year's end, by (existing or new, year)."""
        return self.within(area, self._capacity[kind])

    @cached_property
    def capacity_by_group(self) -> dict[str, np.ndarray]:
        """MW at each year's end, by (existing or new, year, region), of the groups that have plants."""
        groups = {group for name, group in self.group_of.items() if self.kind_of[name] in PLANT_KINDS}
        return self._mw_by(self.group_of, [group for group in self.colours if group in groups])

    def closed_mw(self, area: Area) -> dict[str, np.ndarray]:
        """What has been closed by each year's end, under the closed plants' groups."""
        closed: dict[str, np.ndarray] = {}
        for row in self.plan[self.plan["kind"] == CLOSURE].itertuples():
            if area in (None, self.place_of[row.project]):
                group = self.group_of[self.closes[row.project]]
                closed[group] = closed.get(group, 0.0) - row.capacity_mw * (self.years >= row.entry_year)
        return closed

    def peak_demand(self, area: Area) -> np.ndarray:
        """Expected MW in each year's highest block."""
        return self.within(area, self.stages.expected_demand).reshape(len(self.years), -1).max(axis=1)

    def marginal_cost(self, area: Area, stages_together: int = 1) -> np.ndarray:
        """By (scenario, period). A region's is the mean over hours; the system's is weighted by demand."""
        hours, bill, demand = (
            self.within(area, self.totals.marginal_cost[name])
            .reshape(len(self.probabilities), -1, stages_together)
            .mean(axis=2)
            for name in ("hours", "bill", "demand")
        )
        if area is not None:
            return hours
        return np.divide(bill, demand, out=hours / len(self.study.regions), where=demand > 0)

    def is_short(self, area: Area) -> np.ndarray:
        """Whether some demand goes unserved, by (scenario, year)."""
        deficit, demand = (self.within(area, self.totals.load[name]) for name in ("deficit", "demand"))
        return deficit > _SHORT * demand

    @property
    def is_short_by_region(self) -> np.ndarray:
        """The same by (scenario, year, region)."""
        return self.totals.load["deficit"] > _SHORT * self.totals.load["demand"]

    @cached_property
    def yearly(self) -> dict[Area, pd.DataFrame]:
        """Each area's capacity and, if the run has them, expected results of operation, by year."""
        return {area: self.yearly_of(area) for area in self.areas.values()}

    def yearly_of(self, area: Area) -> pd.DataFrame:
        """One of `yearly`, without the work for all the others."""
        if area not in self._years_of:
            self._years_of[area] = self._yearly(area)
        return self._years_of[area]

    def _yearly(self, area: Area) -> pd.DataFrame:
        columns = {"year": self.years, "peak_demand_mw": self.peak_demand(area)}
        columns |= {f"{kind}_mw": self.capacity(area, kind).sum(axis=0) for kind in PLANT_KINDS}
        if self.totals.exist:
            totals, per_year = self.totals, self.stages.per_year
            energy = {**totals.generation, "net_imports": totals.net_imports, **totals.load}
            sums = {f"{name}_gwh": values for name, values in energy.items()}
            sums |= {f"{gas}_kt": totals.emissions[gas] for gas in GASES}
            sums |= {f"{part}_cost_millions": totals.costs[part] for part in ("thermal", "deficit")}
            columns |= {name: self.expected(area, values) for name, values in sums.items()}
            columns["deficit_probability"] = self.probabilities @ self.is_short(area)
            columns["marginal_cost_per_mwh"] = self.probabilities @ self.marginal_cost(area, per_year)
            for part in ("emission", "penalty"):
                columns[f"{part}_cost_millions"] = self.expected(area, totals.costs[part])
        closed = sum(self.closed_mw(area).values(), np.zeros(len(self.years)))
        columns["closed_mw"] = closed
        if self.totals.exist:
            columns["pumping_gwh"] = self.expected(area, self.totals.pumping)
        return pd.DataFrame(columns)

    @cached_property
    def by_technology(self) -> dict[Area, pd.DataFrame]:
        """Each area's `capacity_mw`, `new_mw` and expected `generation_gwh`, by `technology` and `year`."""
        return {area: self.technologies_of(area) for area in self.areas.values()}

    def technologies_of(self, area: Area) -> pd.DataFrame:
        groups = list(self.capacity_by_group)
        mw = self.within(area, np.array(list(self.capacity_by_group.values())))
        gwh = np.full(mw[:, 0].shape, np.nan)
        if self.totals.exist:
            gwh[:] = [self.expected(area, self.totals.generation_by_group[group]) for group in groups]
        keys = {"technology": np.repeat(groups, len(self.years)), "year": np.tile(self.years, len(groups))}
        values = {"capacity_mw": mw.sum(axis=1), "new_mw": mw[:, 1], "generation_gwh": gwh}
        return pd.DataFrame(keys | {name: array.ravel() for name, array in values.items()})

    def keep_only_yearly(self) -> None:
        """Frees the arrays by scenario, so that a comparison of many runs needs the memory of one."""
        self.yearly, self.by_technology  # noqa: B018
        self.totals = Totals(self.results.folder / "operation", self.stages)
