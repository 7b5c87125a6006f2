"""A study's `report.html` and `results.xlsx`."""

from pathlib import Path

from headrace.report.foresight.section import foresight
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
from headrace.report.wording import count, span
from headrace.report.workbook import write_workbook
from headrace.results.reading import FUTURES, ResultFiles
from headrace.study.schema.assets import LINES, PLANTS


def write_report(results: ResultFiles, folder: Path) -> None:
    """Writes both files into `folder`, from the result files alone."""
    for name, own in results.by_future.items():
        (folder / FUTURES / name).mkdir(parents=True)
        write_report(own, folder / FUTURES / name)
    if results.by_future:
        return
    run = Run(results)
    report_page(run).write(folder / REPORT)
    write_workbook(run, folder / WORKBOOK)


def report_page(run: Run) -> Page:
    sizes = {
        "region": len(run.study.regions),
        "plant": sum(len(run.study.tables[table]) for table in PLANTS),
        LINES.kind: len(run.study.tables[LINES]),
        "scenario": len(run.probabilities),
    }
    writers = (answer, plan, money, operation, storage, operator, foresight, hours, system, record)
    sections = [write(run) for write in writers]
    return Page(
        label=f"Study: {run.results.folder.resolve().name}",
        title=f"Expansion plan, {span(run.years[0], run.years[-1])}",
        description=run.settings.description,
        facts=[count(size, noun) for noun, size in sizes.items() if size],
        sections=[section for section in sections if section.blocks],
        links=[Link("Workbook", WORKBOOK), index_link(run.results.folder)],
    )
