"""Sums of `operation/*.parquet` by scenario, read one row group at a time so that memory stays small."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from headrace.errors import InputError
from headrace.report.wording import GASES, PLANT_KINDS
from headrace.study.study import Study
from headrace.timeline.stages import HOURS_PER_YEAR

Reader = Callable[[str], np.ndarray]  # a row group's column, by name
Term = Callable[[Reader], np.ndarray]
Sums = dict[str, np.ndarray]

_FILES = ("generation", "load", "flows", "batteries", "water", "emissions", "fuel", "costs", "limits")


def _gwh(column: str) -> Term:
    return lambda read: read(column) * read("hours") / 1e3


def _plain(column: str, scale: float = 1.0) -> Term:
    return lambda read: read(column) * scale


class Totals:
    """Arrays by scenario, then year or stage, then the labels that each names."""

    def __init__(self, folder: Path, study: Study) -> None:
        self._folder, self._study = folder, study
        self._horizon = study.settings.horizon
        self._by_region = {"region": study.regions}

    @property
    def exist(self) -> bool:
        return all((self._folder / f"{name}.parquet").is_file() for name in _FILES)

    @cached_property
    def generation(self) -> Sums:
        """GWh of each kind by (scenario, year, region)."""
        labels = {**self._by_region, "kind": PLANT_KINDS}
        energy = self._sum("generation", labels, {"gwh": _gwh("generation_mw")})["gwh"]
        return {kind: energy[..., position] for position, kind in enumerate(PLANT_KINDS)}

    @cached_property
    def load(self) -> Sums:
        """GWh by (scenario, year, region)."""
        terms = {name: _gwh(f"{name}_mw") for name in ("demand", "deficit", "surplus", "curtailed")}
        charge = self._sum("batteries", self._by_region, {"charge": _gwh("charge_mw")})
        return self._sum("load", self._by_region, terms) | charge

    @cached_property
    def marginal_cost(self) -> Sums:
        """By (scenario, stage, region): the mean over `hours`, and the `bill` for the `demand` in GWh."""
        stage_hours = HOURS_PER_YEAR / self._horizon.stages_per_year
        terms: dict[str, Term] = {
            "hours": lambda read: read("marginal_cost_per_mwh") * read("hours") / stage_hours,
            "bill": lambda read: read("marginal_cost_per_mwh") * _gwh("demand_mw")(read),
            "demand": _gwh("demand_mw"),
        }
        return self._sum("load", self._by_region, terms, by_stage=True)

    @cached_property
    def stored(self) -> np.ndarray:
        """GWh by (scenario, stage, region)."""
        terms = {"gwh": _plain("stored_energy_mwh", 1e-3)}
        return self._sum("water", self._by_region, terms, by_stage=True)["gwh"]

    @cached_property
    def flows(self) -> Sums:
        """GWh sent each way, and lost on it, by (scenario, year, line)."""
        terms: dict[str, Term] = {
            "forward": _gwh("flow_mw"),
            "reverse": _gwh("reverse_flow_mw"),
            # No line flows both ways in a block.
            "forward_loss": lambda read: _gwh("loss_mw")(read) * (read("flow_mw") > read("reverse_flow_mw")),
            "loss": _gwh("loss_mw"),
        }
        return self._sum("flows", {"line": self._study.tables["interconnections"]["name"].tolist()}, terms)

    @cached_property
    def net_imports(self) -> np.ndarray:
        """GWh received less GWh sent, by (scenario, year, region)."""
        regions, lines = pd.Index(self._study.regions), self._study.tables["interconnections"]
        start, end = (np.eye(len(regions))[regions.get_indexer(lines[key])] for key in ("from", "to"))
        flows = self.flows
        sent = flows["forward"] - flows["reverse"]
        reverse_loss = flows["loss"] - flows["forward_loss"]
        return (sent - flows["forward_loss"]) @ end - (sent + reverse_loss) @ start

    @cached_property
    def emissions(self) -> Sums:
        """kt of each gas by (scenario, year, region)."""
        return self._sum("emissions", self._by_region, {gas: _plain(f"{gas}_t", 1e-3) for gas in GASES})

    @cached_property
    def fuel(self) -> Sums:
        """Units of each fuel by (scenario, year, region)."""
        fuels = self._study.tables["fuels"]["name"].tolist()
        burnt = self._sum("fuel", {**self._by_region, "fuel": fuels}, {"units": _plain("fuel_units")})
        return {fuel: burnt["units"][..., position] for position, fuel in enumerate(fuels)}

    @cached_property
    def costs(self) -> Sums:
        """Undiscounted millions by (scenario, year, region)."""
        terms = {name: _plain(f"{name}_cost_millions") for name in ("thermal", "deficit")}
        return self._sum("costs", self._by_region, terms)

    @cached_property
    def used(self) -> dict[tuple[str, str], np.ndarray]:
        """What counts against each emission or fuel rule, by (scenario, stage)."""
        constraints, kinds = self._study.settings.constraints, ("emissions", "fuel")
        names = sorted({*constraints.emissions, *constraints.fuel})
        labels = {"kind": kinds, "name": names}
        used = self._sum("limits", labels, {"used": _plain("used")}, by_stage=True)["used"]
        return {(kind, name): used[..., k, n] for k, kind in enumerate(kinds) for n, name in enumerate(names)}

    def _sum(
        self,
        table: str,
        labels: Mapping[str, Sequence[str]],
        terms: Mapping[str, Term],
        by_stage: bool = False,
    ) -> Sums:
        path, step = self._folder / f"{table}.parquet", 1 if by_stage else self._horizon.stages_per_year
        periods = self._horizon.years * self._horizon.stages_per_year // step
        scenarios = list(self._study.scenarios)
        indexes = {key: pd.Index(names) for key, names in {"scenario": scenarios, **labels}.items()}
        shape = (len(scenarios), periods, *map(len, labels.values()))
        sums = {name: np.zeros(shape) for name in terms}
        try:
            with pq.ParquetFile(path, read_dictionary=list(indexes)) as file:
                for group in range(file.num_row_groups):
                    if not file.metadata.row_group(group).num_rows:
                        continue
                    rows = _RowGroup(file, group)
                    scenario, *others = (rows.positions(key, index) for key, index in indexes.items())
                    cell = np.ravel_multi_index((scenario, (rows.read("stage") - 1) // step, *others), shape)
                    for name, term in terms.items():
                        np.add.at(sums[name].reshape(-1), cell, term(rows.read))
        except (OSError, ValueError, KeyError, IndexError, pa.ArrowException) as error:
            raise InputError(f"{path}: not as Headrace wrote it. Run the study again.") from error
        # Rounding clears the solver's dust, which would otherwise get an axis of its own.
        return {name: values.round(9) + 0.0 for name, values in sums.items()}


class _RowGroup:
    """Reads each column once, when it is first asked for."""

    def __init__(self, file: pq.ParquetFile, group: int) -> None:
        self._file, self._group = file, group
        self._columns: dict[str, np.ndarray] = {}

    def _column(self, name: str) -> pa.Array:
        return self._file.read_row_group(self._group, [name], use_threads=False)[name].combine_chunks()

    def read(self, name: str) -> np.ndarray:
        if name not in self._columns:
            self._columns[name] = self._column(name).to_numpy()
        return self._columns[name]

    def positions(self, name: str, labels: pd.Index) -> np.ndarray:
        coded = self._column(name)
        return labels.get_indexer(coded.dictionary.to_pylist())[coded.indices.to_numpy()]
