"""Lists the columns that hold a value and that no part of the import has asked for."""

import re
from collections.abc import Iterable

from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.rows import PsrRow, RowLayout

# Labels, counts of units, the axes of curves, and what only serves the bus network or SDDP's reports.
_IMMATERIAL = re.compile(
    r"uni|bus|(.*\.)?vol\d|ue|pc|segto|resol|i|juar|e|nombrecc|datasource|currency|.*reactivepower.*|"
    r"controlledbuscode|(gen|max)dev|devopt"
)
# By a pattern of keys: what they describe, and what the study has in their place.
_FIELDS = {
    r"fp\d|cota\d|cfuga\d|def\d|pvar|irxh|rendtg|nivjus|ea|v": (
        "Production that varies with the head",
        "Each plant has its mean production factor.",
    ),
    r"area\d|ev\d+|tare|varea": ("Evaporation", "Reservoirs lose no water."),
    r"filt\d|(.*\.)?tfil|faa|vfiltr": ("Filtration", "Reservoirs lose no water."),
    r"t(ur|ot)in\d|juar\.i": ("Turbine limits that vary with the inflow", "Each plant has its QMax."),
    r"phid(tur|ver)": ("Water lost on its way", "All of it reaches the next plant."),
    r"qmin|mingen": ("Least turbined flow or hydro output", "Turbines may stop."),
    r"vnc": ("Spill that cannot be controlled", "A reservoir may spill at any level."),
    r"icv|cvert": ("Cost of spill", "Spill is free."),
    r"freg|opmd": ("Regulation by run-of-river plants", "Each may shift its water within a stage."),
    r"cosom|om": ("Variable cost of hydro and renewable plants", "They generate at no cost."),
    r"curtcos": ("Cost of curtailment", "Renewables are curtailed at no cost."),
    r"sfal": ("Sampled outages", "Each plant has its mean availability."),
    r"startup": ("Cost of a start", "Load blocks have no order, so starts are free."),
    r"ngas": ("Gas network", "Each plant pays its fuel's price, and has all that it needs."),
    r"einic|flaginterstage": ("Charge carried between stages", "A battery shifts energy within a stage."),
    r"(dis)?chargeramp|regtime": ("Ramps and regulation time of batteries", "They have no such limits."),
}


def is_set(text: str) -> bool:
    """SDDP writes 0 for a default."""
    return bool(text.strip("0. "))


def leave_out_fields(database: PsrDatabase, stem: str, rows: Iterable[PsrRow]) -> None:
    """Call it once all that is carried over has been read. `stem` starts the names of the rows' files."""
    unasked: dict[int, list[str]] = {}
    names: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if id(row.layout) not in unasked:
            unasked[id(row.layout)] = _unasked(row.layout)
        for key in unasked[id(row.layout)]:
            if is_set(text := row.peek(key)) and not (key.endswith("ramp") and text.startswith("-")):
                names.setdefault((key, row.heading(key)), []).append(row.peek("name"))
    groups: dict[tuple[str, str], dict[str, list[str]]] = {}
    for (key, heading), own in names.items():
        other = ("Other fields", "The study has nothing in their place.")
        words = next((words for pattern, words in _FIELDS.items() if re.fullmatch(pattern, key)), other)
        groups.setdefault(words, {}).setdefault(heading, []).extend(own)
    for (subject, why), fields in groups.items():
        headings = dict.fromkeys(re.sub(r"(?<=\D)\d+$", "*", heading) for heading in fields)
        having = [name for own in fields.values() for name in own]
        database.leave_out(f"{subject}, {stem}*.dat: {', '.join(headings)}", why, having)


def _unasked(layout: RowLayout) -> list[str]:
    return [key for key in layout.places if key not in layout.asked and not _IMMATERIAL.fullmatch(key)]
