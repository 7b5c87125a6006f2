"""Interconnections between systems, and the limits on their sums."""

from typing import Any

import numpy as np

from headrace.exchange.importing.psr.blocks import PsrBlocks
from headrace.exchange.importing.psr.database import PsrDatabase
from headrace.exchange.importing.psr.draft import PsrDraft
from headrace.exchange.importing.psr.fields import leave_out_fields
from headrace.exchange.importing.psr.items import PsrItem, make_items, modify, rows_of
from headrace.exchange.importing.psr.limits import block_mean
from headrace.exchange.importing.psr.rows import PsrRow, read_rows
from headrace.exchange.importing.psr.systems import PsrSystem
from headrace.files.findings import quoted
from headrace.study.schema.assets import LINES

_COLUMNS = {
    "capacft": "capacity_mw",
    "capactf": "reverse_capacity_mw",
    "lossft": "loss",
    "losstf": "reverse_loss",
}
_ISOLATED = 1
_UNLIMITED = 99_999
_TERM_WIDTH, _WEIGHT_WIDTH = 20, 7


def add_lines(database: PsrDatabase, blocks: PsrBlocks, draft: PsrDraft) -> dict[str, Any]:
    """Returns the limits on their sums, as `linear` rules."""
    if len(database.systems) == 1:
        return {}
    if database.options.whole("OPCION", 3) == _ISOLATED:
        database.leave_out(
            "Interconnections", "sddp.dat runs each system in isolation, so the study has none."
        )
        return {}
    file = database.folder.open("interc.dat")
    if file is None:
        database.leave_out("Interconnections", "interc.dat is missing, so the regions are not connected.")
    rows = read_rows(file, "FROM", "TO", "CapacFT", "CapacTF")
    every = make_items(database, rows, database.systems[0])
    modify(database, every, f"minterc{blocks.count:03}.dat", tuple(_COLUMNS))
    lines, shares = [], database.calendar.by_month(blocks.shares)
    for line in every.values():
        start, end = (_system(database, line.row, key) for key in ("from", "to"))
        if start == end:
            raise line.row.error(f"the line starts and ends in {quoted(start.name)}. Give two systems.")
        if start not in database.systems or end not in database.systems:
            continue
        line.system = start
        cells: dict[str, Any] = {"from": start.region, "to": end.region}
        for key, column in _COLUMNS.items():
            high = 0.999 if key.startswith("loss") else np.inf
            by_block = line.by_block(key, line.monthly(key, high=high), high=high)
            cells[column] = block_mean(database, "minterc*.dat", line, by_block, shares)
        draft.add(LINES, line, cells)
        lines.append(line)
    leave_out_fields(database, "interc", rows_of(lines))
    return _sums(database, blocks, list(every.values()), lines)


def _system(database: PsrDatabase, row: PsrRow, key: str) -> PsrSystem:
    name = row.text(key)
    systems = [*database.systems, *database.other_systems]
    found = [system for system in systems if system.name.lower() == name.lower()]
    if len(found) != 1:
        raise row.error(f"{row.heading(key)} is {quoted(name)}. Give the name of one system of sistem.dat.")
    return found[0]


def _sums(
    database: PsrDatabase, blocks: PsrBlocks, every: list[PsrItem], lines: list[PsrItem]
) -> dict[str, Any]:
    sums = make_items(
        database, read_rows(database.folder.open("csumint.dat"), "LB", "UB"), database.systems[0]
    )
    modify(database, sums, f"msumint{blocks.count:03}.dat", ("lb", "ub"))
    rules = {}
    for limit in sums.values():
        flows = {line.name: weight for line, weight in _terms(limit.row, every).items() if line in lines}
        lower, upper = (
            limit.by_block(key, limit.monthly(key, default, low=-np.inf), low=-np.inf)
            for key, default in (("lb", 0.0), ("ub", _UNLIMITED))
        )
        # SDDP sums flows in one direction, which are never negative. So a lower limit of 0 is none.
        lower = np.where(lower == 0, -_UNLIMITED, lower)
        ends = {"min": _by_year(limit, blocks, lower), "max": _by_year(limit, blocks, upper)}
        if flows and (ends := {end: years for end, years in ends.items() if years is not None}):
            rules[limit.name] = {"per": "block", "terms": {"flow": flows}, **ends}
            why = "They limit net flows, so a flow against a term's direction leaves room for the others."
            if len(flows) > 1:
                database.leave_out("Sums of interconnections, csumint.dat", why, [limit.label])
    return rules


def _terms(row: PsrRow, lines: list[PsrItem]) -> dict[PsrItem, float]:
    """Pairs of a weight and a line's name follow the limits, more of them than the header shows."""
    start, terms = row.layout.places["ub"].stop or len(row.cells), dict[PsrItem, float]()
    rest = row.cells[start:]
    if isinstance(rest, str):
        pieces = [rest[at : at + _TERM_WIDTH] for at in range(0, len(rest), _TERM_WIDTH)]
        rest = [cell for piece in pieces for cell in (piece[:_WEIGHT_WIDTH], piece[_WEIGHT_WIDTH:])]
    for text, name in zip(rest[::2], rest[1::2], strict=False):
        if not (text + name).strip("0. "):
            continue
        weight = row.layout.file.number(row.line, text, "a coefficient")
        found = [line for line in lines if line.label.lower() == name.strip().lower()]
        if len(found) != 1 or np.isnan(weight):
            raise row.error(
                f"a term names {quoted(name.strip())}. Give a weight, and one line of interc.dat."
            )
        terms[found[0]] = terms.get(found[0], 0.0) + weight
    return {line: weight for line, weight in terms.items() if weight}


def _by_year(limit: PsrItem, blocks: PsrBlocks, values: np.ndarray) -> float | dict[int, float] | None:
    """From (month, block) to a year map. None if it never limits anything."""
    calendar = blocks.calendar
    is_limited = np.abs(values) < _UNLIMITED
    if not is_limited.any():
        return None
    shares = calendar.by_month(blocks.shares).reshape(calendar.years, -1)
    by_year = values.reshape(calendar.years, -1)
    if (varies := (by_year != by_year[:, :1]).any(axis=1)).any():
        why = "They differ by month or block, and the study has each year's mean."
        limit.database.leave_out("Limits on sums, msumint*.dat", why, [limit.label])
    means = np.where(varies, np.average(by_year, axis=1, weights=shares).round(1), by_year[:, 0])
    steps = {
        calendar.start_year + int(at): float(means[at])
        for at in np.flatnonzero(np.diff(means, prepend=np.nan))
    }
    return steps if len(steps) > 1 else float(means[0])
