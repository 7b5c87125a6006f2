"""The answer: what is built, what it costs, and how sure that is."""

from headrace.report.assumptions import assumptions
from headrace.report.certainty import certainty, sampling_error
from headrace.report.foresight.wording import reliability_on_paths
from headrace.report.hours.basis import basis
from headrace.report.hours.section import shortage_on_every_hour
from headrace.report.hours.tables import full_record
from headrace.report.page import Block, Definitions, Notice, PageSection, Text, Tile, Tiles
from headrace.report.run import Run
from headrace.report.sections.beyond import check_text, extension_text
from headrace.report.wording import count, listed, megawatts, number, percent, spans
from headrace.study.schema.assets import ASSETS, CLOSURE, LINES

_MOST_WARNINGS = 12  # at the top of the page; the last section has the rest
_PLURALS = {asset.label: asset.plural for asset in ASSETS}


def answer(run: Run) -> PageSection:
    blocks: list[Block] = [Notice("Read this first", run.alerts, is_alert=True)] * bool(run.alerts)
    blocks += [Text(_what_is_built(run) + _what_is_closed(run), "lead"), Tiles(cost_tiles(run))]
    sure = [text for text in (certainty(run), sampling_error(run)) if text]
    assumed = Definitions("assumptions", "What this assumes", assumptions(run))
    if run.early_end:
        blocks += [Notice(run.status, sure), assumed]
    else:
        blocks += [assumed, *map(Text, sure)]
    said = (check_text, basis, what_the_total_is, extension_text, reliability)
    blocks += [Text(text) for say in said if (text := say(run))]
    return PageSection("answer", "The answer", [*blocks, *warning_blocks(run)])


def warning_blocks(run: Run) -> list[Notice]:
    if not (warnings := other_warnings(run)):
        return []
    rest = len(later_warnings(run))
    more = [f"{count(rest, 'more warning')}: see the last section."] if rest else []
    return [Notice(count(len(warnings), "warning"), [*warnings[:_MOST_WARNINGS], *more])]


def other_warnings(run: Run) -> list[str]:
    return [warning for warning in run.summary["warnings"] if warning not in run.alerts]


def later_warnings(run: Run) -> list[str]:
    return other_warnings(run)[_MOST_WARNINGS:]


def _what_is_built(run: Run) -> str:
    built_rows = run.plan[run.plan["kind"] != CLOSURE]
    candidates, built = len(run.study.tables["projects"]) - len(run.closes), built_rows["project"].nunique()
    if not candidates and run.closes:
        return "The study has nothing to build."
    if not candidates:
        return "The study has no candidate projects, so the existing system is operated as it stands."
    if not built:
        return f"The plan builds nothing. The study offered {count(candidates, 'candidate project')}."
    added = {group: mw for group, mw in run.built_by_group.items() if mw > 0}
    parts = [f"{megawatts(mw)} of {_PLURALS.get(group, group)}" for group, mw in added.items()]
    text = f"The plan builds {built} of {count(candidates, 'candidate project')}"
    text += f": {listed(parts, most=10)}." if parts else "."
    if built_rows["is_store_part"].any():
        text += (
            f" Stores gain {number(built_rows['energy_mwh'].sum())} MWh, and their MW include any chargers."
        )
    text += _what_is_replaced(run)
    if begun := built_rows["project"][built_rows["decision_year"] < run.years[0]].tolist():
        verb = "was" if len(begun) == 1 else "were"
        text += f" {listed(begun, most=4)} {verb} decided before {run.years[0]}."
    return text


def _what_is_replaced(run: Run) -> str:
    parts, is_line = [], run.plan["kind"] == LINES.kind
    for noun, is_one in (("plants", ~is_line), ("lines", is_line)):
        if (rows := is_one & run.replaced_mw.notna()).any():
            new, old = run.plan["capacity_mw"][rows].sum(), run.replaced_mw[rows].sum()
            net = f"a net {'gain' if new >= old else 'loss'} of {megawatts(abs(new - old))}"
            parts.append(f"{megawatts(new)} replaces {megawatts(old)} of existing {noun}, {net}")
    return f" Of that, {'; and '.join(parts)}." if parts else ""


