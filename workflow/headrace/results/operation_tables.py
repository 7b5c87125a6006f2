"""What each table of `operation/` holds for one scenario."""

from collections.abc import Callable

import numpy as np

from headrace.programs.operation import Listing
from headrace.results.operated import Operated
from headrace.results.operator_tables import OPERATOR_TABLES, LimitRows, operator_limits
from headrace.results.sheet import Labels, Sheet, labels_by_kind, plant_labels
from headrace.study.schema.assets import BATTERIES, HYDRO, LINES, THERMAL
from headrace.timeline.stages import HM3_PER_M3S_HOUR

_POLLUTANTS = ("co2", "nox", "so2")


def _tidy(labels: Callable[[], Labels], **values: np.ndarray) -> Sheet:
    return Sheet(values, labels)


def _generation(dispatch: Operated) -> Sheet:
    return _tidy(
        lambda: labels_by_kind(dispatch, dict.fromkeys(dispatch.generation)),
        generation_mw=np.concatenate(list(dispatch.generation.values()), axis=2),
    )


def _load(dispatch: Operated) -> Sheet:
    return _tidy(
        lambda: {"region": dispatch.problem.study.regions},
        demand_mw=dispatch.stages.demand[dispatch.scenario],
        deficit_mw=dispatch.deficit,
        surplus_mw=dispatch.surplus,
        curtailed_mw=dispatch.curtailed,
        marginal_cost_per_mwh=dispatch.marginal_cost,
    )


def _flows(dispatch: Operated) -> Sheet:
    lines = dispatch.problem.study.tables[LINES]
    loss, reverse_loss = (dispatch.stages.column(LINES, c)[:, None] for c in ("loss", "reverse_loss"))
    return _tidy(
        lambda: {"line": lines["name"].tolist(), "from": lines["from"].tolist(), "to": lines["to"].tolist()},
        flow_mw=dispatch.flow,
        reverse_flow_mw=dispatch.reverse_flow,
        loss_mw=dispatch.flow * loss + dispatch.reverse_flow * reverse_loss,
        loading=dispatch.loading,
        congestion_rent_millions=dispatch.congestion_rent * dispatch.stages.hours[:, :, None] / 1e6,
    )


def _batteries(dispatch: Operated) -> Sheet:
    stored = {"stored_mwh": dispatch.stored} if dispatch.stages.periods else {}
    return _tidy(
        lambda: plant_labels(dispatch, BATTERIES),
        charge_mw=dispatch.charge,
        discharge_mw=dispatch.discharge,
        **stored,
    )


def _stores(dispatch: Operated) -> Sheet | None:
    carried = dispatch.problem.operation.columns.get("charge_left")
    if carried is None:
        return None
    rows = carried.axes["asset"]
    return _tidy(lambda: plant_labels(dispatch, BATTERIES, rows), stored_mwh=dispatch.charge_left[:, rows])


def _turbines(dispatch: Operated) -> Sheet:
    pumps = {"pumped_m3s": dispatch.pumped, "pump_mw": dispatch.pump_power}
    has_pumps = len(dispatch.problem.rivers.pumps) > 0
    return _tidy(
        lambda: plant_labels(dispatch, HYDRO), turbined_m3s=dispatch.turbined, **(pumps if has_pumps else {})
    )


def _water_by_block(dispatch: Operated) -> Sheet | None:
    stages, sites = dispatch.stages, dispatch.problem.rivers.sites
    if not dispatch.problem.study.balances_water_by_block or not len(sites):
        return None
    values = {
        "inflow_m3s": stages.block_inflows(dispatch.scenario),
        "spilled_m3s": dispatch.spill,
        **({"storage_hm3": dispatch.level} if stages.periods else {}),
        "water_value_per_hm3": dispatch.water_value / stages.discount[:, None, None],
    }
    return Sheet(
        {key: of[..., sites] for key, of in values.items()}, lambda: plant_labels(dispatch, HYDRO, sites)
    )


