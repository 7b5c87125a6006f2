"""The record: how the search converged, the resolved study, and the versions used."""

import numpy as np

from headrace.report import charts
from headrace.report.charts import COLOURS
from headrace.report.hours.basis import is_corrected
from headrace.report.page import Block, Chart, Notice, PageSection, PageTable, Text, words
from headrace.report.run import Run
from headrace.report.sections.answer import later_warnings
from headrace.report.wording import number, percent


def record(run: Run) -> PageSection:
    blocks: list[Block] = [*_convergence(run), record_table(run)]
    if warnings := later_warnings(run):
        blocks.append(Notice("Further warnings", warnings))
    study = (run.results.folder / "study.yaml").read_text(encoding="utf-8", errors="replace")
    blocks.append(Text("The resolved study", "subheading"))
    blocks += [Text("Its key `plan` holds the plan that was found, so it repeats this page's figures.")] * (
        run.is_chosen_with_others
    )
    blocks.append(Text(study, "code"))
    return PageSection("record", "The record", blocks)


def record_table(run: Run) -> PageTable:
    summary = run.summary
    facts = {
        "Status": run.status,
        "Gap" + ", on typical days" * run.is_on_typical_days: percent(summary["gap"]),
        "Method": _method(run),
        "Iterations": str(summary["iterations"]),
        "Time": f"{number(summary['seconds'], 1)} s",
        "Versions": ", ".join(f"{name} {version}" for name, version in summary["versions"].items()),
        "Hash of the inputs": summary["input_hash"],
    }
    if run.is_chosen_with_others:  # the search was of the whole tree
        facts = {item: text for item, text in facts.items() if not item.startswith(("Gap", "Iterations"))}
    return PageTable("run", "This run", [words("Item", facts), words("Value", facts.values())])


def _method(run: Run) -> str:
    method = run.summary["method"]
    if run.is_chosen_with_others:
        return f"{method}, for all futures together"
    if run.is_given and not run.lacks_foresight:
        return "None, as the plan was given"
    return f"{method} on typical days, then benders on every hour" if is_corrected(run) else method


def _convergence(run: Run) -> list[Chart]:
    rows = run.results.convergence
    steps, gap = rows["iteration"], rows["gap"].astype(float)
    upper, lower = (rows[f"{side}_bound_millions"].astype(float) for side in ("upper", "lower"))
    if len(rows) < 2 or gap.isna().all():
        return []
    x = charts.year_axis(0.5, len(rows) + 0.5) | charts.axis("Iteration")
    best = "Best policy so far" if run.is_given else "Best plan so far"
    name = "Top of the latest interval" if run.is_sampled else best
    traces = [
        charts.line(name, steps, upper, COLOURS["investment"]),
        charts.line("Lower bound", steps, lower, COLOURS["operation"]),
    ]
    y, note, total = charts.axis(run.money.millions), "", run.summary["objective_millions"]
    if total > 0 and (upper.max() > 3 * total or lower.min() < -total):
        y["range"], note = [0, 2 * total], "The first bounds lie beyond the axis."
    found = [Chart("bounds", "Convergence", {"": charts.figure(traces, x, y)}, note, half=True)]
    if (gap > 0).any():
        traces = [charts.line("Gap, %", steps, np.where(gap > 0, 100 * gap, np.nan), COLOURS["quantity"])]
        if target := 100 * run.settings.solver.gap:
            level = [target] * len(steps)
            traces.append(charts.line("Target", steps, level, COLOURS["needed"], dash="dot", mode="lines"))
        y = charts.axis("% of the upper bound", type="log", dtick=1, tickformat=",~r")
        note = "The line ends where the gap closes to zero." if gap.iloc[-1] == 0 else ""
        if (final := run.summary["gap"]) is not None and final < 0.999 * gap.iloc[-1]:
            note = f"The last bound, found after the last iteration, closed it to {percent(final)}."
        figure = charts.figure(traces, x, y)
        found.append(Chart("gap", "Gap between the bounds", {"": figure}, note, half=True))
    return found
