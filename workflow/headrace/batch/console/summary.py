"""The last lines of a batch: its results, the page to open, and what must not be missed."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from headrace.batch.console.progress import Job, error_in, read_summary
from headrace.batch.layout import COMPARISONS, RESULTS
from headrace.files.findings import listed, shown_path
from headrace.results.brief import (
    Summary,
    aligned,
    gap_text,
    is_estimate,
    is_risk_weighted,
    money_unit,
    standard_error_text,
)

_MOST_ROWS = 40  # the index has all
_MOST_PAGES = 5


def summary_lines(
    studies: Sequence[str], jobs: Sequence[Job], began: float, is_interrupted: bool
) -> list[str]:
    """Errors are repeated, as they have scrolled away. Those logged before the time `began` are left out."""
    summaries = {name: read_summary(name) for name in studies}
    errors: dict[str, list[Job]] = {}  # the studies of a sweep often share one
    for log, job in sorted({job.log: job for job in jobs}.items()):
        error = error_in(log) if log.exists() and log.stat().st_mtime >= began else ""
        if error and not (is_interrupted and "interrupt" in error.lower()):
            errors.setdefault(error, []).append(job)
    failed = {job.study for group in errors.values() for job in group}
    lines = ["", *_table(summaries, failed)] if studies else []
    lines += [f"Open {shown_path(page)}" for page in _pages(jobs)[:_MOST_PAGES]]
    for error, group in errors.items():
        logs = [shown_path(job.log) for job in group]
        lines += ["", f"Failed, as {listed(logs, 3)} {'says' if len(logs) == 1 else 'say'}:", error]
    if is_interrupted:
        lines += ["", "Interrupted. Repeat the command to resume."]
    alerts = [
        f"Alert: [{name}] {alert}"
        for name, summary in summaries.items()
        for alert in (summary or {}).get("alerts") or ()
    ]
    return [*lines, "", *alerts] if alerts else lines


def _pages(jobs: Sequence[Job]) -> list[Path]:
    """Of the widest kind that was asked for and is there."""
    for pages in (
        [RESULTS / "index.html" for job in jobs if job.rule == "index"],
        [COMPARISONS / job.label / "comparison.html" for job in jobs if job.rule == "compare"],
        [RESULTS / job.label / "report.html" for job in jobs if job.rule == "report"],
        [RESULTS / job.label / "plan.csv" for job in jobs if job.rule == "postprocess"],
    ):
        if found := sorted(filter(Path.exists, pages)):
            return found
    return []


def _table(summaries: Mapping[str, Summary | None], failed: set[str | None]) -> Iterator[str]:
    shown = dict(list(summaries.items())[:_MOST_ROWS])
    rows = [["Study", "Status", "Total cost", "", "Gap", "Seconds", ""]]
    for name, summary in shown.items():
        if summary is None:
            rows.append([name, "failed" if name in failed else "not finished", *[""] * 5])
            continue
        total, gap = f"{summary['objective_millions']:,.1f}", gap_text(summary.get("gap"))
        seconds = f"{summary['seconds']:.1f}"
        rows.append([name, summary["status"], total, money_unit(summary), gap, seconds, _remark(summary)])
    yield from aligned(rows, "<<><>><")
    if len(summaries) > len(shown):
        yield f"and {len(summaries) - len(shown):,} more"
    yield ""


def _remark(summary: Summary) -> str:
    parts = ["an estimate"] * is_estimate(summary) + ["risk-weighted"] * is_risk_weighted(summary)
    parts += ["a mean over futures"] * ("futures" in summary)
    parts += ["with the extension"] * ("extension" in summary)
    parts += filter(None, [standard_error_text(summary, 1)])
    if is_estimate(summary) and (interval := summary.get("objective_interval_millions")):
        parts.append(f"95% interval {interval[0]:,.1f} to {interval[1]:,.1f}")
    if (every_hour := summary.get("every_hour_objective_millions")) is not None:
        parts.append(f"{every_hour:,.1f} on every hour")
    if (checked := summary.get("checked_objective_millions")) is not None:
        parts.append(f"{checked:,.1f} checked on the record")
    if count := len(summary.get("warnings") or ()):
        parts.append(f"{count} warning{'s' * (count > 1)}")
    return "; ".join(parts)
