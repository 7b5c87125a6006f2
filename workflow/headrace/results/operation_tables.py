"""The tidy tables of `operation/`, written one scenario at a time."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from headrace.results.dispatch import Dispatch
from headrace.results.operated import Operated
from headrace.timeline.stages import HM3_PER_M3S_HOUR, TABLE_OF_KIND

Labels = Mapping[str, Sequence[str]]
_POLLUTANTS = ("co2", "nox", "so2")
_GROUP_ROWS = 100_000  # small scenarios share a row group, since each group is slow to write and to read


class OperationWriter(ExitStack):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._waiting: dict[str, list[pa.Table]] = {name: [] for name in TABLES}
        folder.mkdir()

    def add(self, dispatch: Operated) -> None:
        for name, build in TABLES.items():
            table = build(dispatch)
            if name not in self._writers:
                self._open(name, table.schema)
            self._waiting[name].append(table)
            if len(self._waiting[name]) * len(table) >= _GROUP_ROWS:
                self._flush(name)

    def _open(self, name: str, schema: pa.Schema) -> None:
        keys = [field.name for field in schema if not pa.types.is_floating(field.type)]
        path = self._folder / f"{name}.parquet"
        writer = pq.ParquetWriter(path, schema, compression="zstd", use_dictionary=keys)
        self._writers[name] = self.enter_context(writer)
        self.callback(self._flush, name)

    def _flush(self, name: str) -> None:
        tables, self._waiting[name] = self._waiting[name], []
        if tables:
            self._writers[name].write_table(pa.concat_tables(tables).combine_chunks())


@lru_cache(maxsize=64)  # each scenario has the same labels
def _coded(values: tuple[str, ...]) -> tuple[np.ndarray, pa.Array]:
    coded = pa.array(values, pa.string()).dictionary_encode()
    return coded.indices.to_numpy(), coded.dictionary


def _text(values: Sequence[str], positions: np.ndarray) -> pa.DictionaryArray:
    codes, texts = _coded(tuple(values))
    return pa.DictionaryArray.from_arrays(codes[positions], texts)


def _table(dispatch: Dispatch, stage: np.ndarray, columns: Mapping[str, pa.Array | np.ndarray]) -> pa.Table:
    stages = dispatch.stages
    name = list(dispatch.problem.study.scenarios)[dispatch.scenario]
    time = {"stage": stage + 1, "year": stages.year[stage], "month": stages.month[stage]}
    keys = {key: values.astype(np.int32) for key, values in time.items()}
    return pa.table({"scenario": _text([name], np.zeros_like(stage)), **keys, **columns})


def _tidy(dispatch: Dispatch, labels: Labels, **values: np.ndarray) -> pa.Table:
    """Arrays by (stage, item) or (stage, block, item) as columns, beside the items' `labels`."""
    shape = next(iter(values.values())).shape
    stage, *block, item = np.indices(shape).reshape(len(shape), -1)
    columns: dict[str, pa.Array | np.ndarray] = {}
    if block:
        columns["block"] = _text(dispatch.problem.study.blocks, block[0])
        columns["hours"] = dispatch.stages.hours[stage, block[0]]
    columns |= {key: _text(texts, item) for key, texts in labels.items()}
    return _table(dispatch, stage, columns | {key: np.ravel(array) + 0.0 for key, array in values.items()})


def _plants(dispatch: Dispatch, table: str, **more: str) -> dict[str, list[str]]:
    frame = dispatch.problem.study.tables[table]
    return {
        key: frame[column].tolist() for key, column in {"plant": "name", "region": "region", **more}.items()
    }


def _generation(dispatch: Operated) -> pa.Table:
    labels: dict[str, list[str]] = {"plant": [], "kind": [], "region": []}
    for kind in dispatch.generation:
        plants = _plants(dispatch, TABLE_OF_KIND[kind])
        for key, texts in {**plants, "kind": [kind] * len(plants["plant"])}.items():
            labels[key] += texts
    return _tidy(dispatch, labels, generation_mw=np.concatenate(list(dispatch.generation.values()), axis=2))


def _load(dispatch: Operated) -> pa.Table:
    return _tidy(
        dispatch,
        {"region": dispatch.problem.study.regions},
        demand_mw=dispatch.stages.demand[dispatch.scenario],
        deficit_mw=dispatch.deficit,
        surplus_mw=dispatch.surplus,
        curtailed_mw=dispatch.curtailed,
        marginal_cost_per_mwh=dispatch.marginal_cost,
    )


def _flows(dispatch: Operated) -> pa.Table:
    lines = dispatch.problem.study.tables["interconnections"]
    loss, reverse_loss = (
        dispatch.stages.column("interconnections", c)[:, None] for c in ("loss", "reverse_loss")
    )
    return _tidy(
        dispatch,
        {"line": lines["name"].tolist(), "from": lines["from"].tolist(), "to": lines["to"].tolist()},
        flow_mw=dispatch.flow,
        reverse_flow_mw=dispatch.reverse_flow,
        loss_mw=dispatch.flow * loss + dispatch.reverse_flow * reverse_loss,
    )