def _what_is_closed(run: Run) -> str:
    rows = run.plan[run.plan["kind"] == CLOSURE].sort_values("enters", kind="stable")
    if rows.empty:
        return " No plant is closed." * bool(run.closes)
    closed = [f"{run.closes[row.project]} in {row.entry_year:.0f}" for row in rows.itertuples()]
    return f" It closes {megawatts(-rows['capacity_mw'].sum())}: {listed(closed, most=4)}."


def total_label(run: Run) -> str:
    label = "Total cost" + ", mean of the futures" * bool(run.futures)
    label += ", weighted for risk" * bool(run.settings.risk.cvar_weight)
    label += ", with the extension" * bool(run.horizon.extension_years)
    return label + ", estimated" * run.is_sampled + ", on typical days" * run.is_on_typical_days


def cost_tiles(run: Run) -> list[Tile]:
    risk = run.settings.risk
    checked = {"Total, on every hour": "every_hour_objective_millions"}
    costs = {
        total_label(run): "objective_millions",
        **(checked if run.is_on_typical_days else {}),
        "Total, checked on the record": "checked_objective_millions",
        "Investment": "investment_cost_millions",
        "Operation, expected" if len(run.probabilities) > 1 else "Operation": "operation_cost_millions",
        f"Operation, dearest {percent(risk.cvar_tail)}": "tail_operation_cost_millions",
    }
    return [
        Tile(label, number(run.summary[key], run.cost_decimals), run.money.millions)
        for label, key in costs.items()
        if run.summary.get(key) is not None
    ]


def what_the_total_is(run: Run) -> str:
    risk = run.settings.risk
    extras = {"emission": "payments for emissions", "penalty": "penalties"}
    included = [
        f"{number(cost, run.cost_decimals)} {run.money.millions} of {what}"
        for part, what in extras.items()
        if (cost := run.summary.get(f"{part}_cost_millions"))
    ]
    years = "the study's years" + " and the extension" * bool(run.horizon.extension_years)
    text = (
        f"Costs are present values at the start of {run.years[0]}, discounted at "
        f"{percent(run.settings.discount_rate)} a year. Investment counts the payments that fall within "
        f"{years}. Operation includes {listed([*included, 'the cost of unserved demand'])}."
    )
    if not risk.cvar_weight:
        return text
    expected = run.summary["investment_cost_millions"] + run.summary["operation_cost_millions"]
    return (
        f"{text} The total is investment, plus {percent(1 - risk.cvar_weight)} of the expected operating "
        f"cost, plus {percent(risk.cvar_weight)} of its mean in the dearest {percent(risk.cvar_tail)} of "
        f"outcomes. Without that weight, the expected total is {number(expected, run.cost_decimals)} "
        f"{run.money.millions}."
    )


def reliability(run: Run) -> str:
    """Empty if the run has no tables of operation."""
    if run.lacks_foresight:
        return reliability_on_paths(run)
    if not run.totals.exist:
        return ""
    if not run.is_on_typical_days:
        return _shortage(run)
    text = _shortage(run)
    return shortage_on_every_hour(full_record(run)) or f"On the typical days, {text[0].lower()}{text[1:]}"


def _shortage(run: Run) -> str:
    short, yearly = run.is_short(None), run.yearly_of(None)
    several = len(run.probabilities) > 1
    if not short.any():
        return f"All demand is served in every year{' of every scenario' * several}."
    share = percent(yearly["deficit_gwh"].sum() / yearly["demand_gwh"].sum())
    years = spans(run.years[short.any(axis=0)])
    if not several:
        return f"Some demand goes unserved in {years}: {share} of all the energy needed."
    hit = short.any(axis=1)
    which = "all" if hit.all() else f"{hit.sum()} of the"
    return (
        f"Some demand goes unserved in {which} {len(short)} scenarios, in {years}. "
        f"The expected shortfall is {share} of all the energy needed."
    )
