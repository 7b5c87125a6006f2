"""The numbers of the operation model that depend on the scenario or the plan."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from headrace.model.programs import Affine, summing
from headrace.model.rivers import Rivers


class ScenarioInputs:
    """Called with a scenario, gives all inputs as one function of the plan, in the order of `axes`.

    The model is built once with these as symbols, so a scenario costs a few vectors and no new model.
    """

    def __init__(self, rivers: Rivers) -> None:
        service = rivers.service
        self._rivers, self._stages, self._width = rivers, rivers.stages, service.width
        stages, study = self._stages, self._stages.study
        tables = ("thermal", "hydro", "batteries", "interconnections")
        names = pd.Index([name for table in tables for name in stages.names(table)], dtype="str")
        self.varying = names[service.varies(names)]

        stage, block = np.arange(stages.count), np.arange(stages.hours.shape[1])
        by_region = {"stage": stage, "block": block, "region": np.arange(len(study.regions))}
        self.axes: dict[str, dict[str, np.ndarray]] = {
            "in_service": {"stage": stage, "asset": np.arange(len(self.varying))},
            "max_storage": {"stage": stage, "site": rivers.reservoirs},
            "demand": by_region,
            "renewable_supply": by_region,
            "inflow": {"stage": stage, "site": rivers.sites},
            "water_in_stage": {"stage": stage, "plant": rivers.water_limited},
            "water_in_year": {"year": np.arange(stages.horizon.years), "plant": rivers.water_limited},
        }
        self._same_in_all = Affine.stacked([service.shares(self.varying), rivers.storage_limit()])
        self._renewables = service.shares(stages.names("renewables"))
        self._renewable_region = stages.region_of("renewables")
        self._entered = service.shares(rivers.names[rivers.water_limited], "entered")

    def __call__(self, scenario: int) -> Affine:
        inflow = self._stages.inflows(scenario) * self._stages.hm3_per_m3s
        return Affine.stacked(
            [
                self._same_in_all,
                Affine.fixed(self._stages.demand[scenario], self._width),
                self._renewable_supply(scenario),
                Affine.fixed(inflow[:, self._rivers.sites], self._width),
                self._reachable_water(inflow, span=1),
                self._reachable_water(inflow, span=self._stages.per_year),
            ]
        )

    def _renewable_supply(self, scenario: int) -> Affine:
        """MW by (stage, block, region). It is free and surplus is allowed, so it needs no variables."""
        limit, regions = self._stages.renewable_limit(scenario), len(self._stages.study.regions)
        stages, blocks, plants = limit.shape
        stage, block, plant = np.nonzero(limit)
        rows = (stage * blocks + block) * regions + self._renewable_region[plant]
        shape = (stages * blocks * regions, stages * plants)
        weights = sp.csr_array((limit[stage, block, plant], (rows, stage * plants + plant)), shape=shape)
        return self._renewables.mapped(weights)

    def _reachable_water(self, inflow: np.ndarray, span: int) -> Affine:
        """hm³ that can reach each water-limited plant within `span` stages, times its having entered."""
        spans, count = self._stages.count // span, len(self._rivers.water_limited)
        arriving = summing(np.arange(self._stages.count) // span, spans) @ inflow.clip(min=0)
        water = (arriving + self._rivers.largest_storage) @ self._rivers.catchment
        last_stage = np.arange(span - 1, self._stages.count, span)
        return self._entered[(last_stage[:, None] * count + np.arange(count)).ravel()].scaled(water)
