"""How a plan stands against each rule, over all its dates."""

import numpy as np
import pandas as pd

from headrace.report.run import Run
from headrace.report.wording import spans
from headrace.results.reading import RULE_COSTS

STATES = (
    "broken",
    "exceeded, at its penalty",
    "shaped the plan",
    "binds",
    "within 1% of its limit",
    "has room",
)
HAS_ROOM = STATES[-1]
_NEAR = 0.01


def rule_states(run: Run) -> pd.DataFrame:
    """By kind and name, gravest first: `state`, its `years`, the highest `price_per_unit`, and the `unit`.

    The costs are those found by solving without the rule, if that was done.
    """
    constraints, found = run.settings.constraints, []
    is_idle = (run.rules["kind"] == "window") & ~run.rules["binds"].astype(bool)  # most projects have dates
    for (kind, name), rows in run.rules[~is_idle].groupby(["kind", "name"], sort=False):
        slack = (rows["limit"] - rows["amount"]) * rows["bound"].map({"max": 1, "min": -1}).astype(float)
        beyond = (slack < -1e-6 * (1 + rows["limit"].abs())).to_numpy()
        rule, binds = constraints.operating.get(f"{kind} {name}"), rows["binds"].to_numpy(bool)
        is_soft = getattr(getattr(constraints, kind, {}).get(name), "penalty", None) is not None
        costs = rows.reindex(columns=RULE_COSTS).iloc[0].astype(float)
        # A search that stops at its gap leaves a little room under a limit that the plan was built to meet.
        is_near = (slack < _NEAR * rows["limit"].abs()).to_numpy() & (rule is not None)
        shaped = binds & (costs["least_cost_millions"] > 0) & ~(rows["price_per_unit"] > 0).any()
        dates = (beyond & (not is_soft), beyond, shaped, binds, is_near)
        worst = next((position for position, met in enumerate(dates) if met.any()), None)
        years = np.zeros(0) if worst is None else rows["year"][dates[worst]].dropna().unique()
        if kind in ("capacity", "budget") and getattr(constraints, kind)[name].per is None:
            years = years[:0]  # it covers its whole window
        state = HAS_ROOM if worst is None else STATES[worst]
        found.append(
            (kind, name, state, spans(years), rows["price_per_unit"].max(), rows["unit"].iloc[0], *costs)
        )
    found.sort(key=lambda row: STATES.index(row[2]))
    table = pd.DataFrame(
        found, columns=["kind", "name", "state", "years", "price_per_unit", "unit", *RULE_COSTS]
    )
    return table.astype(dict.fromkeys(["price_per_unit", *RULE_COSTS], float))
