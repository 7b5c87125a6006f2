"""Where each hydro plant's water goes."""

import graphlib
from dataclasses import dataclass

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.items import PsrItem


@dataclass
class PsrRivers:
    """None is the sea."""

    turbine_to: dict[PsrItem, PsrItem | None]
    spill_to: dict[PsrItem, PsrItem | None]
    lifts_to: dict[PsrItem, PsrItem]  # of the pumps that return water upstream
    from_source: list[PsrItem]  # each plant comes after those upstream


def read_rivers(database: PsrDatabase, plants: list[PsrItem]) -> PsrRivers:
    by_code = {(plant.system.id, plant.code): plant for plant in plants}
    turbine_to = {plant: _next_plant(plant, "taa", "td", by_code) for plant in plants}
    spill_to = {plant: _next_plant(plant, "vaa", "sd", by_code) for plant in plants}

    def reaches(start: PsrItem, goal: PsrItem) -> bool:
        seen, waiting = set(), [start]
        while waiting and goal not in seen:
            if (plant := waiting.pop()) not in seen:
                seen.add(plant)
                waiting += filter(None, (turbine_to[plant], spill_to[plant]))
        return goal in seen

    pumps = {plant: turbine_to[plant] for plant in plants if is_pump(plant)}
    lifts_to = {pump: upper for pump, upper in pumps.items() if upper and reaches(upper, pump)}
    turbine_to |= dict.fromkeys(lifts_to)
    if lost := [plant for plant in plants if turbine_to[plant] and not spill_to[plant]]:
        why = "It follows the turbined water."
        database.leave_out(
            "Spill that leaves the river, chidro*.dat: VAA", why, [plant.label for plant in lost]
        )
        spill_to |= {plant: turbine_to[plant] for plant in lost}
    downstream = {plant: [*filter(None, (turbine_to[plant], spill_to[plant]))] for plant in plants}
    try:
        from_sea = list(graphlib.TopologicalSorter(downstream).static_order())
    except graphlib.CycleError as error:
        loop = error.args[1][::-1]
        names = " -> ".join(plant.label for plant in loop)
        raise loop[0].row.error(f"the river loops: {names}. Correct VAA or TAA of one of them.") from None
    return PsrRivers(turbine_to, spill_to, lifts_to, from_sea[::-1])


def is_pump(plant: PsrItem) -> bool:
    return bool((plant.monthly("fpmed", low=-float("inf")) < 0).any())


def _next_plant(
    plant: PsrItem, key: str, system_key: str, by_code: dict[tuple[str, int], PsrItem]
) -> PsrItem | None:
    """It is in the same system, unless the row names another, or only one other has that number."""
    database, system = plant.database, plant.row.text(system_key).lower()
    if not (code := plant.row.whole(key, 0)):
        return None
    if found := by_code.get((system or plant.system.id, code)):
        return found
    others = [other for (_, own), other in by_code.items() if own == code and not system]
    if len(others) == 1:
        return others[0]
    if not others and any(system in ("", other.id) for other in database.other_systems):
        why = "Their water leaves the study."
        database.leave_out("Rivers that flow into a system outside the study", why, [plant.label])
        return None
    found_text = "several other systems have" if others else "no hydro plant has"
    raise plant.row.error(
        f"{plant.row.heading(key)} sends its water to number {code}, which {found_text}. Correct it, or "
        "restore that plant's row."
    )
