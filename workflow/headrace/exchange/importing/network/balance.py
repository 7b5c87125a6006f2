"""PyPSA's balance is exact, while a study may shed load and throw power away. This closes both doors."""

from collections import defaultdict

import numpy as np

from headrace.exchange.importing.network.draft import Draft, Terms
from headrace.study.schema.assets import BATTERIES, HYDRO, LINES, THERMAL

_LEAST_DEFICIT_COST = 1e5


def deficit_cost(draft: Draft) -> float:
    """Dearer than any plant's MWh, and than any project that is built for one hour a year."""
    running = [
        row.get("variable_cost_per_mwh", 0) for asset in (THERMAL, BATTERIES) for row in draft.rows[asset]
    ]
    running += [cost for costs in draft.running_costs.values() for cost in costs.values()]
    yearly = [placed.size.cost / draft.clock.scale for placed in draft.placed.values() if placed.candidate]
    cost = max([_LEAST_DEFICIT_COST, *(10 * abs(each) for each in running), *(2 * each for each in yearly)])
    magnitude = 10 ** np.floor(np.log10(cost))
    return float(np.ceil(cost / magnitude) * magnitude)


def may_waste(draft: Draft) -> bool:
    """Whether being rid of power could lower the cost, so that a price of PyPSA's could be negative."""
    return draft.has_grid or bool(_regions_that_may_waste(draft))


def _regions_that_may_waste(draft: Draft) -> list[str]:
    demand, forced = draft.series["demand"], defaultdict[str, float](float)
    projects = {row["name"] for row in draft.rows["projects"]}
    for row in draft.rows[THERMAL]:
        if row.get("min_mw"):
            forced[row["region"]] += np.inf if row["name"] in projects else row["min_mw"]
    if draft.has_grid:  # there, a study throws away only renewables' output and thermal minimums
        return list(forced)
    is_committed = any(row.get("min_stable_share") or "ramp_per_hour" in row for row in draft.rows[THERMAL])
    is_glutted = any(mw > demand[region].min() for region, mw in forced.items())
    return list(demand) if draft.may_pay_to_waste or is_committed or is_glutted else []


def forbid_waste(draft: Draft, penalty: float) -> None:
    """Supply other than renewables <= demand, in each block. So only renewables are curtailed."""
    terms: dict[str, Terms] = {region: defaultdict(dict) for region in _regions_that_may_waste(draft)}
    unclear = set()  # a rule sees neither a pump's power nor which way a flow loses
    for row in (row for asset in (THERMAL, HYDRO, BATTERIES) for row in draft.rows[asset]):
        if row.get("region") in terms:
            terms[row["region"]]["generation"][row["name"]] = 1
            unclear |= {row["region"]} if row.get("max_pump_m3s") else set()
    for row in (row for row in draft.rows[LINES] if "part_of" not in row):
        for region, weight in ((row["from"], -1), (row["to"], 1 - row.get("loss", 0))):
            if region in terms:
                terms[region]["flow"][row["name"]] = weight
                unclear |= {region} if row["name"] in draft.lossy_both_ways else set()
    for region, own in terms.items():
        if region in unclear:
            draft.source.leave_out("Bus", "The study may throw power away here, which PyPSA may not.", region)
        elif own:
            balance = {**own, "deficit": {region: 1}, "demand": {region: -1}}
            draft.add_rule(
                "linear", f"no surplus in {region}", per="block", terms=balance, max=0, penalty=penalty
            )


def add_running_costs(draft: Draft) -> None:
    """Lines and hydro plants have no cost per MWh. A rule that is always exceeded, at a price of 1, is."""
    if draft.running_costs:
        terms = {term: dict(costs) for term, costs in draft.running_costs.items()}
        draft.add_rule(
            "linear", "running costs", per="block", terms=terms, max=draft.least_running_cost, penalty=1
        )
        draft.add_offset(np.full((1, 1), draft.least_running_cost))
        names = [name for costs in terms.values() for name in costs]
        draft.notes["The penalty of the rule `running costs` is the marginal cost of"] += names
