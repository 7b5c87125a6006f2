"""A study as a stochastic, multi-period PyPSA network.

It shares only the study's stage means, decision dates and investment present values with Headrace's model,
so that equal optima check both. A period is a year, and a snapshot is a block of a stage. A candidate has an
extendable asset for each year in which it can enter, as is usual in PyPSA. Water has its own buses, where a
flow is in m³/s and a volume in m³/s × h.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from headrace.finance.investment_costs import investment_costs
from headrace.study.study import Study
from headrace.timeline.projects import Projects
from headrace.timeline.stages import HM3_PER_M3S_HOUR, Stages

MONEY_PER_MILLION = 1e3  # thousands, which keeps the costs in the range that HiGHS likes
_MONEY_PER_UNIT = MONEY_PER_MILLION / 1e6
_SEA = "water/sea"


class StudyNetwork:
    """`network` is the model, but for the rows that `add_project_constraints` adds."""

    def __init__(self, study: Study) -> None:
        self.study, self.stages, self.projects = study, Stages(study), Projects(study)
        self._present_value = investment_costs(self.projects).present_value
        self._blocks = len(study.blocks)
        self._assets: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
        self._vintages: dict[str, tuple[str, float, dict[str, int]]] = {}  # component, unit size, entry years
        self._new_lines: list[str] = []
        self._new_reservoirs: dict[str, float] = {}

        self.network = pypsa.Network()
        self._set_time()
        self._add_regions()
        self._add_thermal()
        self._add_renewables()
        self._add_lines()
        self._add_rivers()
        self._assemble()

    def _set_time(self) -> None:
        network, stages = self.network, self.stages
        years = np.repeat(stages.year, self._blocks)
        network.set_snapshots(pd.MultiIndex.from_arrays([years, np.arange(len(years))]))
        network.set_investment_periods(np.unique(years).tolist())
        network.snapshot_weightings["generators"] = network.snapshot_weightings["stores"] = (
            stages.hours.ravel()
        )
        # Each stage is discounted from its own end, so the periods' weights stay at 1.
        discount = (1 + self.study.settings.discount_rate) ** -(
            (1 + np.arange(stages.count)) / stages.per_year
        )
        network.snapshot_weightings["objective"] = (stages.hours * discount[:, None]).ravel()

    def _rows(self, table: str) -> list[Any]:
        return list(self.study.tables[table].rename(columns={"from": "start", "to": "end"}).itertuples())

    def _add(self, component: str, name: str, **attributes: Any) -> None:
        """An attribute is a constant, or an array by (scenario or 1, stage, block)."""
        self._assets[component][name] = attributes

    def _add_sized(self, component: str, name: str, size: float, label: str = "", **attributes: Any) -> None:
        """An existing asset, or a candidate's vintages. One with a `label` is the free half of a pair."""
        if name not in self.projects.names:
            self._add(component, f"asset{label}/{name}", p_nom=size, **attributes)
            return
        project, entries = self.projects.names.get_loc(name), {}
        is_offered = size > 0 and name not in self.study.settings.exclude
        for date in np.flatnonzero(self.projects.in_window[project] & is_offered):
            year = int(self.projects.year[date])
            entries[f"{year}{label}/{name}"] = year
            # PyPSA charges the capital cost in each period of service.
            cost = self._present_value[project, date] * MONEY_PER_MILLION / (self.projects.dates - date)
            self._add(
                component,
                f"{year}{label}/{name}",
                build_year=year,
                p_nom_extendable=True,
                p_nom_max=size * self.projects.max_units[project],
                p_nom_mod=size if self.projects.is_whole[project] and not label else 0.0,
                capital_cost=0.0 if label else cost / size,
                **attributes,
            )
        if entries and not label:
            self._vintages[name] = (component, size, entries)

    def _add_regions(self) -> None:
        for position, region in enumerate(self.study.regions):
            bus, demand = f"power/{region}", self.stages.demand[..., position]
            peak = max(demand.max(), 1.0)
            self._add("Bus", bus)
            self._add("Load", f"demand/{region}", bus=bus, p_set=demand)
            self._add("Generator", f"surplus/{region}", bus=bus, p_nom=np.inf, p_min_pu=-1.0, p_max_pu=0.0)
            for number, tier in enumerate(self.study.settings.deficit):
                self._add(
                    "Generator",
                    f"deficit{number + 1}/{region}",
                    bus=bus,
                    p_nom=peak,
                    p_max_pu=tier.depth * demand / peak,
                    marginal_cost=tier.cost_per_mwh * _MONEY_PER_UNIT,
                )

    def _add_thermal(self) -> None:
        fuels = self.study.tables["fuels"]
        price_per_kcal = dict(
            zip(fuels["name"], fuels["price_per_unit"] / fuels["energy_content_kcal_per_unit"], strict=True)
        )
        for plant in self._rows("thermal"):
            fuel_cost = 1000 * plant.heat_rate_kcal_per_kwh * price_per_kcal.get(plant.fuel, 0.0)
            self._add_sized(
                "Generator",
                plant.name,
                plant.capacity_mw,
                bus=f"power/{plant.region}",
                p_min_pu=min(plant.min_mw / (plant.capacity_mw or 1.0), plant.availability),
                p_max_pu=plant.availability,
                marginal_cost=(plant.variable_cost_per_mwh + fuel_cost) * _MONEY_PER_UNIT,
            )

    def _add_renewables(self) -> None:
        names, profiles = self.stages.series("profiles")
        for plant in self._rows("renewables"):
            profile = profiles[..., names.index(plant.profile)]
            self._add_sized(
                "Generator", plant.name, plant.capacity_mw, bus=f"power/{plant.region}", p_max_pu=profile
            )

    def _add_lines(self) -> None:
        """A lossy link has one direction, so a line is a pair of them."""
        for line in self._rows("interconnections"):
            back_mw = line.capacity_mw if np.isnan(line.reverse_capacity_mw) else line.reverse_capacity_mw
            back_loss = line.loss if np.isnan(line.reverse_loss) else line.reverse_loss
            size, ends = max(line.capacity_mw, back_mw), (f"power/{line.start}", f"power/{line.end}")
            for label, (start, end), limit, loss in (
                ("", ends, line.capacity_mw, line.loss),
                ("-back", ends[::-1], back_mw, back_loss),
            ):
                route = {
                    "bus0": start,
                    "bus1": end,
                    "efficiency": 1 - loss,
                    "p_max_pu": limit / (size or 1.0),
                }
                self._add_sized("Link", line.name, size, label, **route)
            if line.name in self._vintages:
                self._new_lines.append(line.name)

    def _add_rivers(self) -> None:
        def water(plant: object) -> str:
            return f"river/{plant}" if isinstance(plant, str) and plant else _SEA

        names, inflows = self.stages.series("inflows")
        self._add("Bus", _SEA)
        self._add("Generator", _SEA, bus=_SEA, p_nom=np.inf, p_min_pu=-1.0, p_max_pu=0.0)
        for plant in self._rows("hydro"):
            bus = water(plant.name)
            self._add("Bus", bus)
            if plant.name in names:
                self._add(
                    "Load", f"inflow/{plant.name}", bus=bus, p_set=-inflows[..., names.index(plant.name)]
                )
            self._add("Link", f"spill/{plant.name}", bus0=bus, bus1=water(plant.spill_to), p_nom=np.inf)
            self._add_sized(
                "Link",
                plant.name,
                plant.max_turbine_m3s,
                bus0=bus,
                bus1=f"power/{plant.region}",
                efficiency=plant.production_mw_per_m3s,
                bus2=water(plant.turbine_to),
                p_max_pu=plant.availability,
            )
            self._add_reservoir(plant, bus)

    def _add_reservoir(self, plant: Any, bus: str) -> None:
        """Water balances by stage, so the level is bounded only at a stage's last block, even with no dam."""
        is_candidate = plant.name in self.projects.names
        volume = plant.max_storage_hm3 / HM3_PER_M3S_HOUR
        initial = 0.0 if is_candidate else plant.initial_storage_hm3 / HM3_PER_M3S_HOUR
        if is_candidate and plant.name not in self._vintages:
            volume = 0.0
        elif is_candidate and volume > 0:
            self._new_reservoirs[plant.name] = volume
            volume *= self.projects.max_units[self.projects.names.get_loc(plant.name)]
        if volume == 0 and self._blocks == 1:
            return
        lower, upper = (np.full((1, *self.stages.hours.shape), bound) for bound in (-np.inf, np.inf))
        lower[..., -1], upper[..., -1] = 0.0, volume
        if self.study.settings.final_storage == "initial":
            lower[:, -1, -1] = initial
        size = volume or 1.0
        bounds = {"e_min_pu": lower / size, "e_max_pu": upper / size}
        self._add("Store", f"reservoir/{plant.name}", bus=bus, e_nom=size, e_initial=initial, **bounds)

    def _assemble(self) -> None:
        """Adds the assets in bulk, then the scenarios, then the time series."""
        network, series = self.network, defaultdict(dict)  # type: ignore[var-annotated]
        for component, assets in self._assets.items():
            alike = defaultdict(dict)  # type: ignore[var-annotated]
            for name, attributes in assets.items():
                constants = {key: value for key, value in attributes.items() if np.ndim(value) == 0}
                alike[tuple(constants)][name] = constants
                for key in attributes.keys() - constants:
                    series[component, key][name] = attributes[key]
            for group in alike.values():
                frame = pd.DataFrame(list(group.values()), index=list(group))
                network.add(component, frame.index, **dict(frame.items()))
        network.set_scenarios(dict(self.study.scenarios))
        risk = self.study.settings.risk
        if risk.cvar_weight > 0 and risk.cvar_tail < 1:
            network.set_risk_preference(alpha=1 - risk.cvar_tail, omega=risk.cvar_weight)
        shape = (len(self.study.scenarios), *self.stages.hours.shape)
        for (component, key), arrays in series.items():
            values = np.stack([np.broadcast_to(array, shape) for array in arrays.values()], axis=1)
            columns = pd.MultiIndex.from_product(
                [network.scenarios, list(arrays)], names=["scenario", "name"]
            )
            network.components[component].dynamic[key] = pd.DataFrame(
                values.reshape(len(columns), -1).T, network.snapshots, columns
            )

    def add_project_constraints(self) -> None:
        """The three things that PyPSA's components cannot say, added to its linopy model."""
        model = self.network.model
        for name, (component, size, entries) in self._vintages.items():
            # PyPSA's own limit on a technology's capacity is not implemented for stochastic networks.
            built = model[f"{component}-p_nom"].sel(name=list(entries))
            most = size * self.projects.max_units[self.projects.names.get_loc(name)]
            model.add_constraints(built.sum() <= most, name=f"max-units/{name}")
            if name in self._new_lines:
                back = model["Link-p_nom"].sel(name=[f"{year}-back/{name}" for year in entries.values()])
                back = back.assign_coords(name=list(entries))
                model.add_constraints(built - back == 0, name=f"both-directions/{name}")
            if name in self._new_reservoirs:
                ends = slice(self._blocks - 1, None, self._blocks)
                level = model["Store-e"].sel(name=f"reservoir/{name}", drop=True).isel(snapshot=ends)
                has_entered = self.stages.year[:, None] >= np.array(list(entries.values()))
                room = xr.DataArray(
                    has_entered * self._new_reservoirs[name] / size,
                    dims=["snapshot", "name"],
                    coords={"snapshot": level.coords["snapshot"], "name": list(entries)},
                )
                model.add_constraints(level - (built * room).sum("name") <= 0, name=f"with-its-dam/{name}")
