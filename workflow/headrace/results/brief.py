"""A run in a few words, for a terminal or a notebook. It imports no pandas, as a batch's console uses it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from headrace.results.reading import ResultFiles

Summary = Mapping[str, Any]

_MOST_PROJECTS = 12


class Outline(NamedTuple):
    """What a run with futures says in place of its plan."""

    decisions: list[str]
    futures: list[list[str]]  # a heading, then a row for each
    worth: list[str]


def money_unit(summary: Summary) -> str:
    return f"million {summary.get('currency') or ''}".strip()


def gap_text(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.3%}"


def is_estimate(summary: Summary) -> bool:
    """Whether `objective_millions` comes from typical days or from a sample of paths."""
    return _is_sampled(summary) or _is_of_typical_days(summary)


def _is_sampled(summary: Summary) -> bool:
    interval = summary.get("objective_interval_millions")
    return bool(interval and interval[0] != interval[1])


def _is_of_typical_days(summary: Summary) -> bool:
    every_hour, objective = summary.get("every_hour_objective_millions"), summary["objective_millions"]
    if summary.get("hours") == "typical days":
        return True
    return every_hour is not None and abs(every_hour - objective) > 1e-9 * abs(objective)


def is_risk_weighted(summary: Summary) -> bool:
    """Whether the total is above investment plus expected operation."""
    parts = [summary.get(f"{part}_cost_millions") for part in ("investment", "operation")]
    return None not in parts and abs(summary["objective_millions"] - sum(filter(None, parts))) >= 5e-4


def standard_error_text(summary: Summary, decimals: int = 3) -> str:
    """Empty with one scenario."""
    error = summary.get("operation_cost_standard_error_millions")
    return "" if error is None else f"standard error of operation {error:,.{decimals}f}"


def _on_hours(summary: Summary) -> str:
    return f"on {summary['hours']}" if "hours" in summary else ""


def extension_cost(summary: Summary) -> float | None:
    """The expected cost of the years after the horizon, if the run has any and knows it."""
    operation = summary.get("extension_operation_cost_millions")
    return None if operation is None else operation + summary["extension_investment_cost_millions"]


def checked_on(summary: Summary) -> str:
    count, hours = summary["checked_sequences"], summary.get("checked_hours")
    return f"{count:,} sequence{'s' * (count != 1)} of the inflow record" + f", on {hours}" * bool(hours)


def costs(summary: Summary) -> list[tuple[str, str, str]]:
    """Rows of a label, an amount in millions and a remark."""
    investment, operation = summary["investment_cost_millions"], summary["operation_cost_millions"]
    total = summary["objective_millions"]
    lower, error = summary.get("lower_bound_millions"), standard_error_text(summary)
    error += ", as the scenarios are a sample" * bool(error)
    of_operation = "expected, with unserved load" + f"; {error}" * bool(error and lower is None)
    rows = [("Investment", investment, ""), ("Operation", operation, of_operation)]
    remarks = ["an estimate, on typical days" if _is_of_typical_days(summary) else _on_hours(summary)]
    if is_risk_weighted(summary):
        rows.append(("Risk", total - investment - operation, "the weight on the dearest scenarios"))
        remarks.append("risk-weighted")
    if _is_sampled(summary):
        low, high = summary["objective_interval_millions"]
        remarks.append(f"an estimate, on sampled paths; 95% interval {low:,.3f} to {high:,.3f}")
    remarks += ["a mean over the futures"] * ("futures" in summary)
    if extension := summary.get("extension"):
        remarks.append(f"with {extension}")
    rows.append(("Total", total, "; ".join(filter(None, remarks))))
    if (beyond := extension_cost(summary)) is not None:
        rows.append(("Of it, extension", beyond, "expected investment and operation after the horizon"))
    if (every_hour := summary.get("every_hour_objective_millions")) is not None:
        rows.append(("On every hour", every_hour, "the same plan, operated on the whole record"))
    if (checked := summary.get("checked_objective_millions")) is not None:
        rows.append(("Checked", checked, f"the same plan, on {checked_on(summary)}"))
    if lower is not None:
        gap = f"gap {gap_text(summary.get('gap'))} {_on_hours(summary)}".strip()
        rows.append(("Lower bound", lower, "; ".join(filter(None, [gap, error]))))
    return [(label, f"{amount:,.3f}", remark) for label, amount, remark in rows]


def total_text(summary: Summary) -> str:
    """The objective and what qualifies it, in one phrase."""
    text = f"{summary['objective_millions']:,.3f} {money_unit(summary)}"
    if _is_sampled(summary):
        low, high = summary["objective_interval_millions"]
        text += f" (an estimate; 95% interval {low:,.3f} to {high:,.3f})"
    if _is_of_typical_days(summary):
        every_hour = summary.get("every_hour_objective_millions")
        checked = "not checked" if every_hour is None else f"{every_hour:,.3f}"
        text += f" (an estimate on typical days; {checked} on every hour)"
    return text + ", risk-weighted" * is_risk_weighted(summary) + _scope(summary)


def _scope(summary: Summary) -> str:
    futures = ", as a mean over the futures" * ("futures" in summary)
    futures += f", if the future is {summary['future']}" if "future" in summary else ""
    return futures + ", with the extension" * ("extension" in summary)


def plan_rows(results: "ResultFiles") -> list[list[str]]:
    """A heading, then the largest projects in order of entry, and the rest as one."""
    projects = results.plan.groupby("project").agg(
        first=("entry_year", "min"), last=("entry_year", "max"), mw=("capacity_mw", "sum")
    )
    by_size = projects.sort_values("mw", key=abs, ascending=False, kind="stable")
    most = _MOST_PROJECTS if len(projects) > _MOST_PROJECTS + 1 else len(projects)
    shown, rest = by_size[:most].sort_values("first", kind="stable"), by_size[most:]
    rows = list(shown.itertuples(name=None))
    if len(rest):
        rows.append(
            (f"{len(rest)} smaller projects", rest["first"].min(), rest["last"].max(), rest["mw"].sum())
        )
    return [
        ["Project", "Enters", "MW"],
        *(
            [name, f"{first:.0f}" if first == last else f"{first:.0f}-{last:.0f}", f"{mw:,.1f}"]
            for name, first, last, mw in rows
        ),
    ]


def last_words(results: "ResultFiles", outline: Outline | None = None) -> str:
    """What `headrace run` ends with. Alerts come last, where they cannot scroll away."""
    summary = results.summary
    plan = aligned(plan_rows(results), "<<>") if len(results.plan) else ["The plan builds nothing."]
    money = aligned([("Present value", money_unit(summary), ""), *costs(summary)], "<><")
    if outline:
        alignments = f"<{'>' * (len(outline.futures[0]) - 2)}<"
        plan = [*outline.decisions, "", *aligned(outline.futures, alignments), "", *outline.worth]
    total = f"{summary['objective_millions']:,.3f} million{', an estimate' * is_estimate(summary)}"
    total += " on typical days" * _is_of_typical_days(summary) + ", risk-weighted" * is_risk_weighted(summary)
    total += _scope(summary)
    lines = ["", *plan, "", *money, "", f"{summary['status']}: {total}. The results are in {results.folder}."]
    return "\n".join([*lines, *(f"Alert: {alert}" for alert in summary.get("alerts") or ())])


def aligned(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """A line for each row. `alignments` has < or > for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            f"{cell:{align}{width}}" for cell, align, width in zip(row, alignments, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
