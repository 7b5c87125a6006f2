"""Sums of `operation/*.parquet` by scenario, read one row group at a time so that memory stays small."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from headrace.errors import InputError
from headrace.report.technologies import groups_of
from headrace.report.wording import COST_PARTS, GASES, PLANT_KINDS
from headrace.study.schema.assets import HYDRO, LINES, THERMAL, of_kind
from headrace.timeline.stages import HOURS_PER_YEAR, Stages

Reader = Callable[[str], np.ndarray]  # a row group's column, by name
Term = Callable[[Reader], np.ndarray]
Sums = dict[str, np.ndarray]
Axis = Sequence[str] | Mapping[str, int]  # the labels in order, or the position of each

_FILES = ("generation", "load", "flows", "batteries", "water", "emissions", "fuel", "costs", "limits")
_LATER_COLUMNS = ("emission_cost_millions", "penalty_cost_millions", "excess")  # zero in runs that lack them
_SHORTFALLS = ("outflow_shortfall_hm3", "storage_shortfall_hm3", "missing_hm3")


def _gwh(column: str) -> Term:
    return lambda read: read(column) * read("hours") / 1e3


def _mean(column: str) -> Term:
    """Over a year's hours. A block of no hours has no price."""
    return lambda read: np.nan_to_num(read(column)) * read("hours") / HOURS_PER_YEAR


def _plain(column: str, scale: float = 1.0) -> Term:
    return lambda read: read(column) * scale


