"""The answer of a run with futures: what to decide now, what can wait, and what that is worth."""

from collections.abc import Mapping

from headrace.report.assumptions import assumptions
from headrace.report.certainty import certainty, sampling_error
from headrace.report.futures.decisions import first_decisions, later_decisions
from headrace.report.futures.run import FuturesRun
from headrace.report.futures.worth import knowing, waiting, worth_in_words
from headrace.report.hours.basis import basis
from headrace.report.page import Block, Definitions, Notice, PageSection, PageTable, Text, Tile, Tiles, words
from headrace.report.run import Run
from headrace.report.sections.answer import cost_tiles, reliability, warning_blocks, what_the_total_is
from headrace.report.sections.beyond import check_text, extension_text
from headrace.study.futures import said_once

_MOST_LEADING = 4  # more branches than this are in smaller type


def futures_answer(run: FuturesRun) -> PageSection:
    later = later_decisions(run.results)
    blocks: list[Block] = [Notice("Read this first", run.alerts, is_alert=True)] * bool(run.alerts)
    sure = list(filter(None, [certainty(run), sampling_error(run)]))
    blocks += [Notice(run.status, sure)] * bool(run.early_end)
    blocks += [Text("This plan was given.")] * run.is_given
    blocks.append(Text(first_decisions(run.results), "lead"))
    blocks += [Text(text, "lead" * (len(later) <= _MOST_LEADING)) for text in later]
    blocks += [Tiles(_tiles(run)), *map(Text, worth_in_words(run.results))]
    blocks.append(Definitions("assumptions", "What this assumes", futures_assumptions(run)))
    blocks += map(Text, [*sure * (not run.early_end), *terms(run)])
    return PageSection("answer", "The answer", [*blocks, *warning_blocks(run)])


def terms(run: FuturesRun) -> list[str]:
    """What the figures rest on."""
    mean = "Each cost is a mean over the futures, by their probabilities, unless it names one."
    mean += " Risk is weighed within each future, and not between them." * bool(run.settings.risk.cvar_weight)
    said = [check_text(run), basis(run), f"{mean} {what_the_total_is(run)}", extension_text(run)]
    served = said_once({name: [reliability(own)] for name, own in run.futures.items()})
    return list(filter(None, [*said, *served * run.has_operation]))


def futures_assumptions(run: FuturesRun) -> dict[str, str]:
    each = [assumptions(own) for own in run.futures.values()]
    futures = (
        f"{len(each)}, with the probabilities that the study gives. Investment learns of each in its year. "
        "Operation knows it from the start."
    )
    found = {"Futures": futures}
    for own in each:  # a future may have more to say, as of a project that outlives its lifetime
        found |= {term: max(found.get(term, ""), text, key=len) for term, text in own.items()}
    return found


def answers_side_by_side(runs: Mapping[str, Run]) -> list[PageTable]:
    """For a comparison: a row for each run that searched a tree of futures."""
    trees = {label: run for label, run in runs.items() if run.futures and not run.is_given}
    firsts = [first_decisions(run.results) for run in trees.values()]
    columns = [words("Run", trees), words("Its first decisions", firsts)]
    for name, worth in (("Waiting", waiting), ("Knowing today", knowing)):
        values = [worth(run.results).in_brief(run.money.millions) for run in trees.values()]
        columns.append(words(f"{name} is worth", values))
    return [PageTable("worth", "Decide now, or wait", columns)] * bool(trees)


def _tiles(run: FuturesRun) -> list[Tile]:
    """The totals, then the two values."""
    tiles = [tile for tile in cost_tiles(run) if tile.label.startswith("Total") or run.is_given]
    for label, worth in (("Waiting", waiting(run.results)), ("Knowing today", knowing(run.results))):
        if not run.is_given:
            value = "0" if worth.verdict == "nothing" else worth.shown(worth.found)
            remarks = [run.money.millions] * (worth.verdict != "not found")
            remarks += [worth.verdict] * (worth.verdict not in ("", "nothing"))
            tiles.append(Tile(f"{label} is worth", value, ", ".join(remarks)))
    return tiles
