"""The operation of one scenario under one plan, a short method for each family of constraints."""

import linopy
import numpy as np
from linopy.constraints import ConstraintBase

from headrace.model.inputs import ScenarioInputs
from headrace.model.programs import summing
from headrace.model.rivers import Rivers
from headrace.model.symbols import Axes, add_variables, axes_of, combination, labelled, summed
from headrace.study.settings import PlantRule
from headrace.study.stages import by_year

# Below this, a pool has about as many variables as its plants would.
_FEWEST_POOLED_PLANTS = 3


class OperationModel:
    """Power is in MW, flows in m³/s, volumes in hm³ and money in discounted millions."""

    def __init__(self, model: linopy.Model, rivers: Rivers, *, pooled: bool, water_limits: bool) -> None:
        self.model, self.rivers, self.stages = model, rivers, rivers.stages
        self.study = self.stages.study
        self.inputs = ScenarioInputs(rivers)
        self.given = {name: add_variables(model, name, axes) for name, axes in self.inputs.axes.items()}
        self.by_region = self.inputs.axes["demand"]
        self.by_stage = {"stage": self.by_region["stage"]}
        self.by_block = {**self.by_stage, "block": self.by_region["block"]}
        self.hours = self.stages.hours[:, :, None]

        self.supply: list[linopy.LinearExpression] = []  # MW by stage, block and region
        self.costs: dict[str, np.ndarray] = {}  # by variable
        self.tie_break: dict[str, np.ndarray] = {}  # by variable
        self.bounds: set[str] = set()  # constraints that bound single variables
        self.breakable: dict[str, int] = {}  # constraints that a plan can make impossible
        self.tightening: set[str] = set()  # constraints that no whole plan needs
        self.turbines: list[tuple[linopy.Variable, np.ndarray, np.ndarray]] = []  # flow, plants, hm³ per m³/s

        self.add_deficit()
        if len(self.stages.names("thermal")):
            self.add_thermal()
            self.add_emission_limits()
            self.add_fuel_limits()
        if len(self.stages.names("interconnections")):
            self.add_lines()
        if len(self.stages.names("batteries")):
            self.add_batteries()
        if len(rivers.plants):
            self.add_hydro(pooled, water_limits)
        self.add_load_balance()

    def add_load_balance(self) -> None:
        """generation + imports net of losses - exports + deficit >= demand."""
        net_demand = self.given["demand"] - self.given["renewable_supply"]
        self.model.add_constraints(linopy.merge(self.supply) >= net_demand, name="load_balance")

    def add_deficit(self) -> None:
        """deficit of a tier <= depth × demand."""
        tiers = self.study.settings.deficit
        axes = {**self.by_region, "tier": np.arange(len(tiers))}
        deficit = add_variables(self.model, "deficit", axes)
        depth = labelled(np.array([tier.depth for tier in tiers]), {"tier": axes["tier"]})
        self._bound("deficit_limit", deficit <= depth * self.given["demand"])
        self.supply.append(summed(deficit, self.by_region))
        self.costs["deficit"] = self._money_per_mw[..., None] * [tier.cost_per_mwh for tier in tiers]
        self.tie_break["deficit"] = 2 * self.hours[..., None]

    def add_thermal(self) -> None:
        """min(min_mw, limit) × in service <= generation <= limit × in service."""
        limit = self.stages.column("thermal", "capacity_mw") * self.stages.column("thermal", "availability")
        minimum = np.minimum(self.stages.column("thermal", "min_mw"), limit)
        generation = self._limited("thermal", "thermal", limit, minimum=minimum)
        self._supply_from(generation, self.stages.region_of("thermal"))
        self.costs["thermal"] = self._money_per_mw * self.stages.thermal_cost_per_mwh[:, None, :]
        self.tie_break["thermal"] = self.hours

    def add_emission_limits(self) -> None:
        """Sum of emission factor × energy <= limit, in each year or stage."""
        for name, rule in self.study.settings.constraints.emissions.items():
            factor = self.stages.column("thermal", f"{rule.pollutant}_t_per_mwh")
            self._cap_thermal(f"emissions {name}", rule, factor, rule.limit_t)

    def add_fuel_limits(self) -> None:
        """Sum of fuel per MWh × energy <= limit, in each year or stage."""
        for name, rule in self.study.settings.constraints.fuel.items():
            burns_it = (self.study.tables["thermal"]["fuel"] == rule.fuel).to_numpy()
            self._cap_thermal(f"fuel {name}", rule, self.stages.fuel_per_mwh * burns_it, rule.limit_units)

    def add_lines(self) -> None:
        """flow <= capacity × in service, each way, measured where it is sent."""
        table = "interconnections"
        ends = self.stages.region_of(table, "from"), self.stages.region_of(table, "to")
        for prefix, (sender, receiver) in (("", ends), ("reverse_", ends[::-1])):
            flow = self._limited(f"{prefix}flow", table, self.stages.column(table, f"{prefix}capacity_mw"))
            self.tie_break[f"{prefix}flow"] = self.hours / 1000
            self._supply_from(flow, sender, -1.0)
            self._supply_from(flow, receiver, 1 - self.stages.column(table, f"{prefix}loss")[:, None, :])

    def add_batteries(self) -> None:
        """In each stage, energy out = efficiency × energy in <= energy_mwh × days × in service."""
        power, energy, efficiency = (
            self.stages.column("batteries", column) for column in ("capacity_mw", "energy_mwh", "efficiency")
        )
        charge, discharge = (self._limited(name, "batteries", power) for name in ("charge", "discharge"))
        self._supply_from(discharge, self.stages.region_of("batteries"))
        self._supply_from(charge, self.stages.region_of("batteries"), -1.0)
        self.tie_break["charge"] = self.hours / 1000
        daily = self._limited("daily_energy", "batteries", energy, time=self.by_stage)
        axes, hours_a_day = axes_of(daily), 24 * self.stages.block_shares[:, :, None]
        self.model.add_constraints(summed(discharge, axes, hours_a_day) == daily, name="battery_output")
        stored = summed(charge, axes, hours_a_day * efficiency[:, None, :])
        self.model.add_constraints(stored == daily, name="battery_input")

    def add_hydro(self, pooled: bool, water_limits: bool) -> None:
        rivers, stages = self.rivers, self.stages
        region = stages.region_of("hydro")
        in_pool = ~rivers.service.varies(rivers.names) & pooled & (stages.hours.shape[1] > 1)
        in_pool &= np.bincount(region, in_pool)[region] >= _FEWEST_POOLED_PLANTS
        limit = stages.column("hydro", "max_turbine_m3s") * stages.column("hydro", "availability")
        production = stages.column("hydro", "production_mw_per_m3s")
        if not in_pool.all():
            self.add_turbines(rivers.plants[~in_pool], limit, production)
        if in_pool.any():
            self.add_pools(rivers.plants[in_pool], limit, production)
        self.add_water_balance()
        if water_limits and len(rivers.water_limited):
            self.add_water_limits()

    def add_turbines(self, plants: np.ndarray, limit: np.ndarray, production: np.ndarray) -> None:
        """turbined flow <= max_turbine_m3s × availability × in service, in each block."""
        flow = self._limited("turbined", "hydro", limit, rows=plants)
        self._supply_from(flow, self.stages.region_of("hydro")[plants], production[:, None, plants])
        self.turbines.append((flow, plants, self.stages.hm3_per_m3s * self.stages.block_shares[:, :, None]))
        self.tie_break["turbined"] = self.hours * production[:, None, plants]

    def add_pools(self, plants: np.ndarray, limit: np.ndarray, production: np.ndarray) -> None:
        """A pool's mean output = the sum of its plants' production × mean flow.

        A pool is a region's hydro plants, which lend each other turbine capacity. That overstates them
        a little, so it serves only to find a start.
        """
        region = self.stages.region_of("hydro")[plants]
        axes = {**self.by_stage, "region": np.unique(region)}
        capacity = (limit * production)[:, plants] @ (region[:, None] == axes["region"])
        flow = self._limited("mean_turbined", "hydro", limit, rows=plants, time=self.by_stage)
        output = add_variables(self.model, "pool_output", {**self.by_block, **axes}, capacity[:, None, :])
        of_plants = summed(flow, axes, production[:, plants], region=("asset", region))
        mean_output = summed(output, axes, self.stages.block_shares[:, :, None])
        self.model.add_constraints(mean_output == of_plants, name="pool_energy")
        self.supply.append(summed(output, self.by_region))
        self.turbines.append((flow, plants, np.array(self.stages.hm3_per_m3s)))
        self.tie_break["pool_output"] = self.hours

    def add_water_balance(self) -> None:
        """storage - last storage + turbined + spilled - what arrives from upstream = lateral inflow."""
        rivers, axes = self.rivers, self.inputs.axes["inflow"]
        spilled = add_variables(self.model, "spilled", axes)
        leaving = [
            summed(spilled, axes),
            summed(spilled, axes, -1, site=("site", rivers.spill_to[rivers.sites])),
        ]
        for flow, plants, volume in self.turbines:
            leaving.append(summed(flow, axes, volume, site=("asset", rivers.site[plants])))
            leaving.append(summed(flow, axes, -volume, site=("asset", rivers.turbine_to[plants])))
        if len(rivers.reservoirs):
            storage = self.add_storage()
            leaving += [summed(storage, axes), summed(storage, axes, -1, stage=("stage", axes["stage"] + 1))]
        initial = labelled((axes["stage"] == 0)[:, None] * rivers.initial_storage[rivers.sites], axes)
        self.model.add_constraints(
            linopy.merge(leaving) - self.given["inflow"] == initial, name="water_balance"
        )
        self.breakable["water_balance"] = -1
        # A later spill is preferred, so that a reservoir fills first.
        earliness = 1 - axes["stage"][:, None] / (2 * self.stages.count)
        self.tie_break["spilled"] = earliness * np.isin(rivers.sites, rivers.reservoirs)

    def add_storage(self) -> linopy.Variable:
        """storage <= max_storage_hm3 × in service; with `final_storage: initial`, last >= initial."""
        storage = add_variables(self.model, "storage", self.inputs.axes["max_storage"])
        self._bound("storage_limit", storage <= self.given["max_storage"])
        if self.study.settings.final_storage == "initial":
            axes = {"stage": self.by_stage["stage"][-1:], "site": self.rivers.reservoirs}
            initial = labelled(self.rivers.initial_storage[self.rivers.reservoirs], axes)
            self.model.add_constraints(summed(storage, axes) >= initial, name="final_storage")
            self.breakable["final_storage"] = 1
        return storage

    def add_water_limits(self) -> None:
        """A candidate's turbined volume + the rise in its own and upstream storage <= entered × natural flow.

        A whole dam meets this anyway, with `upstream_storage` at what is really stored above it. A fraction
        of a dam gets only that fraction of the river, where it would otherwise take the best of every season.
        """
        flow, plants, volume = self.turbines[0]
        axes = self.inputs.axes["river_water"]
        upstream = add_variables(self.model, "upstream_storage", axes)
        self._bound("upstream_storage_limit", upstream <= self.given["upstream_room"])
        self._bound("upstream_storage_minimum", upstream >= self.given["upstream_floor"])
        next_stage = ("stage", axes["stage"] + 1)
        used = [summed(flow, axes, volume, plant=("asset", plants))]
        used += [summed(upstream, axes), summed(upstream, axes, -1, stage=next_stage)]
        if len(self.rivers.reservoirs):
            own, site = self.model.variables["storage"], ("site", self.rivers.reservoirs)
            used += [summed(own, axes, plant=site), summed(own, axes, -1, plant=site, stage=next_stage)]
        self.model.add_constraints(linopy.merge(used) <= self.given["river_water"], name="water_limit")
        self.tightening.add("water_limit")

    @property
    def _money_per_mw(self) -> np.ndarray:
        """Turns a cost per MWh into discounted millions per MW, by (stage, block, 1)."""
        return self.stages.discount[:, None, None] * self.hours / 1e6

    def _supply_from(
        self, variable: linopy.Variable, region: np.ndarray, weight: np.ndarray | float = 1
    ) -> None:
        self.supply.append(summed(variable, self.by_region, weight, region=("asset", region)))

    def _bound(self, name: str, constraint: ConstraintBase) -> None:
        self.model.add_constraints(constraint, name=name)
        self.bounds.add(name)

    def _limited(
        self,
        name: str,
        table: str,
        limit: np.ndarray,
        minimum: np.ndarray | None = None,
        rows: np.ndarray | None = None,
        time: Axes | None = None,
    ) -> linopy.Variable:
        """A variable for `rows` of a table, between `minimum` and `limit` (by stage, row) × in service."""
        time = time or self.by_block
        rows = np.arange(limit.shape[1]) if rows is None else rows
        position = self.inputs.varying.get_indexer(self.stages.names(table)[rows])
        varies = position >= 0
        over_blocks = (self.stages.count, *[1] * (len(time) - 1), -1)
        upper = limit[:, rows].reshape(over_blocks)
        lower = np.zeros_like(upper) if minimum is None else minimum[:, rows].reshape(over_blocks)
        variable = add_variables(
            self.model, name, {**time, "asset": rows}, np.where(varies, np.inf, upper), lower * ~varies
        )
        if varies.any():
            chosen, given = variable.sel(asset=rows[varies]), self.given["in_service"]
            share = self.by_stage["stage"].reshape(over_blocks) * given.shape[1] + position[varies]

            def in_service(values: np.ndarray) -> linopy.LinearExpression:
                weights = summing(np.broadcast_to(share, chosen.shape), given.size, values[..., varies])
                return combination(given, weights.T.tocsr(), axes_of(chosen))

            self._bound(f"{name}_limit", chosen <= in_service(upper))
            if lower[..., varies].any():
                self._bound(f"{name}_minimum", chosen >= in_service(lower))
        return variable

    def _cap_thermal(
        self, name: str, rule: PlantRule, per_mwh: np.ndarray, limits: float | dict[int, float]
    ) -> None:
        stages, stage = self.stages, self.by_stage["stage"]
        counted = stages.names("thermal").isin(rule.plants or stages.names("thermal"))
        limit = by_year(limits, stages.year)
        if rule.per == "year":
            dimension, limit = "year", limit[:: stages.per_year]
        else:
            dimension, limit = "stage", limit * stages.months
        axes = {dimension: np.flatnonzero(~np.isnan(limit))}
        if len(axes[dimension]):
            weight = self.hours * (per_mwh * counted)[:, None, :]
            used = summed(
                self.model.variables["thermal"], axes, weight, year=("stage", stage // stages.per_year)
            )
            self.model.add_constraints(used <= labelled(limit[axes[dimension]], axes), name=name)
            self.breakable[name] = -1