class Totals:
    """Arrays by scenario, then year or stage, then the labels that each names."""

    def __init__(self, folder: Path, stages: Stages) -> None:
        self._folder, self._study = folder, stages.study
        self._horizon, self._scenarios = stages.horizon, stages.scenarios
        self._by_region = {"region": stages.study.regions}
        self._has_pumps = stages.column(HYDRO, "max_pump_m3s").any()

    @property
    def exist(self) -> bool:
        return all((self._folder / f"{name}.parquet").is_file() for name in _FILES)

    @cached_property
    def _generation(self) -> dict[tuple[str, str], np.ndarray]:
        groups, tables = groups_of(self._study), self._study.tables
        sorts = {name: (kind, groups[name]) for kind in PLANT_KINDS for name in tables[of_kind(kind)]["name"]}
        positions = {sort: position for position, sort in enumerate(dict.fromkeys(sorts.values()))}
        plants = {name: positions[sort] for name, sort in sorts.items()}
        axes: dict[str, Axis] = {**self._by_region, "plant": plants}
        energy = self._sum("generation", axes, {"gwh": _gwh("generation_mw")})["gwh"]
        return {sort: energy[..., position] for sort, position in positions.items()}

    @cached_property
    def generation(self) -> Sums:
        """GWh of each kind by (scenario, year, region)."""
        sums = dict.fromkeys(PLANT_KINDS, np.zeros_like(self.load["demand"]))
        for (kind, _), energy in self._generation.items():
            sums[kind] = sums[kind] + energy
        return sums

    @cached_property
    def generation_by_group(self) -> Sums:
        """GWh of each technology by (scenario, year, region)."""
        sums: Sums = {}
        for (_, group), energy in self._generation.items():
            sums[group] = sums.get(group, 0.0) + energy
        return sums

    @cached_property
    def load(self) -> Sums:
        """GWh by (scenario, year, region)."""
        terms = {name: _gwh(f"{name}_mw") for name in ("demand", "deficit", "surplus", "curtailed")}
        charge = self._sum("batteries", self._by_region, {"charge": _gwh("charge_mw")})
        return self._sum("load", self._by_region, terms) | charge

    @cached_property
    def pumping(self) -> np.ndarray:
        """GWh by (scenario, year, region). It is neither demand nor generation."""
        if not self._has_pumps:
            return np.zeros_like(self.load["demand"])
        return self._sum("turbines", self._by_region, {"gwh": _gwh("pump_mw")})["gwh"]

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
            # Hardly ever does a line flow both ways in a block.
            "forward_loss": lambda read: _gwh("loss_mw")(read) * (read("flow_mw") > read("reverse_flow_mw")),
            "loss": _gwh("loss_mw"),
        }
        return self._sum("flows", {"line": self._study.tables[LINES]["name"].tolist()}, terms)

    @cached_property
    def line_use(self) -> Sums:
        """By (scenario, year, line): mean `loading`, share of the hours `full`, and `rent` in millions."""
        terms: dict[str, Term] = {
            "loading": _mean("loading"),
            "full": lambda read: (read("loading") > 1 - 1e-6) * read("hours") / HOURS_PER_YEAR,
            "rent": _plain("congestion_rent_millions"),
        }
        return self._sum("flows", {"line": self._study.tables[LINES]["name"].tolist()}, terms)

    @cached_property
    def reserve(self) -> Sums:
        """Means over the hours, by (scenario, year, rule)."""
        terms = {name: _mean(name) for name in ("required_mw", "held_mw", "short_mw", "price_per_mwh")}
        return self._sum("reserve", {"name": list(self._study.settings.constraints.reserve)}, terms)

    @cached_property
    def commitment(self) -> tuple[list[str], Sums]:
        """The plants; and by (scenario, year, plant), mean MW `committed` and, with periods, MW `started`."""
        plants, terms = self._study.tables[THERMAL]["name"].tolist(), {"committed": _mean("committed_mw")}
        if self._study.has_periods:
            terms["started"] = lambda read: read("started_mw") * read("recurrences")
        return plants, self._sum("commitment", {"plant": plants}, terms)

    @cached_property
    def net_imports(self) -> np.ndarray:
        """GWh received less GWh sent, by (scenario, year, region)."""
        regions, lines = pd.Index(self._study.regions), self._study.tables[LINES]
        start, end = (regions.get_indexer(lines[key]) for key in ("from", "to"))
        flows = self.flows
        sent = flows["forward"] - flows["reverse"]
        reverse_loss = flows["loss"] - flows["forward_loss"]
        imports = np.zeros((*sent.shape[:2], len(regions)))
        np.add.at(imports.T, end, (sent - flows["forward_loss"]).T)
        np.subtract.at(imports.T, start, (sent + reverse_loss).T)
        return imports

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
        terms = {name: _plain(f"{name}_cost_millions") for name in COST_PARTS}
        return self._sum("costs", self._by_region, terms)

    @cached_property
    def limits(self) -> dict[str, Sums]:
        """Of each rule on operation: `used`, `excess` and `price_per_unit`, by (scenario, stage)."""
        constraints = self._study.settings.constraints
        rules = {rule: rule.split(" ", 1) for rule in constraints.operating}
        in_file = [*rules.values(), *(["linear", name] for name in constraints.operating_linear)]
        in_file += [["reserve", name] for name in constraints.reserve]
        kinds, names = (sorted({words[part] for words in in_file}) for part in (0, 1))
        terms = {name: _plain(name) for name in ("used", "excess", "price_per_unit")}
        sums = self._sum("limits", {"kind": kinds, "name": names}, terms, by_stage=True)
        return {
            rule: {key: values[..., kinds.index(kind), names.index(name)] for key, values in sums.items()}
            for rule, (kind, name) in rules.items()
        }

    @cached_property
    def shortfalls(self) -> pd.DataFrame:
        """A row for each `plant`, `limit` and `stage` (from 0) that is short of water in some scenario."""
        path, keys, parts = self._folder / "water.parquet", ["plant", "stage", "scenario"], []
        with read_as_written(path):
            for column in (name for name in pq.read_schema(path).names if name in _SHORTFALLS):
                rows = pq.read_table(path, columns=[*keys, column], filters=pc.field(column) > 0).to_pandas()
                parts.append(rows.rename(columns={column: "hm3"}).assign(limit=column))
        if not any(map(len, parts)):
            return pd.DataFrame()
        rows = pd.concat(parts).astype({"plant": str, "scenario": str}).sort_values("hm3", kind="stable")
        chance = rows["scenario"].map(self._scenarios).to_numpy()
        rows = rows.assign(stage=rows["stage"] - 1, chance=chance, expected=chance * rows["hm3"])
        return rows.groupby(["plant", "limit", "stage"], as_index=False).agg(
            probability=("chance", "sum"),
            expected_hm3=("expected", "sum"),
            largest_hm3=("hm3", "last"),
            scenario=("scenario", "last"),
        )

    def _sum(
        self, table: str, axes: Mapping[str, Axis], terms: Mapping[str, Term], by_stage: bool = False
    ) -> Sums:
        path, step = self._folder / f"{table}.parquet", 1 if by_stage else self._horizon.stages_per_year
        periods = self._horizon.years * self._horizon.stages_per_year // step
        places = {
            key: axis if isinstance(axis, Mapping) else {label: at for at, label in enumerate(axis)}
            for key, axis in {"scenario": list(self._scenarios), **axes}.items()
        }
        scenarios, *sizes = (len(set(place.values())) for place in places.values())
        shape = (scenarios, periods, *sizes)
        sums = {name: np.zeros(shape) for name in terms}
        with read_as_written(path), pq.ParquetFile(path, read_dictionary=list(places)) as file:
            for group in range(file.num_row_groups):
                if not file.metadata.row_group(group).num_rows:
                    continue
                rows = _RowGroup(file, group)
                scenario, *others = (rows.positions(key, place) for key, place in places.items())
                cell = np.ravel_multi_index((scenario, (rows.read("stage") - 1) // step, *others), shape)
                for name, term in terms.items():
                    np.add.at(sums[name].reshape(-1), cell, term(rows.read))
        # Rounding clears the solver's dust, which would otherwise get an axis of its own.
        return {name: values.round(9) + 0.0 for name, values in sums.items()}


@contextmanager
def read_as_written(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, IndexError, pa.ArrowException) as error:
        raise InputError(f"{path}: not as Headrace wrote it. Run the study again.") from error


class _RowGroup:
    """Reads each column once, when it is first asked for."""

    def __init__(self, file: pq.ParquetFile, group: int) -> None:
        self._file, self._group = file, group
        self._columns: dict[str, np.ndarray] = {}

    def _column(self, name: str) -> pa.Array:
        return self._file.read_row_group(self._group, [name], use_threads=False)[name].combine_chunks()

    def read(self, name: str) -> np.ndarray:
        if name in _LATER_COLUMNS and name not in self._file.schema.names:
            return np.zeros(1)
        if name not in self._columns:
            self._columns[name] = self._column(name).to_numpy()
        return self._columns[name]

    def positions(self, name: str, places: Mapping[str, int]) -> np.ndarray:
        coded = self._column(name)
        by_code = np.array([places.get(label, -1) for label in coded.dictionary.to_pylist()])
        return by_code[coded.indices.to_numpy()]
