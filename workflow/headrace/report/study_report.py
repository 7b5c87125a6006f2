"""A study's `report.html` and `results.xlsx`."""

from pathlib import Path

from headrace.report.foresight.section import foresight
from headrace.report.futures.decisions import quoted
from headrace.report.futures.report import futures_sections, futures_sheets
from headrace.report.futures.run import FuturesRun, run_of
from headrace.report.hours.section import hours
from headrace.report.links import REPORT, WORKBOOK, index_link
from headrace.report.operator.section import operator
from headrace.report.page import Link, Page
from headrace.report.run import Run
from headrace.report.sections.answer import answer
from headrace.report.sections.money import money
from headrace.report.sections.operation import operation
from headrace.report.sections.plan import plan
from headrace.report.sections.record import record
from headrace.report.sections.system import system
from headrace.report.storage.section import storage
from headrace.report.wording import count, percent, span
from headrace.report.workbook import sheets, write_workbook
from headrace.results.reading import FUTURES, ResultFiles
from headrace.study.schema.assets import LINES, PLANTS


def write_report(results: ResultFiles, folder: Path) -> None:
    """Writes both files into `folder`, from the result files alone."""
    _write(run_of(results), folder)


def _write(run: Run, folder: Path) -> None:
    for name, own in run.futures.items():
        (folder / FUTURES / name).mkdir(parents=True, exist_ok=True)
        _write(own, folder / FUTURES / name)
        own.keep_only_yearly()
    report_page(run).write(folder / REPORT)
    tables = futures_sheets(run) if isinstance(run, FuturesRun) else sheets(run)
    write_workbook(tables, [Link("Report", REPORT), _way_up(run)], folder / WORKBOOK)


def _way_up(run: Run) -> Link:
    return Link("All futures", f"../../{REPORT}") if run.future else index_link(run.results.folder)


def report_page(run: Run) -> Page:
    sizes = {
        "region": len(run.study.regions),
        "plant": sum(len(run.study.tables[table]) for table in PLANTS),
        LINES.kind: len(run.study.tables[LINES]),
        "scenario": len(run.probabilities),
        "future": len(run.futures),
    }
    writers = (answer, plan, money, operation, storage, operator, foresight, hours, system, record)
    sections = futures_sections(run) if isinstance(run, FuturesRun) else [write(run) for write in writers]
    folder, title = run.results.folder.resolve(), f"Expansion plan, {span(run.years[0], run.years[-1])}"
    facts = [count(size, noun) for noun, size in sizes.items() if size]
    if run.future:
        folder = folder.parents[1] if folder.parent.name == FUTURES else folder
        title += f", if the future is {quoted(run.future)}"
        facts.insert(0, f"Probability {percent(run.summary['future_probability'])}")
    return Page(
        label=f"Study: {folder.name}",
        title=title,
        description=run.settings.description,
        facts=facts,
        sections=[section for section in sections if section.blocks],
        links=[Link("Workbook", WORKBOOK), _way_up(run)],
    )