def _water(dispatch: Operated) -> Sheet:
    stages, rivers = dispatch.stages, dispatch.problem.rivers
    sites, has_foresight = rivers.sites, dispatch.problem.settings.operation.has_foresight
    stored_mwh = dispatch.storage * rivers.productivity_to_sea(dispatch.in_service[HYDRO]) / HM3_PER_M3S_HOUR
    value = dispatch.hm3(dispatch.water_value) / stages.hm3_per_m3s
    pumped = {"pumped_hm3": dispatch.hm3(dispatch.at_sites(dispatch.pumped))[:, sites]}
    return _tidy(
        lambda: plant_labels(dispatch, HYDRO, sites),
        inflow_hm3=rivers.inflow_hm3(dispatch.scenario)[:, sites],
        turbined_hm3=dispatch.hm3(dispatch.at_sites(dispatch.turbined))[:, sites],
        spilled_hm3=dispatch.spilled[:, sites],
        storage_hm3=dispatch.storage[:, sites],
        stored_energy_mwh=stored_mwh[:, sites],
        water_value_per_hm3=value[:, sites] / stages.discount[:, None],
        **{name: values[:, sites] for name, values in _river_limits(dispatch).items()},
        **({} if has_foresight else {"missing_hm3": dispatch.missing_water[:, sites]}),
        **(pumped if len(rivers.pumps) else {}),
    )


def _river_limits(dispatch: Operated) -> dict[str, np.ndarray]:
    if not dispatch.problem.rivers.has_limits:
        return {}
    outflow = "min_outflow" if dispatch.problem.study.balances_water_by_block else "released_volume"
    return {
        "outflow_shortfall_hm3": dispatch.outflow_shortfall,
        "storage_shortfall_hm3": dispatch.storage_shortfall,
        "min_outflow_price_per_hm3": dispatch.river_price(outflow),
        "min_storage_price_per_hm3": dispatch.river_price("min_storage"),
    }


def _emissions(dispatch: Operated) -> Sheet:
    energy = dispatch.mwh(dispatch.thermal)
    tonnes = {f"{gas}_t": energy * dispatch.stages.column(THERMAL, f"{gas}_t_per_mwh") for gas in _POLLUTANTS}
    return _tidy(lambda: plant_labels(dispatch, THERMAL), **tonnes)


def _fuel(dispatch: Operated) -> Sheet:
    burns = np.flatnonzero(dispatch.stages.fuel_of_plant >= 0)
    burnt = dispatch.mwh(dispatch.thermal) * dispatch.stages.fuel_per_mwh
    return _tidy(
        lambda: plant_labels(dispatch, THERMAL, burns, fuel="fuel"),
        fuel_units=burnt[:, burns],
    )


def _costs(dispatch: Operated) -> Sheet:
    stages = dispatch.stages
    present = sum(dispatch.costs.values()) * stages.discount[:, None]
    beyond = {"of_which_extension_millions": present * stages.extension_share[:, None]}
    return _tidy(
        lambda: {"region": dispatch.problem.study.regions},
        **{f"{part}_cost_millions": dispatch.costs[part] for part in ("thermal", "deficit")},
        present_value_millions=present,
        **{f"{part}_cost_millions": dispatch.costs[part] for part in ("emission", "penalty")},
        **(beyond if stages.horizon.extension_years else {}),
    )


def _limits(dispatch: Operated) -> Sheet:
    """The rules on operation. A yearly one stands at its year's first stage."""
    parts: list[LimitRows] = []
    for name, use in dispatch.rules.items():
        kind, own = name.split(" ", 1)
        parts.append(((kind, own, "max"), use.first_stage, use.used, use.limit, use.price, use.excess))
    parts += operator_limits(dispatch)
    stage, *values = (np.concatenate([np.zeros(0), *(part[n] for part in parts)]) for n in range(1, 6))
    keys = [part[0] for part in parts for _ in part[1]]
    return Sheet(
        dict(zip(("used", "limit", "price_per_unit", "excess"), values, strict=True)),
        lambda: {label: [key[n] for key in keys] for n, label in enumerate(("kind", "name", "bound"))},
        stage.astype(int),
    )


def _listing(dispatch: Operated, listing: Listing) -> Sheet:
    columns = dispatch.problem.operation.columns
    values = {f"{name}_{columns[name].declared.unit}": dispatch.values_of(name) for name in listing.variables}
    return Sheet(values, lambda: listing.labels)


def sheets(dispatch: Operated) -> dict[str, Sheet]:
    """The usual tables that apply to the study, then those that its families ask for."""
    listed = {name: _listing(dispatch, each) for name, each in dispatch.problem.operation.listings.items()}
    return {name: sheet for name, build in TABLES.items() if (sheet := build(dispatch))} | listed


TABLES: dict[str, Callable[[Operated], Sheet | None]] = {
    "generation": _generation,
    "load": _load,
    "flows": _flows,
    "batteries": _batteries,
    "stores": _stores,
    "turbines": _turbines,
    "water": _water,
    "water_by_block": _water_by_block,
    "emissions": _emissions,
    "fuel": _fuel,
    "costs": _costs,
    "limits": _limits,
    **OPERATOR_TABLES,
}
