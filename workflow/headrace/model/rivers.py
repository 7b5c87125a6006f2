"""Where water is stored and where it goes."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import shortest_path

from headrace.lp.arrays import Affine, summing
from headrace.model.service import Service
from headrace.study.schema.assets import HYDRO
from headrace.study.schema.tables import RIVER_LIMITS
from headrace.timeline.stages import HM3_PER_M3S_HOUR

_PENALTY_MARGIN = 1.05


class Rivers:
    """A *site* is a place on a river, named after its hydro plant. A replacement shares the old plant's.

    Sites and plants are both numbered by their row in the hydro table. -1 is the sea.
    """

    def __init__(self, service: Service) -> None:
        self.service = service
        self.stages = service.stages
        table, projects = self.stages.study.tables[HYDRO], service.projects
        self.names = self.stages.names(HYDRO)
        self.plants = np.arange(len(self.names))
        self.project = projects.names.get_indexer(self.names)
        replaced = np.append(self.names.get_indexer(projects.table["replaces"]), -1)[self.project]
        self.site = np.where(replaced >= 0, replaced, self.plants)
        self.sites = self.plants[replaced < 0]
        self.turbine_to = self.names.get_indexer(table["turbine_to"])[self.site]
        self.spill_to = self.names.get_indexer(table["spill_to"])[self.site]
        is_cyclic = self.stages.study.settings.final_storage == "cyclic"
        self.is_cyclic = is_cyclic & (self.project < 0)  # by site: it starts where it ends
        self.initial_storage = table["initial_storage_hm3"].to_numpy(dtype=float) * (not is_cyclic)

        most_units = np.append(projects.max_units, 1.0)[self.project]
        largest = self.stages.column(HYDRO, "max_storage_hm3").max(axis=0) * most_units
        largest = np.maximum(largest, self.initial_storage)
        self.largest_storage = summing(self.site, len(self.plants)) @ largest
        self.reservoirs = self.sites[self.largest_storage[self.sites] > 0]
        self.weirs = np.setdiff1d(self.sites, self.reservoirs)
        self.pumps = np.flatnonzero(self.stages.column(HYDRO, "max_pump_m3s").any(axis=0))

        # Binary candidates that replace nothing cannot turbine more than the river brings, but for pumps.
        dams = self.plants[np.append(projects.is_binary, False)[self.project] & (replaced < 0)]
        self.water_limited = dams[~self._reaches(dams)[self.site[self.pumps]].any(axis=0)]

    @cached_property
    def block_hm3(self) -> np.ndarray:
        """What 1 m³/s moves in each block, by (stage, block). Length moves a carried level, not weight."""
        stages = self.stages
        if stages.periods and stages.study.balances_water_by_block:
            return HM3_PER_M3S_HOUR * stages.turns[:, stages.periods.rank] * stages.periods.length
        return stages.hm3_per_m3s * stages.block_shares

    def inflow_hm3(self, scenario: int) -> np.ndarray:
        """Lateral inflow by (stage, hydro plant)."""
        if self.stages.study.balances_water_by_block:
            return np.einsum("tb,tbp->tp", self.block_hm3, self.stages.block_inflows(scenario))
        return self.stages.inflows(scenario) * self.stages.hm3_per_m3s

    @cached_property
    def balances(self) -> dict[str, np.ndarray | float]:
        """The constraints that can lack water, each with the hm³ that one unit of its rows stands for."""
        turns = self.stages.turns[:, self.stages.periods.rank, None] if self.stages.periods else 0.0
        by_block = {"weir_balance": self.block_hm3[:, :, None], "level_balance": turns}
        return {"water_balance": 1.0, "final_storage": 1.0, **by_block}

    def storage_limit(self) -> Affine:
        """hm³ by (stage, reservoir) flattened."""
        stages, count = self.stages, len(self.reservoirs)
        position = np.full(len(self.plants), -1)
        position[self.reservoirs] = np.arange(count)
        position = position[self.site]
        row = np.where(position >= 0, np.arange(stages.count)[:, None] * count + position, -1)
        by_reservoir = summing(row, stages.count * count, stages.column(HYDRO, "max_storage_hm3"))
        return self.service.shares(self.names, "standing").mapped(by_reservoir)

    @cached_property
    def has_limits(self) -> bool:
        return any(self.stages.column(HYDRO, column).any() for column in RIVER_LIMITS)

    def river_limit(self, column: str) -> tuple[np.ndarray, Affine]:
        """The sites that have one, and its value by (stage, such site) flattened.

        It binds a candidate only in service. An existing site keeps it, whatever replaces the plant.
        """
        values = self.stages.column(HYDRO, column)
        sites = self.sites[values[:, self.sites].any(axis=0)]
        is_new = self.project[sites] >= 0
        of_candidates = self.service.shares(self.names[sites], "standing").scaled(values[:, sites] * is_new)
        return sites, of_candidates + Affine.fixed(values[:, sites] * ~is_new, self.service.width)

    def river_limit_at(self, column: str, plan: np.ndarray) -> np.ndarray:
        """By (stage, hydro plant)."""
        sites, limit = self.river_limit(column)
        values = np.zeros((self.stages.count, len(self.plants)))
        values[:, sites] = limit(plan).reshape(self.stages.count, len(sites))
        return values

    @cached_property
    def penalty_per_hm3(self) -> float:
        """By default a little more than a hm³ could save, at the dearest deficit and on the dearest date."""
        settings, stages = self.stages.study.settings, self.stages
        if settings.operation.water_penalty_per_hm3 is not None:
            return settings.operation.water_penalty_per_hm3
        own = np.zeros(len(self.plants))
        np.maximum.at(own, self.site, stages.column(HYDRO, "production_mw_per_m3s").max(axis=0))
        best = np.zeros(len(own) + 1)  # MW per m³/s by the best route down. The last is the sea's
        for _ in self.plants:
            best[:-1] = np.maximum(own + best[self.turbine_to], best[self.spill_to])
        saved = max(tier.cost_per_mwh for tier in settings.deficit) * best.max() / HM3_PER_M3S_HOUR
        return max(_PENALTY_MARGIN * saved * stages.discount.max() / stages.discount.min(), 1.0)

    @cached_property
    def reservoirs_to_sea(self) -> np.ndarray:
        """By site: the most reservoirs that its water can pass, its own included."""
        count, stores = np.zeros(len(self.plants) + 1), np.isin(self.plants, self.reservoirs)
        for _ in self.plants:
            count[:-1] = stores + np.maximum(count[self.turbine_to], count[self.spill_to])
        return count[:-1]

    @cached_property
    def catchment(self) -> np.ndarray:
        """Whether a site's water can reach each water-limited plant, by (site, that plant)."""
        return self._reaches(self.water_limited)

    def _reaches(self, dams: np.ndarray) -> np.ndarray:
        count = len(self.plants)
        if not len(dams):
            return np.zeros((count, 0))
        upstream = sp.csr_array(summing(self.turbine_to, count) + summing(self.spill_to, count))
        return np.isfinite(shortest_path(upstream, indices=dams)).T.astype(float)

    @cached_property
    def upstream(self) -> np.ndarray:
        """The catchment without the plant's own site."""
        return self.catchment * (self.plants[:, None] != self.water_limited)

    def productivity_to_sea(self, in_service: np.ndarray) -> np.ndarray:
        """MW per m³/s along each site's turbine route, given the units in service by (stage, hydro plant)."""
        own = self.stages.column(HYDRO, "production_mw_per_m3s") * (in_service > 0)
        production = np.zeros_like(own)
        np.maximum.at(production.T, self.site, own.T)
        total, below = np.zeros_like(production), self.plants.copy()
        while (below >= 0).any():
            total += np.where(below >= 0, production[:, below], 0.0)
            below = np.where(below >= 0, self.turbine_to[below], -1)
        return total