def _batteries(dispatch: Operated) -> pa.Table:
    stored = {"stored_mwh": dispatch.stored} if dispatch.stages.periods else {}
    return _tidy(
        dispatch,
        _plants(dispatch, "batteries"),
        charge_mw=dispatch.charge,
        discharge_mw=dispatch.discharge,
        **stored,
    )


def _turbines(dispatch: Operated) -> pa.Table:
    return _tidy(dispatch, _plants(dispatch, "hydro"), turbined_m3s=dispatch.turbined)


def _water(dispatch: Operated) -> pa.Table:
    stages, rivers = dispatch.stages, dispatch.problem.rivers
    sites = rivers.sites
    production = np.zeros_like(dispatch.storage)
    own = stages.column("hydro", "production_mw_per_m3s") * (dispatch.in_service["hydro"] > 0)
    np.maximum.at(production.T, rivers.site, own.T)
    stored_mwh = dispatch.storage * rivers.productivity_to_sea(production) / HM3_PER_M3S_HOUR
    value = -dispatch.prices("water_balance") if len(sites) else np.zeros((stages.count, 0))
    return _tidy(
        dispatch,
        {key: [texts[site] for site in sites] for key, texts in _plants(dispatch, "hydro").items()},
        inflow_hm3=stages.inflows(dispatch.scenario)[:, sites] * stages.hm3_per_m3s,
        turbined_hm3=dispatch.turbined_at_site[:, sites],
        spilled_hm3=dispatch.spilled[:, sites],
        storage_hm3=dispatch.storage[:, sites],
        stored_energy_mwh=stored_mwh[:, sites],
        water_value_per_hm3=value / stages.discount[:, None],
        **{name: values[:, sites] for name, values in _river_limits(dispatch).items()},
    )


def _river_limits(dispatch: Operated) -> dict[str, np.ndarray]:
    if not dispatch.problem.rivers.has_limits:
        return {}
    return {
        "outflow_shortfall_hm3": dispatch.outflow_shortfall,
        "storage_shortfall_hm3": dispatch.storage_shortfall,
        "min_outflow_price_per_hm3": dispatch.river_price("released_volume"),
        "min_storage_price_per_hm3": dispatch.river_price("min_storage"),
    }


def _emissions(dispatch: Operated) -> pa.Table:
    energy = dispatch.mwh(dispatch.thermal)
    tonnes = {
        f"{gas}_t": energy * dispatch.stages.column("thermal", f"{gas}_t_per_mwh") for gas in _POLLUTANTS
    }
    return _tidy(dispatch, _plants(dispatch, "thermal"), **tonnes)


def _fuel(dispatch: Operated) -> pa.Table:
    labels = _plants(dispatch, "thermal", fuel="fuel")
    burns = np.flatnonzero([fuel != "" for fuel in labels["fuel"]])
    burnt = dispatch.mwh(dispatch.thermal) * dispatch.stages.fuel_per_mwh
    return _tidy(
        dispatch,
        {key: [texts[i] for i in burns] for key, texts in labels.items()},
        fuel_units=burnt[:, burns],
    )


def _costs(dispatch: Operated) -> pa.Table:
    return _tidy(
        dispatch,
        {"region": dispatch.problem.study.regions},
        **{f"{part}_cost_millions": dispatch.costs[part] for part in ("thermal", "deficit")},
        present_value_millions=sum(dispatch.costs.values()) * dispatch.stages.discount[:, None],
        **{f"{part}_cost_millions": dispatch.costs[part] for part in ("emission", "penalty")},
    )


def _limits(dispatch: Operated) -> pa.Table:
    """The rules on operation. A yearly one stands at its year's first stage."""
    parts = [(np.zeros(0, int), np.zeros(0, int), *[np.zeros(0)] * 4)]
    for position, use in enumerate(dispatch.rules.values()):
        parts.append(
            (np.full(len(use.used), position), use.first_stage, use.used, use.limit, use.price, use.excess)
        )
    rule, stage, *values = map(np.concatenate, zip(*parts, strict=True))
    names = [name.split(" ", 1) for name in dispatch.rules]
    labels = {key: _text([name[i] for name in names], rule) for i, key in enumerate(("kind", "name"))}
    return _table(
        dispatch,
        stage,
        labels | dict(zip(("used", "limit", "price_per_unit", "excess"), values, strict=True)),
    )


TABLES = {
    "generation": _generation,
    "load": _load,
    "flows": _flows,
    "batteries": _batteries,
    "turbines": _turbines,
    "water": _water,
    "emissions": _emissions,
    "fuel": _fuel,
    "costs": _costs,
    "limits": _limits,
}
