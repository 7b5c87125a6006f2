"""Lines and transformers become lines with a reactance."""

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse import csgraph

from headrace.exchange.importing.network.draft import Draft
from headrace.exchange.importing.network.links import line_pieces
from headrace.exchange.importing.network.source import Item

_BASE_MVA = 100  # PyPSA's own base, 1 MVA, gives numbers too small to read
_NEARLY_NONE = 1e-4  # of the least other reactance


def add_grid(draft: Draft) -> None:
    branches = []
    for item in (*draft.source.items("Line"), *draft.source.items("Transformer")):
        if item.text("bus0") == item.text("bus1"):
            item.leave_out("bus1", "It ends at the bus at which it starts, and is not in the study.")
        else:
            branches.append(item)
    for item, reactance in zip(branches, _reactances(draft, branches), strict=True):
        size, buses = draft.size_of(item), (item.text("bus0"), item.text("bus1"))
        limit = item["s_max_pu"].clip(min=0) * size.shares * draft.mw_per_unit[buses[0]]
        ends = draft.region_of[buses[0]], draft.region_of[buses[1]]
        cells = {"reactance": reactance * _BASE_MVA} if reactance > 0 else {}
        draft.place(item, size, line_pieces(ends, limit, limit, cells))


def _reactances(draft: Draft, branches: list[Item]) -> np.ndarray:
    """As in PyPSA, an island whose first bus is not AC shares its flows by resistance. 0 is controllable."""
    buses = draft.source.items("Bus")
    names = pd.Index([bus.name for bus in buses])
    ends = np.array([names.get_indexer([item.text(end) for item in branches]) for end in ("bus0", "bus1")])
    island = _islands(ends, len(buses))
    is_ac = np.array([buses[first].text("carrier") == "AC" for first in np.unique(island, True)[1]])
    of_branch = island[ends[0]]
    attributes = np.where(is_ac[of_branch], "x", "r").tolist()
    given = np.array(
        [item.raw(f"{own}_pu_eff")[0, 0] for item, own in zip(branches, attributes, strict=True)]
    )
    for item, own in zip(branches, attributes, strict=True):
        if len(item.raw(f"{own}_pu_eff")) > 1:
            item.leave_out(own, "It differs by scenario, and the study has that of the first.")
    values = given.copy()
    for at in np.flatnonzero(~(np.isfinite(given) & (given > 0))):
        others = given[(of_branch == of_branch[at]) & (given > 0)]
        values[at] = 0.0
        if not _is_in_a_loop(ends, int(at), len(buses)):
            continue
        if given[at] != 0:
            branches[at].refuse(attributes[at], "Per unit, it is negative or has no value. Give one above 0.")
        elif len(others):
            branches[at].leave_out(
                attributes[at], "It is 0, and the study has a very small one in its place."
            )
            values[at] = _NEARLY_NONE * others.min()
    return values


def _islands(ends: np.ndarray, buses: int) -> np.ndarray:
    graph = sp.coo_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), shape=(buses, buses))
    return csgraph.connected_components(graph, directed=False)[1]


def _is_in_a_loop(ends: np.ndarray, branch: int, buses: int) -> bool:
    start, end = _islands(np.delete(ends, branch, axis=1), buses)[ends[:, branch]]
    return bool(start == end)
