"""The page and the workbook above a run's futures."""

from headrace.report.certainty import certainty, sampling_error
from headrace.report.compared.yearly import yearly_blocks
from headrace.report.futures import worth
from headrace.report.futures.answer import futures_answer, futures_assumptions, terms
from headrace.report.futures.causes import cause_table, causes
from headrace.report.futures.decisions import first_decisions, later_decisions, quoted
from headrace.report.futures.regret import future_table, knowledge_table, regret
from headrace.report.futures.run import FuturesRun
from headrace.report.futures.timeline import decision_table, tree_chart
from headrace.report.futures.tree import tree_of
from headrace.report.page import Block, PageSection, PageTable, Text
from headrace.report.sections.record import record, record_table
from headrace.report.workbook import summary_table, yearly_table


def futures_sections(run: FuturesRun) -> list[PageSection]:
    root = tree_of(run.results)
    decisions = decision_table(run, root)
    tree: list[Block] = [tree_chart(run, root), decisions if decisions.length else Text("Nothing is built.")]
    operation: list[Block] = []
    if len(run.futures) > 1:
        operation = [Text(f"The reference here is {quoted(root.futures[0])}.")]
        operation += yearly_blocks(run.futures, run.money, "future")
    return [
        futures_answer(run),
        PageSection("plan", "The tree", tree),
        regret(run, root),
        causes(run),
        PageSection("operation", "Capacity and operation", operation),
        record(run),
    ]


def futures_sheets(run: FuturesRun) -> dict[str, PageTable]:
    results = run.results
    notes = [first_decisions(results), *later_decisions(results), *worth.worth_in_words(results)]
    notes += [certainty(run), sampling_error(run), *terms(run)]
    sheets = {
        "Summary": summary_table(run, notes, futures_assumptions(run)),
        "Decisions": decision_table(run, tree_of(results)),
        "Futures": future_table(run),
        "Waiting and knowing": None if run.is_given else knowledge_table(run),
        "Differences": cause_table(run),
        "Yearly": yearly_table(
            run, {name: own.yearly_of(None) for name, own in run.futures.items()}, "Future"
        ),
        "Run": record_table(run),
    }
    return {name: table for name, table in sheets.items() if table}
