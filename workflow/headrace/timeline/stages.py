"""A study's data by operation stage: its inputs averaged, with `changes` and `seasons` applied."""

from functools import cached_property, partial

import numpy as np
import pandas as pd

from headrace.study.monthly import host_rows, monthly_column
from headrace.study.schema.assets import BATTERIES, HYDRO, RENEWABLES, THERMAL, Asset
from headrace.study.spans import MONTHS_A_YEAR, WEEKS_A_YEAR, overlap_means
from headrace.study.study import Study
from headrace.timeline.compounding import extension_value, power
from headrace.timeline.periods import Periods

HOURS_PER_YEAR = 8760.0
HM3_PER_M3S_HOUR = 0.0036
LOAD_BLOCKS = "load blocks"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Stages:
    """Arrays whose first axis (after the scenario, for time series) is the operation stage."""

    HOURS = LOAD_BLOCKS  # what its blocks are
    timestamps: np.ndarray | None = None  # on every hour: each block's first, by (stage, block)

    def __init__(self, study: Study, per_year: int | None = None) -> None:
        self.study = study
        self.horizon = study.settings.horizon
        self.per_year = per_year or self.horizon.stages_per_year
        self.count = self.horizon.years * self.per_year
        self.has_whole_months = MONTHS_A_YEAR % self.per_year == 0  # otherwise a stage has whole weeks
        self.months = 12 // self.per_year if self.has_whole_months else 12 / self.per_year
        self.length_hours = HOURS_PER_YEAR / self.per_year
        self.hm3_per_m3s = HM3_PER_M3S_HOUR * self.length_hours
        self.year = self.horizon.start_year + np.arange(self.count) // self.per_year
        self.month = 1 + np.arange(self.count) % self.per_year * 12 // self.per_year  # in which it starts
        self.blocks = study.blocks
        self._names: dict[str, pd.Index] = {}
        self._columns: dict[tuple[str, str], np.ndarray] = {}
        self._series: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}

    @cached_property
    def _given_shares(self) -> np.ndarray:
        """By (month or week of the horizon, block)."""
        names, shares = self.study.by_span("blocks")
        return shares[0, :, :, 0] if names else np.ones((self.horizon.years * 12, 1))

    @cached_property
    def block_shares(self) -> np.ndarray:
        """Each block's share of the stage's hours, by (stage, block)."""
        return self.means(self._given_shares)

    @cached_property
    def periods(self) -> Periods | None:
        return (
            Periods.of_blocks(self.study.tables["blocks"])
            if "period" in self.study.tables["blocks"]
            else None
        )

    @cached_property
    def hours(self) -> np.ndarray:
        """By (stage, block)."""
        return self.block_shares * self.length_hours

    @cached_property
    def turns(self) -> np.ndarray:
        """How often each period recurs, by (stage, period in order). It may be a fraction."""
        assert self.periods
        of_period = np.eye(self.periods.rank.max() + 1)[self.periods.rank]
        turns = self.hours @ of_period / (self.periods.length @ of_period)
        return np.where(np.abs(turns - 1) < 1e-9, 1.0, turns)

    @property
    def carries_charge(self) -> np.ndarray:
        """By battery: whether its level goes on from one period and stage to the next."""
        return (self.study.tables[BATTERIES]["cycle"] == "year").to_numpy()

    @cached_property
    def discount(self) -> np.ndarray:
        """Present value of money spent in each stage, which is paid at the stage's end.

        With an extension, money spent in the last year is spent again in each of its repeats.
        """
        once = power(1 + self.study.settings.discount_rate, -np.arange(1, self.count + 1) / self.per_year)
        return once * (1 + self._repeats)

    @property
    def extension_share(self) -> np.ndarray:
        """The part of each stage's `discount` that lies after the horizon."""
        return self._repeats / (1 + self._repeats)

    @property
    def _repeats(self) -> np.ndarray:
        return extension_value(self.study.settings) * (self.year == self.horizon.last_year)

    @cached_property
    def scenarios(self) -> dict[str, float]:
        return self.study.scenarios

    @cached_property
    def probabilities(self) -> np.ndarray:
        return np.array(list(self.scenarios.values()))

    def means(self, values: np.ndarray) -> np.ndarray:
        """By stage, from values by month, week or any other equal span of the horizon's years."""
        return overlap_means(values, self.horizon.years, self.per_year)

    def dates(self, stage: np.ndarray) -> dict[str, np.ndarray]:
        """The columns that date some stages in a result table."""
        week = {} if self.has_whole_months else {"week": stage % self.per_year + 1}
        return {"stage": stage + 1, "year": self.year[stage], "month": self.month[stage], **week}

    def date_of(self, stage: int) -> str:
        """Such as `in week 7 of 2031`, `in Feb 2031` or `in 2031`."""
        year = self.year[stage]
        if not self.has_whole_months:
            return f"in week {stage % self.per_year * WEEKS_A_YEAR // self.per_year + 1} of {year}"
        return f"in {MONTHS[self.month[stage] - 1]} {year}" if self.per_year > 1 else f"in {year}"

    def names(self, table: str) -> pd.Index:
        if table not in self._names:
            self._names[table] = pd.Index(self.study.tables[table]["name"])
        return self._names[table]

    def region_of(self, table: str, column: str = "region") -> np.ndarray:
        """Each row's position in the study's regions."""
        if (table, column) not in self._columns:
            regions = self.study.tables[table][column]
            self._columns[table, column] = pd.Index(self.study.regions).get_indexer(regions)
        return self._columns[table, column]

    def column(self, table: str, column: str) -> np.ndarray:
        """A number of each row of a table, by (stage, row)."""
        if (table, column) not in self._columns:
            self._columns[table, column] = self.means(
                monthly_column(self.study.tables, self.horizon, table, column)
            )
        return self._columns[table, column]

    def host_of(self, asset: Asset) -> np.ndarray:
        """By row, the row that it is a part of, or its own."""
        return host_rows(self.study.tables[asset])

    def series(self, table: str) -> tuple[tuple[str, ...], np.ndarray]:
        """A time series' names, and its values by (scenario or 1, stage, block or 1, series)."""
        if table not in self._series:
            self._series[table] = self._by_stage(table)
        return self._series[table]

    def _by_stage(self, table: str) -> tuple[tuple[str, ...], np.ndarray]:
        names, given = self.study.by_span(table)
        years, shares = self.horizon.years, self._given_shares
        # Block hours weigh the mean, but for a river's one flow, or a stage that has only one value.
        is_plain = given.shape[2] == 1 and (table == "inflows" or self.count % given.shape[1] == 0)
        if not self.has_whole_months or not given.shape[1] == len(shares) == years * MONTHS_A_YEAR:
            weights = None if is_plain else shares[:, None, :, None]
            return names, overlap_means(given.swapaxes(0, 1), years, self.per_year, weights).swapaxes(0, 1)
        # The same means, but checkpoints are recognised by the bits that this order of operations gives.
        months = MONTHS_A_YEAR // self.per_year
        by_stage = given.reshape(len(given), self.count, months, *given.shape[2:])
        if is_plain:
            return names, by_stage.mean(axis=2)
        shares = shares.reshape(self.count, months, -1, 1)
        weights = np.where(shares.sum(axis=1, keepdims=True) > 0, shares, 1.0)
        return names, (by_stage * (weights / weights.sum(axis=1, keepdims=True))).sum(axis=2)

    @cached_property
    def demand(self) -> np.ndarray:
        """MW by (scenario, stage, block, region)."""
        return self._for_every_scenario_and_block(self.series("demand")[1])

    @cached_property
    def expected_demand(self) -> np.ndarray:
        """MW by (stage, block, region)."""
        return np.einsum("s,stbr->tbr", self.probabilities, self.demand)

    def _for_every_scenario_and_block(self, values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, (len(self.probabilities), *self.hours.shape, values.shape[-1]))

    def inflows(self, scenario: int) -> np.ndarray:
        """Mean lateral inflow in m³/s by (stage, hydro plant)."""
        inflows = self._inflows(scenario)
        return inflows[:, 0] if inflows.shape[1] == 1 else np.einsum("tb,tbp->tp", self.block_shares, inflows)

    def block_inflows(self, scenario: int) -> np.ndarray:
        """Lateral inflow in m³/s by (stage, block, hydro plant)."""
        inflows = self._inflows(scenario)
        return np.broadcast_to(inflows, (*self.hours.shape, inflows.shape[2]))

    def _inflows(self, scenario: int) -> np.ndarray:
        values = self.series("inflows")[1]
        inflows = np.zeros((*values.shape[1:3], len(self.names(HYDRO))))
        inflows[:, :, self._gauged] = values[scenario % len(values)]
        return inflows

    @cached_property
    def _gauged(self) -> np.ndarray:
        return self.names(HYDRO).get_indexer(self.series("inflows")[0])

    def has_profile(self, asset: Asset) -> np.ndarray:
        """By row: whether a profile multiplies its limits."""
        table = self.study.tables[asset]
        return (table["profile"] != "").to_numpy() if asset.may_have_profile else np.zeros(len(table), bool)

    def profile_of(self, asset: Asset, scenario: int) -> np.ndarray:
        """By (stage, block, row); 1 where a row has none."""
        names, values = self.series("profiles")
        if (asset, "profile") not in self._columns:
            given = self.study.tables[asset].reindex(columns=["profile"], fill_value="")["profile"]
            self._columns[asset, "profile"] = pd.Index(names).get_indexer(given)
        named = self._columns[asset, "profile"]
        values = self._for_every_scenario_and_block(values)[scenario]
        return np.dstack([values, np.ones(self.hours.shape)])[:, :, named]

    def renewable_limit(self, scenario: int) -> np.ndarray:
        """capacity_mw × profile, by (stage, block, renewable plant)."""
        return self.profile_of(RENEWABLES, scenario) * self.column(RENEWABLES, "capacity_mw")[:, None, :]

    def size_mw(self, asset: Asset) -> np.ndarray:
        """Installed capacity by (stage, row)."""
        return asset.size_mw(partial(self.column, asset))

    def available_mw(self, asset: Asset) -> np.ndarray:
        """The most that a unit can give, before any profile, by (stage, row)."""
        if "availability" in self.study.tables[asset]:
            return self.size_mw(asset) * self.column(asset, "availability")
        return self.column(asset, "capacity_mw")

    @cached_property
    def fuel_of_plant(self) -> np.ndarray:
        """Each thermal plant's row of `fuels`, or -1."""
        return self.names("fuels").get_indexer(self.study.tables[THERMAL]["fuel"])

    def _of_each_plants_fuel(self, column: str, without_fuel: float) -> np.ndarray:
        fuel = self.fuel_of_plant
        return np.column_stack([self.column("fuels", column), np.full(self.count, without_fuel)])[:, fuel]

    @cached_property
    def fuel_per_mwh(self) -> np.ndarray:
        """Units of fuel by (stage, thermal plant)."""
        energy_content = self._of_each_plants_fuel("energy_content_kcal_per_unit", without_fuel=np.inf)
        return 1000 * self.column(THERMAL, "heat_rate_kcal_per_kwh") / energy_content

    @cached_property
    def thermal_cost_per_mwh(self) -> np.ndarray:
        """Variable plus fuel cost by (stage, thermal plant)."""
        price = self._of_each_plants_fuel("price_per_unit", without_fuel=0.0)
        return self.column(THERMAL, "variable_cost_per_mwh") + price * self.fuel_per_mwh

    @cached_property
    def emission_cost_per_mwh(self) -> np.ndarray:
        """What emission prices add, by (stage, thermal plant)."""
        cost = np.zeros_like(self.thermal_cost_per_mwh)
        for gas, prices in self.study.settings.emission_prices:
            if prices is not None:
                cost += np.nan_to_num(by_year(prices, self.year))[:, None] * self.column(
                    THERMAL, f"{gas}_t_per_mwh"
                )
        return cost

    @cached_property
    def running_cost_per_mwh(self) -> np.ndarray:
        return self.thermal_cost_per_mwh + self.emission_cost_per_mwh


def by_year(year_map: float | dict[int, float], years: np.ndarray) -> np.ndarray:
    """A year map's value in each of `years`; NaN where the rule is off."""
    if not isinstance(year_map, dict):
        return np.full(len(years), float(year_map))
    values = np.full(len(years), np.nan)
    for year, value in sorted(year_map.items()):
        values[years >= year] = value
    return values
