"""Buses become regions, and loads their demand."""

from collections.abc import Collection

from headrace.exchange.importing.network.draft import Draft
from headrace.exchange.importing.network.links import Way
from headrace.exchange.importing.network.source import SourceNetwork
from headrace.study.schema.assets import THERMAL

ONE_PORT = ("Load", "Generator", "StorageUnit", "Store")
TWO_PORTS = ("Link", "Process", "Line", "Transformer")
_ROUNDING = 1e-12


def refuse_unknown_buses(source: SourceNetwork) -> None:
    buses = {bus.name for bus in source.items("Bus")}
    for kinds, ports in ((ONE_PORT, ("bus",)), (TWO_PORTS, ("bus0", "bus1"))):
        for item in (item for kind in kinds for item in source.items(kind)):
            for port in ports:
                if item.text(port) not in buses:
                    item.refuse(port, f"There is no bus {item.text(port)!r}. Add it, or name another.")


def add_regions(draft: Draft, ways: list[Way], inside_stores: Collection[str]) -> None:
    buses = [bus for bus in draft.source.items("Bus") if bus.name not in inside_stores]
    draft.region_of = {bus.name: draft.add_region(bus.name) for bus in buses}
    draft.mw_per_unit = _units_without_gains(draft, ways)
    for bus in buses:
        region, east, north = draft.region_of[bus.name], bus.raw("x")[0, 0], bus.raw("y")[0, 0]
        if not (abs(north) <= 90 and -180 <= east <= 360):
            why = "With y, it is no longitude and latitude, so the map lacks this bus."
            draft.source.leave_out("Bus.x", why, bus.name, is_minor=True)
        elif east or north:
            draft.rows["regions"].append({"name": region, "latitude": north, "longitude": east})
        if (factor := draft.mw_per_unit[bus.name]) != 1:
            text = f"A study's lines gain no energy, so a MW of the network is {factor:.6g} MW in"
            draft.notes[text].append(region)


def _units_without_gains(draft: Draft, ways: list[Way]) -> dict[str, float]:
    """A heat pump's bus counts in MW of the power that it takes, so that its efficiency is 1."""
    gains = [(way.start, way.end, way.efficiency) for way in ways]
    factors = dict.fromkeys(draft.region_of, 1.0)
    if all(efficiency <= 1 for *_, efficiency in gains):
        return factors
    for line in (*draft.source.items("Line"), *draft.source.items("Transformer")):
        gains += [(line.text("bus0"), line.text("bus1"), 1.0), (line.text("bus1"), line.text("bus0"), 1.0)]
    gains += [(way.end, way.start, 1 / max(way.efficiency, 1)) for way in ways if way.low.min() < 0]
    for _ in range(len(factors) + 1):
        before = dict(factors)
        for start, end, efficiency in gains:
            if factors[end] * efficiency > factors[start] * (1 + _ROUNDING):
                factors[end] = factors[start] / efficiency
        if factors == before:
            return factors
    for way in ways:
        if way.efficiency > 1:
            way.item.refuse(
                "efficiency", "It is above 1, in a loop that makes energy from nothing. Lower it."
            )
    return factors


def add_loads(draft: Draft) -> None:
    for load in draft.source.items("Load"):
        bus = load.text("bus")
        mw = -load["sign"] * load["p_set"] * draft.mw_per_unit[bus]
        draft.add_demand(draft.region_of[bus], mw)


def add_injections(draft: Draft) -> None:
    """Demand is never negative, so a plant that must run gives what is below 0."""
    for region, demand in draft.series["demand"].items():
        if (most := -float(demand.min())) > 0:
            name = f"{region} injection"
            profile = draft.profile((-demand).clip(min=0) / most, name)
            cells = {"region": region, "capacity_mw": most, "min_mw": most, "profile": profile}
            draft.notes["A negative load is a plant that must run:"].append(
                draft.add_row(THERMAL, name, cells)["name"]
            )
            draft.series["demand"][region] = demand.clip(min=0)
