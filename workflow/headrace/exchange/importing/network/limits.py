"""Global constraints, and generators' limits on energy, become rules."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from headrace.exchange.importing.network.draft import Draft, Placed, Terms
from headrace.exchange.importing.network.generators import Output
from headrace.exchange.importing.network.source import Item, SourceNetwork
from headrace.study.schema.time import YEAR_HOURS

Outputs = dict[Item, list[Output]]
_ENDS = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}
_OF_ENERGY = ("primary_energy", "operational_limit")
_OF_TRANSMISSION = {
    "transmission_volume_expansion_limit": "length",
    "transmission_expansion_cost_limit": "cost",
}
_OF_BUS = re.compile(r"nom_(min|max)_(.+)")  # an older way to limit a carrier at a bus


def limited_carriers(source: SourceNetwork) -> set[str]:
    rules = (rule for rule in source.items("GlobalConstraint") if rule.text("type") in _OF_ENERGY)
    return {carrier for rule in rules for carrier in _carrier_weights(rule)}


def _carrier_weights(rule: Item) -> dict[str, float]:
    attribute, carriers = rule.text("carrier_attribute"), rule.source.items("Carrier")
    if rule.text("type") == "operational_limit":
        return {attribute: 1.0}
    if carriers and not carriers[0].has(attribute):
        rule.refuse("carrier_attribute", f"Carriers have no {attribute!r}. Add it, or name another.")
        return {}
    weights = {each.name: each.number(attribute, np.nan_to_num(each.raw(attribute))) for each in carriers}
    return {name: weight for name, weight in weights.items() if weight}


def add_limits(draft: Draft, outputs: Outputs) -> None:
    source = draft.source
    for rule in source.items("GlobalConstraint"):
        kind, period = rule.text("type"), rule.raw("investment_period")[0, 0]
        if rule.text("sense") not in _ENDS:
            rule.refuse("sense", "It is none of <=, >= and ==. Give one of those.")
        elif source.period is not None and not np.isnan(period) and period != source.period:
            rule.leave_out("investment_period", "It is of another period, and is not in the study.")
        elif np.isinf(rule.raw("constant")).all():
            rule.leave_out("constant", "It is infinite, so the study has no such rule.")
        elif kind in _OF_ENERGY:
            _limit_carriers(draft, rule, outputs)
        elif kind in _OF_TRANSMISSION:
            _limit_transmission(draft, rule)
        elif kind == "tech_capacity_expansion_limit":
            weight = _at_bus(rule.text("carrier_attribute"), rule.text("bus"))
            _limit_capacity(draft, rule.name, weight, _ENDS[rule.text("sense")], rule.number("constant"))
        else:
            rule.leave_out("type", "PyPSA's `optimize()` knows no such type, and the study has no such rule.")
    _limit_at_buses(draft)
    for item, own in outputs.items():
        for end in ("min", "max"):
            if item.kind == "Generator" and np.isfinite(item.raw(f"e_sum_{end}")).any():
                weights = {name: output.made for output in own for name in output.piece.running}
                mean = _as_mean_mw(draft, item.number(f"e_sum_{end}"))
                _limit_energy(draft, f"{end} energy of {item.name}", weights, (end,), mean)


def _as_mean_mw(draft: Draft, total: float) -> float:
    if not draft.clock.follows_objective("generators"):
        why = "They are not in proportion to the objective's, which limits on energy and emissions follow."
        draft.source.leave_out("snapshot_weightings.generators", why)
    return total / (draft.clock.weights["generators"].sum() or 1)


def _limit_carriers(draft: Draft, rule: Item, outputs: Outputs) -> None:
    source, carriers, is_of_fuel = draft.source, _carrier_weights(rule), rule.text("type") == "primary_energy"
    years = 1.0 if source.period is None else source.network.investment_period_weightings["years"].iloc[0]
    mean, ends = _as_mean_mw(draft, rule.number("constant") / years), _ENDS[rule.text("sense")]
    weights = {
        name: carriers[item.text("carrier")] * (output.burnt if is_of_fuel else output.made)
        for item, own in outputs.items()
        if item.text("carrier") in carriers
        for output in own
        for name in output.piece.running
    }
    if not weights:
        rule.leave_out("carrier_attribute", "No generator counts in it, so the study has no such rule.")
    elif is_of_fuel and rule.text("carrier_attribute") == "co2_emissions" and ends == ("max",):
        draft.add_rule("emissions", rule.name, pollutant="co2", per="year", limit_t=mean * YEAR_HOURS)
    else:
        _limit_energy(draft, rule.name, weights, ends, mean)


def _limit_energy(
    draft: Draft, name: str, weights: dict[str, float], ends: Iterable[str], mean: float
) -> None:
    draft.may_pay_to_waste |= "min" in ends or any(weight < 0 for weight in weights.values())
    draft.add_rule("linear", name, per="year", terms={"generation": weights}, **dict.fromkeys(ends, mean))


def _at_bus(carrier: str, bus: str, ports: tuple[str, ...] = ("bus0", "bus")) -> Callable[[Placed], float]:
    def weight(placed: Placed) -> float:
        own = next((placed.item.text(port) for port in ports if placed.item.has(port)), None)
        return float(placed.item.text("carrier") == carrier and own is not None and bus in ("", own))

    return weight


def _limit_at_buses(draft: Draft) -> None:
    carriers = {carrier.name for carrier in draft.source.items("Carrier")}
    for column in draft.source.network.c.buses.static:
        if (match := _OF_BUS.fullmatch(column)) and match[2] in carriers:
            for bus in draft.source.items("Bus"):
                if np.isfinite(limit := bus.raw(column)[0, 0]):
                    weight = _at_bus(match[2], bus.name, ("bus",))
                    _limit_capacity(draft, f"{column} {bus.name}", weight, (match[1],), limit)


def _limit_transmission(draft: Draft, rule: Item) -> None:
    carriers = [name.strip() for name in re.sub(r"[\[\]()]", "", rule.text("carrier_attribute")).split(",")]

    def weight(placed: Placed) -> float:
        item = placed.item
        if item.kind not in ("Line", "Link") or item.text("carrier") not in carriers:
            return 0.0
        if _OF_TRANSMISSION[rule.text("type")] == "length":
            return item.number("length")
        return (placed.size.cost - item.number("fom_cost")) * draft.source.period_weight

    _limit_capacity(draft, rule.name, weight, _ENDS[rule.text("sense")], rule.number("constant"))


def _limit_capacity(
    draft: Draft, name: str, weight: Callable[[Placed], float], ends: Iterable[str], limit: float
) -> None:
    """Of what is extendable. The part that stands is taken off the limit."""
    terms: Terms = {"capacity": {}}
    room = limit
    for placed in draft.placed.values():
        if placed.size.is_extendable and (factor := weight(placed)):
            room -= factor * placed.size.standing
            if placed.candidate and placed.candidate.size_mw:
                terms["capacity"][placed.candidate.name] = (
                    factor * placed.size.unit / placed.candidate.size_mw
                )
            elif placed.candidate:
                why = "A rule on capacity counts MW, so it leaves out the store of a battery."
                draft.source.leave_out("GlobalConstraint.type", why, name)
    if terms["capacity"]:
        room = 0.0 if abs(room) < 1e-9 * abs(limit) else room
        draft.add_rule("linear", name, per="year", terms=terms, **dict.fromkeys(ends, room))
    else:
        why = "Nothing that may be built counts in it, so the study has no such rule."
        draft.source.leave_out("GlobalConstraint.carrier_attribute", why, name)
